"""Routing and releasing single requests, for programs that bring their own events."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple, Unpack

import numpy as np

from sppexp import limits
from sppexp.errors import InputError
from sppexp.jit.compiler import prepared
from sppexp.network.grid import MBPS_PER_GBPS, as_mbps
from sppexp.points.build import build_points
from sppexp.routing.constants import ACCEPTED, OUTCOMES
from sppexp.routing.legality import adopt_pair
from sppexp.routing.media import new_prices
from sppexp.routing.protection.recovery import NS_PER_MS
from sppexp.settings.keys import KEYS
from sppexp.settings.keywords import NetworkKeywords
from sppexp.settings.kinds import AUTO, Choice, Integer, above
from sppexp.simulation.decision import Decision, describe
from sppexp.simulation.engine.lightpaths import recovery_of
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.engine.survival import BACKUP_MISSING, INTACT
from sppexp.simulation.metrics.usage import channel_levels
from sppexp.simulation.outages.events import Outages

_STATES = "working", "on_backup", "down"


class Link(NamedTuple):
    source: str
    target: str
    capacity: int
    working: int
    reserved: int
    free: int


class Provisioner:
    """A network that starts empty, and routes or releases one request at a time.

    Parameters
    ----------
    topology : str, path, networkx graph or Network, optional
        The network, as `load_network` takes it. The default is usnet.
    **settings
        Those keys of docs/reference.md that describe the network and the router.

    Examples
    --------
    >>> network = Provisioner(topology="usnet", algo="fir")
    >>> lightpath = network.route(18, 5)
    >>> lightpath.outcome, lightpath.working
    ('accepted', ('18', '10', '5'))
    >>> network.release(lightpath)
    """

    def __init__(self, topology: Any = None, **settings: Unpack[NetworkKeywords]) -> None:
        for key in settings:
            if key in KEYS and KEYS[key].of_traffic:
                raise InputError(f"{key} cannot be used: a Provisioner has no traffic of its own")
        if settings.get("topology_add") == AUTO:
            raise InputError("topology_add=auto cannot be used: name the span, as A-B or A-B:KM")
        (point,) = build_points([{"topology": topology, **settings}], has_traffic=False)
        any_size = limits.GBPS * MBPS_PER_GBPS if point.equipped.grid else 1
        self._point = dataclasses.replace(point, sizes=np.array([any_size]))
        self.network = self._point.equipped.network
        self._engine = Stepper(self._point, 0)
        self._indices: dict[int, tuple[Decision, int]] = {}
        self._earlier: dict[
            int, set[Decision]
        ] = {}  # what lightpaths were before cuts changed them
        self._cut: list[int] = []
        self._allowed: set[tuple[int, int]] = set()  # sizes and classes
        self._requests, self._is_timed = 0, point.has_recovery_times

    @property
    def lightpaths(self) -> list[Decision]:
        return [decision for decision, _ in self._indices.values()]

    @property
    def cuts(self) -> list[tuple[str, str]]:
        """The ends of each span that is cut, the earliest cut first."""
        nodes, spans = self.network.nodes, self.network.spans
        return [(nodes[spans[span].source], nodes[spans[span].target]) for span in self._cut]

    @property
    def links(self) -> list[Link]:
        """The state of each link, in order of link number."""
        nodes, medium = self.network.nodes, self._engine.medium
        counts = np.vstack([medium.graph.capacity, channel_levels(medium), medium.free])
        rows = zip(self.network.links, counts.astype(int).T.tolist(), strict=True)
        return [Link(nodes[tail], nodes[head], *row) for (tail, head), row in rows]

    def route(
        self,
        source: object,
        target: object,
        size: int = 1,
        gbps: float | None = None,
        service_class: str | None = None,
    ) -> Decision:
        """Route a request, and book its paths if it is accepted.

        Parameters
        ----------
        source, target
            The names of two nodes.
        size : int
            The channels that it needs, on the fixed grid.
        gbps : float, optional
            Its bit rate in Gb/s, which the flexible grid needs instead.
        service_class : str, optional
            The name of its class. It is needed if `traffic_classes` has more than one.

        Returns
        -------
        Decision
            It is true if the request was accepted.

        Examples
        --------
        >>> Provisioner("nsfnet", algo="fir").route(0, 1, size=2).working
        ('0', '1')
        """
        self._begin(source, target, size, gbps, service_class)
        return self._settle(self._engine.route())

    def place(
        self,
        working: Sequence[object],
        backup: Sequence[object],
        size: int = 1,
        service_class: str | None = None,
    ) -> Decision:
        """Book two given paths.

        Parameters
        ----------
        working, backup : list
            The names of the nodes along each path.
        size : int
            The channels that the lightpath needs.
        service_class : str, optional
            The name of its class. If the class has no protection, `backup` must be empty.

        Returns
        -------
        Decision
            The accepted lightpath. Paths that break a constraint raise `ConstraintError` instead.

        Examples
        --------
        >>> Provisioner("nsfnet", algo="fir").place([0, 1], [0, 2, 1]).backup
        ('0', '2', '1')
        """
        self._point.settings.require_compatible(in_place=True)
        has_backup = self._point.served[self._service(service_class)].protection != "none"
        if len(backup) and not has_backup:
            raise InputError("the class has no protection, so give an empty list as the backup")
        if len(working) < 2 or (has_backup and len(backup) < 2):
            raise InputError("a path needs at least two nodes")
        self._begin(working[0], working[-1], size, None, service_class)
        working_links = self._links_along(working, ())
        backup_links = self._links_along(backup, working_links)
        paths = (np.array(links, np.int32) for links in (working_links, backup_links))
        medium = self._engine.medium
        prices = new_prices(medium.graph, load_term=False)
        adopt_pair(medium, prices, next(paths), next(paths), self._engine.answer)
        return self._settle(ACCEPTED)

    def release(self, lightpath: Decision) -> None:
        """Free the channels of a lightpath that `route` or `place` returned."""
        decision, index = self._indices.get(getattr(lightpath, "id", -1), (None, 0))
        if decision is None or lightpath not in (decision, *self._earlier.get(decision.id, ())):
            raise InputError("this lightpath is not up: it was blocked, or is already released")
        del self._indices[lightpath.id]
        self._earlier.pop(lightpath.id, None)
        if isinstance(self._engine.events, Outages):
            self._engine.let_depart(index)
            self._note_states()
        else:
            self._engine.book(index, -1)
            self._engine.vacate(index)

    def cut(self, source: object, target: object, parallel: int | None = None) -> list[Decision]:
        """Cut a span in both directions, until it is repaired.

        The lightpaths on it switch to their backups. With `outages_reroute` they are restored, and
        with `outages_reprovision` they get new backups. No time passes.

        Parameters
        ----------
        source, target
            The names of the span's two nodes.
        parallel : int, optional
            Which of several spans between them, from 1.

        Returns
        -------
        list of Decision
            The lightpaths whose paths or `state` have changed, as they are now.

        Examples
        --------
        >>> network = Provisioner("nsfnet", algo="fir")
        >>> lightpath = network.route(0, 1)
        >>> [changed.state for changed in network.cut(0, 1)]
        ['on_backup']
        >>> network.repair(0, 1) == [lightpath]
        True
        """
        if (span := self._span(source, target, parallel)) in self._cut:
            raise InputError(f"the span {self.network.span_name(span)} is already cut")
        if not isinstance(self._engine.events, Outages):
            self._engine.meet_outages(None)
        self._cut.append(span)
        return self._change(span, 1)

    def repair(self, source: object, target: object, parallel: int | None = None) -> list[Decision]:
        """Repair a span. It takes and returns the same as `cut`.

        A lightpath that a cut has moved goes back to its former paths, if they have room.
        """
        if (span := self._span(source, target, parallel)) not in self._cut:
            raise InputError(f"the span {self.network.span_name(span)} is not cut")
        self._cut.remove(span)
        return self._change(span, -1)

    def verify(self) -> None:
        """Recount the network from its lightpaths. Raises `ConstraintError` on any breach."""
        self._engine.verify()

    def _span(self, source: object, target: object, parallel: int | None) -> int:
        ends = {self.network.index(source), self.network.index(target)}
        spans = [number for number, span in enumerate(self.network.spans) if {*span[:2]} == ends]
        if not spans:
            raise InputError(f"no span joins {source} and {target}")
        if parallel is None and len(spans) > 1:
            raise InputError(
                f"{len(spans)} spans join {source} and {target}: say which with parallel="
            )
        return spans[
            Integer(1, len(spans)).check("parallel", 1 if parallel is None else parallel) - 1
        ]

    def _change(self, span: int, change: int) -> list[Decision]:
        events, before = self._engine.outages, dict(self._indices)
        were_away = events.moved_lightpaths()
        self._engine.change_links(np.array([2 * span, 2 * span + 1], np.int32), change)
        moved = {*were_away, *self._engine.outages.moved_lightpaths()}
        for decision, index in before.values():
            if index in moved:
                self._replace(self._with_paths(decision, index), index)
        self._note_states()
        return [own[0] for number, own in self._indices.items() if own != before[number]]

    def _note_states(self) -> None:
        states = self._engine.outages.tracker.state.tolist()
        for decision, index in [*self._indices.values()]:
            if (state := _STATES[min(states[index], BACKUP_MISSING)]) != decision.state:
                self._replace(decision._replace(state=state), index)

    def _replace(self, decision: Decision, index: int) -> None:
        self._earlier.setdefault(decision.id, set()).add(self._indices[decision.id][0])
        self._indices[decision.id] = decision, index

    def _service(self, name: str | None) -> int:
        names = [own.name for own in self._point.classes]
        if name is None and len(names) < 2:
            return 0
        if not names:
            raise InputError("service_class cannot be used: it needs traffic_classes")
        if name is None:
            raise InputError(f"service_class is missing: give one of {', '.join(names)}")
        return names.index(Choice(*names).check("service_class", str(name)))

    def _begin(
        self, source: object, target: object, size: int, gbps: float | None, name: str | None
    ) -> None:
        service = self._service(name)
        ends = self.network.index(source), self.network.index(target)
        if ends[0] == ends[1]:
            raise InputError(f"source and target are both {source}")
        if self._point.equipped.grid:
            if gbps is None or size != 1:
                raise InputError("on grid=flex a request has a bit rate and no size: give gbps=")
            size = as_mbps(above(0, limits.GBPS).check("gbps", gbps))
        elif gbps is not None:
            raise InputError("gbps cannot be used: it needs grid=flex")
        else:
            size = Integer(1, max(self._point.equipped.capacities)).check("size", size)
        if (size, service) not in self._allowed:
            self._point.require_size(size, service)
            self._allowed.add((size, service))
        self._engine.begin(self._requests, *ends, size, service)

    def _links_along(self, nodes: Sequence[object], avoided: Sequence[int]) -> list[int]:
        """Return the links. Of parallel spans, take the emptiest that `avoided` does not use."""
        links, free = [], self._engine.medium.free
        for ends in itertools.pairwise(map(self.network.index, nodes)):
            parallel = [link for link, other in enumerate(self.network.links) if other == ends]
            if not parallel:
                raise InputError(
                    f"no span joins {' and '.join(self.network.nodes[n] for n in ends)}"
                )
            links.append(
                min(
                    parallel,
                    key=lambda link: (link // 2 in self._cut, link in avoided, -free[link]),
                )
            )
        return links

    def _settle(self, outcome: int) -> Decision:
        engine = self._engine
        decision = Decision(self._requests, OUTCOMES[outcome], proven=not engine.answer.unproven)
        self._requests += 1
        if self._point.equipped.grid:
            decision = decision._replace(gbps=engine.medium.asked / MBPS_PER_GBPS)
        if classes := self._point.classes:
            decision = decision._replace(service_class=classes[engine.medium.service].name)
        if outcome == ACCEPTED:
            index = engine.set_up()
            decision = self._with_paths(decision, index)
            self._indices[decision.id] = decision, index
            if self._cut:  # its reservation may serve one that is down
                self._note_states()
        if self._point.settings.verify:
            self.verify()
        return decision

    def _with_paths(self, request: Decision, index: int) -> Decision:
        engine, kept = self._engine, ("id", "outcome", "proven", "gbps", "service_class")
        fields = {name: getattr(request, name) for name in kept} | describe(engine, index)
        if self._point.classes:
            fields["protection"] = self._point.protections[engine.live.protection[index]]
        if fields["backups"] and self._is_timed:
            ns = prepared(recovery_of, engine.medium, engine.live, 0)
            fields["recovery_ms"] = ns(engine.medium, engine.live, index) / NS_PER_MS
        return Decision(**fields, state=_STATES[INTACT])
