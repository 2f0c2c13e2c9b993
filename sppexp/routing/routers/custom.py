"""A user's own router: what it is shown, and the check of its answer."""

from typing import Any

from numpy.typing import NDArray

from sppexp.jit.compiler import compiled
from sppexp.jit.struct import Floats, Ints, IntTable, Struct
from sppexp.routing.constants import ACCEPTED, DECLINED, NO_WORKING, UNIT
from sppexp.routing.legality import adopt_pair
from sppexp.routing.media import Pooled, Prices
from sppexp.routing.paths import Pair, new_pair
from sppexp.routing.routers.cafes import new_cafes
from sppexp.routing.routers.opt import Opt, new_opt
from sppexp.routing.routers.router import Brief, Form, Router

Links = NDArray[Any]  # of any integer type


class View(Struct, frozen=True):
    """The network at this instant, read-only. Links `e` and `e ^ 1` are one span's directions."""

    nodes: int
    links: int
    risks: int
    tail: Ints  # by link: the node that it leaves
    head: Ints  # by link: the node that it enters
    cost: Floats  # by link: 1, or its km
    capacity: Ints  # by link
    free: Ints  # by link
    reserved: Ints  # by link
    conflict: IntTable  # by risk and link: the backups that the risk's failure would move there
    _medium: Pooled
    _prices: Prices
    _opt: Opt
    _pair: Pair


def _build(medium: Pooled, brief: Brief) -> View:
    graph, opt = medium.graph, new_opt(new_cafes(medium, 0))
    return View(
        nodes=graph.nodes,
        links=graph.links,
        risks=graph.risks,
        tail=graph.tail,
        head=graph.head,
        cost=graph.cost / UNIT,
        capacity=graph.capacity,
        free=medium.free,
        reserved=medium.reserved,
        conflict=medium.conflict,
        _medium=medium,
        _prices=opt.base.prices,
        _opt=opt,
        _pair=new_pair(graph),
    )


@compiled
def take_answer(net: View, working: Links, backup: Links, pair: Pair) -> int:
    """The outcome of the router's answer, which is checked and copied to `pair`."""
    medium = net._medium
    if len(working) and len(backup):
        adopt_pair(medium, net._prices, working, backup, pair)
        return ACCEPTED
    has_path = medium.find_working(medium.price_working(net._prices), pair.working)
    return DECLINED if has_path else NO_WORKING


# The function is the user's. `simulation.custom` calls it.
CUSTOM = Router("custom", "custom", effort=20, forms={Pooled: Form(_build, None)})
