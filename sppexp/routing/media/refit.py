"""What OPT needs of a medium."""

from abc import abstractmethod

from sppexp.jit.struct import Longs, Struct
from sppexp.routing.media.medium import Prices
from sppexp.routing.paths import Path


class Refit(Struct):
    """The labels of a search for a working path, while the backup's route is held fixed.

    A label is a number that stands for a path from the source, and knows the backup's cost with it.
    """

    most_labels: int

    @abstractmethod
    def hold(self, prices: Prices, backup: Path, costs: Longs) -> None:
        """Fix the backup's route. `costs` are the working path's."""

    @abstractmethod
    def try_option(self, option: int, costs: Longs) -> tuple[int, Longs]:
        """Return the working path's width and costs with this option. The width is 0 if useless."""

    @abstractmethod
    def start(self) -> int:
        """Begin a search, and return the source's label."""

    @abstractmethod
    def settle_next(self) -> tuple[int, int, int]:
        """Return the cheapest open label, its node and its cost. It is NOWHERE if none is left."""

    @abstractmethod
    def ceiling(self, node: int) -> int:
        """Return the most that a label of `node` may cost and still be of use."""

    @abstractmethod
    def backup_cost(self, label: int, link: int) -> int:
        """Price the backup, without the load term, if the working path goes on over `link`."""

    @abstractmethod
    def offer(self, label: int, link: int, cost: int) -> int:
        """Label the path that was just priced. Returns NOWHERE if a better one is known."""

    @abstractmethod
    def trace(self, label: int, working: Path) -> bool:
        """Write the label's path, with its planes."""
