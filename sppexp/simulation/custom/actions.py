"""The k x k pairs of `alternate` as the actions of an agent, and what the agent observes."""

from typing import Any

import numpy as np

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Flags, Singles, Struct
from sppexp.routing.answer import Answer, assign_whole_path, new_answer
from sppexp.routing.constants import ACCEPTED, BACKUP_PATH, DECLINED
from sppexp.routing.media.booking import BookableMedium
from sppexp.routing.paths import Path, guarded_by, links_of, path_cost
from sppexp.routing.protection.protector import Protector
from sppexp.routing.routers.alternate import Alternate, new_alternate
from sppexp.routing.search.fixed_routes import backups_for, routes_between, take_route
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.events import ARRIVAL, PAUSE, REROUTE, Events
from sppexp.simulation.engine.lightpaths import Lightpaths, has_room
from sppexp.simulation.engine.loop import carry_out, take_next_task

_OF_A_LINK, _OF_A_PAIR = 3, 9  # numbers; docs/own-router.md lists them
IS_READY, WAS_ACCEPTED = 1, 2


class Actions(Struct):
    router: Alternate
    k: int
    dearest: int  # that a route can be
    trial: Answer
    fitting: int = 0  # pairs
    mask: Flags  # by action
    seen: Singles  # the request, the links and the pairs, end to end


def shapes(nodes: int, links: int, k: int) -> dict[str, tuple[int, ...]]:
    """Return the shape of each part of an observation."""
    return {
        "request": (2 * nodes + 1,),
        "links": (links, _OF_A_LINK),
        "candidates": (k * k, _OF_A_PAIR),
    }


def new_actions(protector: Protector, k: int) -> Actions:
    graph = protector.medium.graph
    sizes = map(np.prod, shapes(graph.nodes, graph.links, k).values())
    return Actions(
        router=new_alternate(protector, k),
        k=k,
        dearest=np.sort(graph.cost[::2])[::-1][: graph.nodes - 1].sum(),
        trial=new_answer(graph),
        mask=np.ones(k * k + 1, np.uint8),
        seen=np.zeros(sum(sizes), np.float32),
    )


def parts_of(actions: Actions) -> dict[str, Any]:
    """Views, which each `observe` overwrites."""
    graph, parts, start = actions.router.medium.graph, {}, 0
    for name, shape in shapes(graph.nodes, graph.links, actions.k).items():
        parts[name] = actions.seen[start : start + np.prod(shape)].reshape(shape)
        start += parts[name].size
    return parts


@compiled
def observe(actions: Actions) -> None:
    medium, seen = actions.router.medium, actions.seen
    graph, at = medium.graph, 2 * medium.graph.nodes + 1
    seen[:] = 0
    seen[medium.source] = seen[graph.nodes + medium.target] = 1
    seen[at - 1] = medium.asked / medium.largest_size
    for link, capacity in enumerate(graph.capacity):
        seen[at] = (capacity - medium.free[link] - medium.reserved[link]) / capacity
        seen[at + 1], seen[at + 2] = medium.reserved[link] / capacity, medium.outages[link] > 0
        at += _OF_A_LINK
    routes, answer, actions.fitting = actions.router.routes, actions.trial, 0
    actions.mask[: actions.k**2] = 0
    for rank, working in enumerate(routes_between(routes, medium.source, medium.target)):
        if _fit_working(actions, working, answer):
            for place, backup in enumerate(backups_for(routes, working)):
                if _fit_backup(actions, backup, answer):
                    action = rank * actions.k + place
                    actions.mask[action], actions.fitting = 1, actions.fitting + 1
                    _describe_pair(actions, seen[at + action * _OF_A_PAIR :])


@inlined
def _fit_working(actions: Actions, route: int, answer: Answer) -> bool:
    medium = actions.router.medium
    take_route(actions.router.routes, route, answer.working)
    assign_whole_path(medium.graph, answer)
    return medium.fit_first(answer.working)


@inlined
def _fit_backup(actions: Actions, route: int, answer: Answer) -> bool:
    take_route(actions.router.routes, route, answer.backup)
    is_in_time = actions.router.protector.is_in_time(answer, answer.backup)
    return is_in_time and actions.router.medium.fit_last(guarded_by(answer.backup), answer.backup)


@inlined
def _describe_pair(actions: Actions, row: Singles) -> None:
    medium, answer, fresh, fresh_cost = actions.router.medium, actions.trial, 0, 0
    width = medium.width_on(answer.backup, BACKUP_PATH)
    for hop, link in enumerate(links_of(answer.backup)):
        channels = medium.fresh_channels(guarded_by(answer.backup), answer.backup, hop)
        fresh, fresh_cost = fresh + channels, fresh_cost + channels * medium.graph.cost[link]
    row[0] = 1
    _describe_path(actions, answer.working, row[1:])
    _describe_path(actions, answer.backup, row[4:])
    row[7], row[8] = fresh_cost / width / actions.dearest, 1 - fresh / width / answer.backup.hops


@inlined
def _describe_path(actions: Actions, path: Path, row: Singles) -> None:
    medium, least_free = actions.router.medium, 1.0
    for link in links_of(path):
        least_free = min(least_free, medium.free[link] / medium.graph.capacity[link])
    row[0], row[1] = path_cost(path, medium.graph.cost) / actions.dearest, least_free
    row[2] = path.wavelengths[0] / max(medium.plane_count(), 1)


@compiled
def take_action(actions: Actions, action: int, answer: Answer) -> int:
    """Route into `answer` as the agent chose after `observe`, and return the outcome."""
    medium, routes = actions.router.medium, actions.router.routes
    if not actions.fitting:
        return actions.router.route(answer)  # which says why
    if action == actions.k**2 or not actions.mask[action]:
        return DECLINED
    working = routes_between(routes, medium.source, medium.target)[action // actions.k]
    _fit_working(actions, working, answer)
    _fit_backup(actions, backups_for(routes, working)[action % actions.k], answer)
    return ACCEPTED


@compiled
def step(
    actions: Actions,
    medium: BookableMedium,
    live: Lightpaths,
    events: Events,
    answer: Answer,
    block: Block,
    action: int,
) -> int:
    """The event loop, from one arrival to the next. A negative action only lets it go on.

    Unless it IS_READY, it needs more room or another block, or just a further call.
    """
    status = 0
    if action >= 0:
        outcome = take_action(actions, action, answer)
        carry_out(medium, live, events, answer, block, ARRIVAL, outcome)
        block.done += 1
        if outcome == ACCEPTED:
            status = WAS_ACCEPTED
    while block.done < len(block.arrival) and has_room(live):
        task = take_next_task(medium, live, events, answer, block)
        if task == ARRIVAL:
            observe(actions)
            return status | IS_READY
        if task == PAUSE:
            break
        if task == REROUTE:
            carry_out(medium, live, events, answer, block, task, actions.router.route(answer))
    return status
