"""The k x k pairs of `alternate` as the actions of an agent, and what the agent observes."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Singles, Struct
from sppexp.routing.constants import ACCEPTED, DECLINED
from sppexp.routing.media import Medium
from sppexp.routing.paths import Pair, Path, links_of, list_risks, new_pair, path_cost
from sppexp.routing.routers import alternate
from sppexp.routing.routers.alternate import Alternate, new_alternate
from sppexp.routing.search.fixed_routes import backups_for, routes_between, take_route
from sppexp.simulation.block import Block
from sppexp.simulation.events import ARRIVAL, REROUTE, Events
from sppexp.simulation.lightpaths import Lightpaths
from sppexp.simulation.loop import carry_out, take_next_task

_OF_A_LINK, _OF_A_PAIR = 3, 9  # numbers; docs/own-router.md lists them
IS_READY, WAS_ACCEPTED = 1, 2


class Choices(Struct):
    router: Alternate
    k: int
    dearest: int  # that a route can be
    trial: Pair
    fitting: int = 0  # pairs
    mask: Flags  # by action
    seen: Singles  # the request, the links and the pairs, end to end


def shapes(nodes: int, links: int, k: int) -> dict[str, tuple[int, ...]]:
    """Of the parts of an observation."""
    return {
        "request": (2 * nodes + 1,),
        "links": (links, _OF_A_LINK),
        "candidates": (k * k, _OF_A_PAIR),
    }


def new_choices(medium: Medium, k: int) -> Choices:
    graph = medium.graph
    sizes = map(np.prod, shapes(graph.nodes, graph.links, k).values())
    return Choices(
        router=new_alternate(medium, k),
        k=k,
        dearest=np.sort(graph.cost[::2])[::-1][: graph.nodes - 1].sum(),
        trial=new_pair(graph),
        mask=np.ones(k * k + 1, np.uint8),
        seen=np.zeros(sum(sizes), np.float32),
    )


def parts_of(choices: Choices) -> dict[str, Any]:
    """Views, which each `observe` overwrites."""
    graph, parts, start = choices.router.medium.graph, {}, 0
    for name, shape in shapes(graph.nodes, graph.links, choices.k).items():
        parts[name] = choices.seen[start : start + np.prod(shape)].reshape(shape)
        start += parts[name].size
    return parts


@compiled
def observe(choices: Choices) -> None:
    medium, seen = choices.router.medium, choices.seen
    graph, at = medium.graph, 2 * medium.graph.nodes + 1
    seen[:] = 0
    seen[medium.source] = seen[graph.nodes + medium.target] = 1
    seen[at - 1] = medium.asked / medium.largest_size
    for link, capacity in enumerate(graph.capacity):
        seen[at] = (capacity - medium.free[link] - medium.reserved[link]) / capacity
        seen[at + 1], seen[at + 2] = medium.reserved[link] / capacity, medium.outages[link] > 0
        at += _OF_A_LINK
    routes, pair, choices.fitting = choices.router.routes, choices.trial, 0
    choices.mask[: choices.k**2] = 0
    for rank, working in enumerate(routes_between(routes, medium.source, medium.target)):
        if _fit_working(choices, working, pair):
            for place, backup in enumerate(backups_for(routes, working)):
                if _fit_backup(choices, backup, pair):
                    action = rank * choices.k + place
                    choices.mask[action], choices.fitting = 1, choices.fitting + 1
                    _describe_pair(choices, seen[at + action * _OF_A_PAIR :])


@inlined
def _fit_working(choices: Choices, route: int, pair: Pair) -> bool:
    medium = choices.router.medium
    take_route(choices.router.routes, route, pair.working)
    list_risks(medium.graph, pair.working, medium.target)
    return medium.fit_first(pair.working)


@inlined
def _fit_backup(choices: Choices, route: int, pair: Pair) -> bool:
    take_route(choices.router.routes, route, pair.backup)
    return choices.router.medium.fit_backup_last(pair)


@inlined
def _describe_pair(choices: Choices, row: Singles) -> None:
    medium, pair, fresh, fresh_cost = choices.router.medium, choices.trial, 0, 0
    width = medium.width_of(medium.asked, pair.backup.format)
    for hop, link in enumerate(links_of(pair.backup)):
        channels = medium.fresh_channels(pair, hop)
        fresh, fresh_cost = fresh + channels, fresh_cost + channels * medium.graph.cost[link]
    row[0] = 1
    _describe_path(choices, pair.working, row[1:])
    _describe_path(choices, pair.backup, row[4:])
    row[7], row[8] = fresh_cost / width / choices.dearest, 1 - fresh / width / pair.backup.hops


@inlined
def _describe_path(choices: Choices, path: Path, row: Singles) -> None:
    medium, least_free = choices.router.medium, 1.0
    for link in links_of(path):
        least_free = min(least_free, medium.free[link] / medium.graph.capacity[link])
    row[0], row[1] = path_cost(path, medium.graph.cost) / choices.dearest, least_free
    row[2] = path.wavelengths[0] / max(medium.plane_count(), 1)


@compiled
def take_action(choices: Choices, action: int, pair: Pair) -> int:
    """After `observe`: route into `pair`, and return the outcome."""
    medium, routes = choices.router.medium, choices.router.routes
    if not choices.fitting:
        return alternate.route(choices.router, pair)  # which says why
    if action == choices.k**2 or not choices.mask[action]:
        return DECLINED
    working = routes_between(routes, medium.source, medium.target)[action // choices.k]
    _fit_working(choices, working, pair)
    _fit_backup(choices, backups_for(routes, working)[action % choices.k], pair)
    return ACCEPTED


@compiled
def step(
    choices: Choices, live: Lightpaths, events: Events, pair: Pair, block: Block, action: int
) -> int:
    """The event loop, from one arrival to the next. A negative action only lets it go on.

    Unless it IS_READY, it needs a vacant slot or another block, or just a further call.
    """
    medium, status = choices.router.medium, 0
    if action >= 0:
        outcome = take_action(choices, action, pair)
        carry_out(medium, live, events, pair, block, ARRIVAL, outcome)
        block.done, status = block.done + 1, WAS_ACCEPTED * (outcome == ACCEPTED)
    while block.done < len(block.arrival) and live.vacancies:
        task = take_next_task(medium, live, events, pair, block)
        if task == ARRIVAL:
            observe(choices)
            return status | IS_READY
        if task != REROUTE:
            break
        carry_out(medium, live, events, pair, block, task, alternate.route(choices.router, pair))
    return status
