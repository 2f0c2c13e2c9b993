"""The backup that exposes least, for a given working path.

The problem is NP-hard. A label carries the risks that it has met. Each node keeps only a few
labels, so the search can miss the best path.
"""

from sppexp.jit.compiler import compiled, inlined
from sppexp.jit.struct import Longs, LongTable, zeros
from sppexp.jit.vectors import lowest_bit
from sppexp.routing.graph import members
from sppexp.routing.paths import Path, ends_of, links_of, list_risks
from sppexp.routing.protection.exposure import Risks, is_avoidable
from sppexp.routing.search.heap import push
from sppexp.routing.search.layers import WORD
from sppexp.routing.search.pareto import LABEL_BITS, ParetoSearch, find_best, pareto_fields

_LABELS_OF_A_NODE = 4


class ExposureSearch(ParetoSearch):
    risks: Risks
    # The avoidable risks of the working path are numbered, and sets of them are bits.
    words: int = 0
    weight: Longs = zeros("graph.risks")
    met_by_link: LongTable = zeros("graph.links", "most_words")
    # By label.
    met: LongTable = zeros("labels", "most_words")
    exposure: Longs = zeros("labels")

    @inlined
    def extend(self, label: int, link: int, new: int) -> bool:
        self.exposure[new] = self.exposure[label]
        for word in range(self.words):
            added = self.met_by_link[link, word] & ~self.met[label, word]
            self.met[new, word] = self.met[label, word] | added
            while added:
                self.exposure[new] += self.weight[WORD * word + lowest_bit(added)]
                added &= added - 1
        return True

    @inlined
    def beats(self, rival: int, label: int) -> bool:
        others = 0
        for word in range(self.words):
            others |= self.met[rival, word] & ~self.met[label, word]
        return not others

    @inlined
    def enqueue(self, label: int, is_at_target: bool) -> bool:
        """Exposure comes before cost."""
        push(self.heap, self.exposure[label], self.cost[label] << LABEL_BITS | label)
        return is_at_target and not self.exposure[label]


def new_exposure_search(risks: Risks) -> ExposureSearch:
    # If each link has a risk of its own, exposure adds up along a path, and one label is enough.
    fields = pareto_fields(risks.graph, 1 if risks.graph.has_plain_risks else _LABELS_OF_A_NODE)
    return ExposureSearch.sized(most_words=risks.graph.risks // WORD + 1)(**fields, risks=risks)


@compiled
def find_least_exposed(search: ExposureSearch, working: Path, costs: Longs, backup: Path) -> None:
    """Of the paths that expose least, it takes the cheapest. That may be `working` itself."""
    graph, count = search.graph, 0
    source, target = ends_of(graph, links_of(working))
    for link in range(graph.links):
        search.met_by_link[link, : search.words] = 0
    for risk in list_risks(graph, working, target):
        if is_avoidable(search.risks, risk, source, target):
            search.weight[count] = search.risks.weight[risk]
            for link in members(graph.links_of, risk):
                search.met_by_link[link, count >> 6] |= 1 << (count & 63)
            count += 1
    search.words = count // WORD + 1
    find_best(search, source, target, costs, backup)
