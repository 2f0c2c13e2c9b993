"""`balanced` on the flexible grid: the cheapest of many fixed pairs and their windows.

Prices rise with a link's load, with the distance from a path's own end of the band, and with the
gaps that a window leaves. docs/flexible-grid.md says how they were tuned.
"""

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, LongTable, Struct
from sppexp.jit.vectors import (
    LANES,
    NARROW_LANES,
    bit_count,
    from_bits,
    leading_zeros,
    load,
    load_narrow,
    lowest_bit,
    padded_zeros,
    shifted_down,
    spread_narrow,
    store,
    total,
    where,
)
from sppexp.routing.constants import ACCEPTED, BY_INDEX, UNUSABLE
from sppexp.routing.media import Flex
from sppexp.routing.media.windows import keep_windows
from sppexp.routing.paths import (
    Pair,
    Path,
    copy_pair,
    links_of,
    list_risks,
    new_pair,
    risks_of,
    set_route,
)
from sppexp.routing.routers.cafes import Cafes, cafes, new_cafes
from sppexp.routing.routers.router import Brief, Form
from sppexp.routing.search.fixed_routes import (
    FixedRoutes,
    backups_for,
    links_along,
    new_fixed_routes,
    routes_between,
)
from sppexp.routing.search.layers import WORD
from sppexp.routing.search.ordered import new_ordered

_BITS = 8
_ONE = 1 << _BITS
_GAP = 6
P = dict(
    K=16,
    M=6,
    m2=0.3,
    m3=0.3,
    b=4.0,
    z0=0.3,
    q=0.8,
    q0=1.0,
    bq=4.0,
    r=0.05,
    r0=1.0,
    bv=4.0,
    v0=0.3,
    rh=0.3,
    lw=2.0,
    lb=2.0,
    ls=2.0,
    w1=0.3,
    w2=0.2,
    w3=0.1,
    g1=0.7,
    g2=1.2,
    g3=1.0,
    g6=0.7,
    gu=1.0,
    gf=0.5,
    pw=1.0,
    pb=1.0,
)


class Tariff(Struct):
    working: Longs
    reserving: Longs
    protecting: Longs
    low: Longs
    high: Longs
    high_protecting: Longs
    gap: Longs
    m2: int
    m3: int
    rh: int
    w1: int
    w2: int
    w3: int
    gu: int
    gf: int
    M: int


class BalancedFlex(Struct):
    medium: Flex
    base: Cafes
    routes: FixedRoutes
    tariff: Tariff
    trial: Pair
    weight: Longs
    usual_load: Longs
    working_price: Longs
    reserving_price: Longs
    protecting_price: Longs
    free: LongTable
    usable: LongTable
    planes: Longs
    edges: Longs
    costs: Longs
    firsts: Longs
    formats: Longs


@compiled
def route(router: BalancedFlex, pair: Pair) -> int:
    medium, routes, trial, costs = router.medium, router.routes, router.trial, router.costs
    _price_links(router)
    candidates = routes_between(routes, medium.source, medium.target)
    for rank, working in enumerate(candidates):
        set_route(trial.working, links_along(routes, working))
        costs[rank] = _fit_working(router, trial.working)
        router.firsts[rank], router.formats[rank] = (
            trial.working.wavelengths[0],
            trial.working.format,
        )
    best = UNUSABLE
    for turn in range(len(candidates)):
        rank = 0
        for other in range(len(candidates)):
            rank = other if costs[other] < costs[rank] else rank
        cost, costs[rank] = costs[rank], UNUSABLE
        if cost >= best or turn >= router.tariff.M and best < UNUSABLE:
            break
        set_route(trial.working, links_along(routes, candidates[rank]))
        trial.working.wavelengths[: trial.working.hops] = router.firsts[rank]
        trial.working.format = router.formats[rank]
        _price_protection(router, trial.working)
        for backup in backups_for(routes, candidates[rank]):
            set_route(trial.backup, links_along(routes, backup))
            backup_cost = _fit_backup(router, trial.backup, best - cost)
            if backup_cost < best - cost:
                best = cost + backup_cost
                copy_pair(trial, pair)
    return ACCEPTED if best < UNUSABLE else cafes(router.base, pair)[0]


@compiled
def _price_links(router: BalancedFlex) -> None:
    medium, tariff, graph = router.medium, router.tariff, router.medium.graph
    for link in range(graph.links):
        roomy = 0
        for word in range(medium.layers.words):
            router.free[word + 1, link] = medium.slots.free[word, link]
        for word in range(medium.layers.words):
            free = router.free[word + 1, link]
            above = router.free[word + 2, link]
            roomy += bit_count(
                free
                & (shifted_down(free, 1) | above << 63)
                & (shifted_down(free, 2) | above << 62)
                & (shifted_down(free, 3) | above << 61)
            )
        now = _ONE - _ONE * medium.free[link] // graph.capacity[link]
        tight = _ONE - _ONE * roomy // graph.capacity[link]
        router.usual_load[link] += now - (router.usual_load[link] >> 10)
        z = (_ONE * now + tariff.m2 * (router.usual_load[link] >> 10) + tariff.m3 * tight) // (
            _ONE + tariff.m2 + tariff.m3
        )
        router.working_price[link] = router.weight[link] * tariff.working[z] >> _BITS
        router.reserving_price[link] = router.weight[link] * tariff.reserving[z] >> _BITS


@inlined
def _from_slot(bits: LongTable, link: int, first: int) -> int:
    word, place = (first >> 6) + 1, first & 63
    return shifted_down(bits[word, link], place) | bits[word + 1, link] << 1 << 63 - place


@inlined
def _gaps(tariff: Tariff, bits: LongTable, link: int, first: int, width: int) -> int:
    below = leading_zeros(~_from_slot(bits, link, first - WORD))
    above = lowest_bit(~_from_slot(bits, link, first + width))
    return tariff.gap[min(below, _GAP)] + tariff.gap[min(above, _GAP)]


@inlined
def _windows(bits: LongTable, links: Ints, width: int, planes: Longs) -> None:
    for word in range(len(planes)):
        slots = -1
        for link in links:
            slots &= bits[word + 1, link]
        planes[word] = slots
    keep_windows(planes, width)


@compiled
def _fit_working(router: BalancedFlex, path: Path) -> int:
    tariff, width, best, chosen = router.tariff, router.medium.choose_format(path), UNUSABLE, 0
    if not width:
        return UNUSABLE
    _windows(router.free, links_of(path), width, router.planes)
    price = 0
    for link in links_of(path):
        price += router.working_price[link]
    for word, planes in enumerate(router.planes):
        planes &= ~(planes << 1 & shifted_down(planes, 1))
        while planes:
            first = WORD * word + lowest_bit(planes)
            planes &= planes - 1
            cost = price * width * tariff.low[first]
            if cost >= best:
                break
            for link in links_of(path):
                cost += router.working_price[link] * _gaps(tariff, router.free, link, first, width)
            if cost < best:
                best, chosen = cost, first
    path.wavelengths[0] = chosen
    return best


@compiled
def _price_protection(router: BalancedFlex, working: Path) -> None:
    medium, graph, slots, tariff = (
        router.medium,
        router.medium.graph,
        router.medium.slots,
        router.tariff,
    )
    list_risks(graph, working, medium.target)
    for word in range(medium.layers.words):
        for link in range(0, graph.links, LANES):
            shared = load(slots.shareable[word], link)
            for risk in risks_of(working):
                shared = shared & (load(slots.protects[risk, word], link) ^ -1)
            store(router.usable[word + 1], link, shared | load(slots.free[word], link))
    exposure = _ONE + tariff.rh * working.hops
    for link in range(graph.links):
        left = 0
        for word in range(medium.layers.words):
            left += bit_count(router.usable[word + 1, link])
        taken = _ONE - _ONE * left // graph.capacity[link]
        router.protecting_price[link] = (
            router.weight[link] * tariff.protecting[taken] * exposure >> 2 * _BITS
        )


@compiled
def _fit_backup(router: BalancedFlex, path: Path, to_beat: int) -> int:
    tariff, width, best, chosen = router.tariff, router.medium.choose_format(path), to_beat, 0
    price = 0
    for link in links_of(path):
        price += router.protecting_price[link]
    if not width or price * width * _ONE >= best:
        return UNUSABLE
    _windows(router.usable, links_of(path), width, router.planes)
    for word in range(len(router.planes) - 1, -1, -1):
        planes = router.planes[word]
        if not planes:
            continue
        flush = ~(planes << 1 & shifted_down(planes, 1))
        for link in links_of(path):
            for start in (WORD * word, WORD * word + width):
                flush |= _from_slot(router.free, link, start) ^ _from_slot(
                    router.free, link, start - 1
                )
        planes &= flush
        while planes:
            place = 63 - leading_zeros(planes)
            first, planes = WORD * word + place, planes ^ 1 << place
            cost = price * width * tariff.high_protecting[first + width]
            for link in links_of(path):
                if cost >= best:
                    break
                held = _held(router, link, first, width)
                cost += (
                    router.reserving_price[link]
                    * (
                        held * tariff.high[first + width]
                        + tariff.gf * _gaps(tariff, router.free, link, first, width)
                    )
                    >> _BITS
                )
                cost += (
                    router.protecting_price[link]
                    * tariff.gu
                    * _gaps(tariff, router.usable, link, first, width)
                    >> _BITS
                )
            if cost < best:
                best, chosen = cost, first
    path.wavelengths[: path.hops] = chosen
    return best if best < to_beat else UNUSABLE


@inlined
def _held(router: BalancedFlex, link: int, first: int, width: int) -> int:
    tariff, held, end = router.tariff, spread_narrow(0), first + width
    while first < end:
        sharers = load_narrow(router.medium.slots.sharers[link], first)
        each = where(
            sharers < 2,
            where(sharers == 0, _ONE, tariff.w1),
            where(sharers == 2, tariff.w2, tariff.w3),
        )
        held = held + where(from_bits((1 << min(end - first, NARROW_LANES)) - 1), each, 0)
        first += NARROW_LANES
    return total(held)


def _build(medium: Flex, brief: Brief) -> BalancedFlex:
    graph, layers, p = medium.graph, medium.layers, P
    z, x = np.linspace(0, 1, _ONE + 1), np.linspace(0, 1, layers.planes + 1)
    f = lambda v: np.rint(_ONE * np.asarray(v))
    tariff = Tariff(
        working=f(1 + np.exp(p["b"] * (z - p["z0"]))),
        reserving=f(p["q"] * (p["q0"] + np.exp(p["bq"] * (z - p["z0"])))),
        protecting=f(p["r"] * (p["r0"] + np.exp(p["bv"] * (z - p["v0"])))),
        low=f(1 + p["lw"] * x ** p["pw"]),
        high=f(1 + p["lb"] * (1 - x) ** p["pb"]),
        high_protecting=f(1 + p["ls"] * (1 - x) ** p["pb"]),
        gap=f(np.interp(range(_GAP + 1), [0, 1, 2, 3, 6], [0, p["g1"], p["g2"], p["g3"], p["g6"]])),
        M=p["M"],
        **{k: f(p[k]) for k in ["m2", "m3", "rh", "w1", "w2", "w3", "gu", "gf"]},
    )
    k = p["K"]
    shape = layers.words + 3 + layers.words, layers.open.shape[2]
    return BalancedFlex(
        medium=medium,
        base=new_cafes(medium, 1),
        routes=new_fixed_routes(medium.search, k, new_ordered, medium.tie_break != BY_INDEX, True),
        tariff=tariff,
        trial=new_pair(graph),
        weight=f(graph.cost / graph.cost.mean()),
        **{
            n: padded_zeros(graph.links)
            for n in ["usual_load", "working_price", "reserving_price", "protecting_price"]
        },
        free=padded_zeros(shape),
        usable=padded_zeros(shape),
        planes=padded_zeros(layers.words),
        edges=padded_zeros(layers.words),
        costs=padded_zeros(k),
        firsts=padded_zeros(k),
        formats=padded_zeros(k),
    )


ON_FLEX = Form(_build, route)
