"""What the rows of a file of demands mean together for their directions."""

import itertools
from collections.abc import Sequence
from enum import Enum, auto

Pair = tuple[int, int]
_FEWEST_OF_A_TRIANGLE = 3


class Directions(Enum):
    AS_LISTED = auto()  # each row is a demand of its own
    BOTH = auto()  # the two directions of a pair stand apart, and one two-way lightpath serves both
    EITHER = auto()  # a pair stands once, for both directions


def of_design(pairs: Sequence[Pair]) -> Directions:
    """For the demands in a file of a topology format."""
    listed = set(pairs)
    mirrored = sum(pair[::-1] in listed for pair in listed)
    if 3 * mirrored > 2 * len(listed):  # over half of the pairs
        return Directions.BOTH
    return Directions.AS_LISTED if mirrored else Directions.EITHER


def of_list(pairs: Sequence[Pair], nodes: int) -> Directions:
    """A list says its directions, unless it is a whole matrix or a whole triangle."""
    listed = {pair for pair in pairs if pair[0] != pair[1]}
    mirrored = sum(pair[::-1] in listed for pair in listed)
    if mirrored == len(listed):
        return Directions.BOTH
    is_triangle = not mirrored and nodes > 3 and 2 * len(listed) == nodes * (nodes - 1)
    return Directions.EITHER if is_triangle else Directions.AS_LISTED


def of_square(amounts: Sequence[Sequence[float | None]]) -> Directions:
    """A blank cell is None. Zeros opposite a few amounts are meant, and leave those one-way."""
    places = [*itertools.combinations(range(len(amounts)), 2)]
    halves = [amounts[a][b] for a, b in places], [amounts[b][a] for a, b in places]
    empty, filled = sorted(halves, key=any)
    count = sum(map(bool, filled))
    is_dense = count >= _FEWEST_OF_A_TRIANGLE and 2 * count > len(filled)
    is_triangle = set(empty) == {None} or (is_dense and not any(empty))
    return Directions.EITHER if is_triangle else Directions.BOTH
