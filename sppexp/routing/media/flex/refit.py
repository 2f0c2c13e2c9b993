"""OPT's labels on the flexible grid: those on planes, for each option within its reach."""

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Longs
from sppexp.routing.constants import NOWHERE, UNUSABLE, WORKING_PATH
from sppexp.routing.media.flex.medium import Flex
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.planes.refit import PlanesRefit, new_planes_refit
from sppexp.routing.paths import Path
from sppexp.routing.search.labels import carry_over, offer_draft
from sppexp.routing.search.reach import keep_in_reach


class FlexRefit(PlanesRefit):
    flex: Flex  # the medium again

    @inlined
    def hold(self, prices: Prices, backup: Path, costs: Longs) -> None:
        self.hold_backup(prices, backup)
        self.flex.begin_search(self.flex.source, self.flex.target, costs)

    @inlined
    def try_option(self, option: int, costs: Longs) -> tuple[int, Longs]:
        width = self.flex.open_bands(WORKING_PATH, option)
        if width:
            self.flex.open_for_working(costs, width)
        return width, self.flex.layers.price[0]

    @inlined
    def backup_cost(self, label: int, link: int) -> int:
        graph, reach, labels = self.flex.graph, self.flex.reach, self.flex.labels
        weight = reach.weight[label] + graph.weight[link] + reach.to_go[graph.head[link]]
        goes_on = weight <= reach.most and carry_over(labels, labels.planes[label], link, 0)
        if goes_on and keep_in_reach(reach, labels.planes[labels.count], weight):
            return self.cheapest_windows(link)
        return UNUSABLE

    @inlined
    def offer(self, label: int, link: int, cost: int) -> int:
        weight, new = self.flex.reach.weight, offer_draft(self.flex.labels, label, link, cost)
        if new != NOWHERE:
            weight[new] = weight[label] + self.flex.graph.weight[link]
        return new


def new_flex_refit(medium: Flex) -> PlanesRefit:
    return new_planes_refit(medium, FlexRefit, flex=medium)
