"""OPT's labels on planes. The backup keeps its route, and may move to any window along it.

With its window fixed too, the backup's cost could never fall. So a label knows the slots that its
working links leave to each section of the backup, and pays for the cheapest window among them.
"""

from typing import Any

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Ints, Longs, LongTable, zeros
from sppexp.jit.vectors import LANES, count_from, load, lowest_bit, spread, store, where
from sppexp.routing.constants import BACKUP_PATH, NOWHERE, UNUSABLE
from sppexp.routing.graph import members, needs_guard
from sppexp.routing.media.medium import Prices
from sppexp.routing.media.planes.medium import Planes
from sppexp.routing.media.planes.slots import usable_along
from sppexp.routing.media.planes.windows import keep_windows
from sppexp.routing.media.refit import Refit
from sppexp.routing.paths import Path, copy_path, new_path, trace_label
from sppexp.routing.search.labels import ROOT, carry_over, offer_draft, settle_next, start_labels
from sppexp.routing.search.layers import WORD


class PlanesRefit(Refit):
    medium: Planes
    backup: Path
    backup_width: int = 0

    # By section of the backup.
    sections: int = 0
    starts: Ints = zeros("medium.graph.nodes")  # its first hop
    usable: LongTable = zeros("most_sections", "medium.layers.words")  # with no working path
    left: LongTable = zeros("most_sections", "medium.layers.words")  # by the label in hand
    window_costs: LongTable = zeros("most_sections", "slots")
    slot_costs: Longs = zeros("slots")  # scratch

    @inlined
    def hold(self, prices: Prices, backup: Path, costs: Longs) -> None:
        self.hold_backup(prices, backup)

    @inlined
    def try_option(self, option: int, costs: Longs) -> tuple[int, Longs]:
        self.medium.open_for_working(costs, self.medium.size)
        return self.medium.size, costs

    @compiled
    def hold_backup(self, prices: Prices, backup: Path) -> None:
        medium, slots = self.medium, self.medium.slots
        self.backup_width = medium.width_on(backup, BACKUP_PATH)
        copy_path(backup, self.backup)
        section, no_risks = 0, backup.guarded[:0]
        while self.starts[section] < backup.hops:
            self.starts[section + 1] = medium.section_end(backup, self.starts[section])
            for word in range(len(medium.choices)):
                usable = medium.band_slots_at(backup.wavelengths[0], word)
                usable &= usable_along(slots, self._links(section), word, no_risks, medium.apart)
                self.usable[section, word] = medium.choices[word] = usable
            keep_windows(medium.choices, self.backup_width)
            self._price_windows(prices, section)
            section += 1
        self.sections = section

    @inlined
    def _links(self, section: int) -> Ints:
        return self.backup.links[self.starts[section] : self.starts[section + 1]]

    @inlined
    def _price_windows(self, prices: Prices, section: int) -> None:
        """Price the planes whose window is usable. The costs of the others mean nothing."""
        free, costs, width = self.medium.slots.free, self.window_costs[section], self.backup_width
        for word, usable in enumerate(self.usable[section]):
            while usable:
                first = lowest_bit(usable) & -LANES
                bits, cost = count_from(first), spread(0)
                for link in self._links(section):
                    is_free = free[word, link] >> bits & 1 == 1
                    cost = cost + where(is_free, prices.channel[link], prices.shared[link])
                store(self.slot_costs, WORD * word + first, cost)
                usable &= -(1 << LANES) << first
        for word, planes in enumerate(self.medium.choices):
            while planes:
                first = lowest_bit(planes) & -LANES
                cost = spread(0)
                for slot in range(WORD * word + first, WORD * word + first + width):
                    cost = cost + load(self.slot_costs, slot)
                store(costs, WORD * word + first, cost)
                planes &= -(1 << LANES) << first

    @inlined
    def start(self) -> int:
        self.medium.set_ends(self.medium.source, self.medium.target)
        start_labels(self.medium.labels)
        return ROOT

    @inlined
    def settle_next(self) -> tuple[int, int, int]:
        labels = self.medium.labels
        label = settle_next(labels)
        if label == NOWHERE:
            return NOWHERE, NOWHERE, UNUSABLE
        for section in range(self.sections):
            left, earlier = self.left[section], label
            for word in range(len(left)):
                left[word] = self.usable[section, word]
            while earlier != ROOT:
                self._rule_out(labels.via[earlier], section, left)
                earlier = labels.parent[earlier]
        return label, int(labels.node[label]), labels.cost[label]

    @inlined
    def _rule_out(self, working_link: int, section: int, left: Longs) -> None:
        """Take from `left` the slots that already guard against a risk of `working_link`."""
        medium, graph = self.medium, self.medium.graph
        for risk in members(graph.risks_of, working_link):
            if needs_guard(graph, risk, medium.target):
                for word in range(len(left)):
                    clashes = 0
                    for link in self._links(section):
                        clashes |= medium.slots.protects[risk, word, link]
                    left[word] &= ~clashes

    @inlined
    def ceiling(self, node: int) -> int:
        return self.medium.labels.ceiling[node]

    @inlined
    def backup_cost(self, label: int, link: int) -> int:
        labels = self.medium.labels
        return (
            self.cheapest_windows(link)
            if carry_over(labels, labels.planes[label], link, 0)
            else UNUSABLE
        )

    @compiled
    def cheapest_windows(self, link: int) -> int:
        choices, cost = self.medium.choices, 0
        for section in range(self.sections):
            for word in range(len(choices)):
                choices[word] = self.left[section, word]
            self._rule_out(link, section, choices)
            keep_windows(choices, self.backup_width)
            cheapest = UNUSABLE
            for word, planes in enumerate(choices):
                while planes:
                    plane = WORD * word + lowest_bit(planes)
                    cheapest = min(cheapest, self.window_costs[section, plane])
                    planes &= planes - 1
            cost = min(cost + cheapest, UNUSABLE)
        return cost

    @inlined
    def offer(self, label: int, link: int, cost: int) -> int:
        return offer_draft(self.medium.labels, label, link, cost)

    @inlined
    def trace(self, label: int, working: Path) -> bool:
        trace_label(self.medium.labels.via, self.medium.labels.parent, label, working)
        return self.medium.fit_working(working)


def new_planes_refit(
    medium: Planes, kind: type[PlanesRefit] = PlanesRefit, **more: Any
) -> PlanesRefit:
    sections = min(medium.graph.nodes, int(medium.graph.converts.sum()) + 1)
    sized = kind.sized(most_sections=sections, slots=WORD * medium.layers.words)
    backup = new_path(medium.graph)
    return sized(most_labels=medium.labels.room, medium=medium, backup=backup, **more)
