"""What a heading or an attribute's name means, told from its words and its unit."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

_LONGEST = 80  # characters; more is a sentence
_WORD = re.compile(r"\d+|[^\W\d_][^\W\d_A-Z]+|[A-Z]+(?![a-z])|[^\W\d_]")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
# Beside one of these, a heading is about something else, unless the word is part of its unit.
_OTHER_QUANTITIES = (
    *("per", "unit", "units", "ratio", "factor", "percent", "cost", "price", "hop", "hops", "db"),
    *("ms", "us", "sec", "delay", "latency", "time", "ghz", "nm", "ft", "feet", "cm", "mm", "px"),
    *("id", "type", "error", "std", "normalized", "normalised", "scaled"),
)

# How well a heading fits. A plain one has only a term, fillers and a unit.
PLAIN, WITH_OTHER_WORDS, LAST_RESORT = range(3)


class Match(NamedTuple):
    fit: int
    rank: tuple[int, ...]  # among those that fit as well, the lowest wins
    unit: str


@dataclasses.dataclass(frozen=True, eq=False)
class Column:
    """All words are `simplify`'d, and the better ones come first."""

    terms: Sequence[str]  # "" lets a unit stand alone
    # What a value in each unit is worth. "" allows a heading without one.
    units: Mapping[str, float] = dataclasses.field(default_factory=lambda: {"": 1})
    fillers: Sequence[str] = ()  # may stand around a term, and add no meaning
    # Any other words may stand there too, but not these. None allows no other words.
    unlike: Collection[str] | None = None
    last_resort: Sequence[str] = ()
    unit_decides: bool = True  # between two headings; else their terms do
    # A pattern for the words of a heading that speaks of this quantity, understood or not.
    mentioned_by: str = ""

    def __contains__(self, heading: str) -> bool:
        return self.match(heading) is not None

    @property
    def is_numeric(self) -> bool:
        return len(self.units) > 1

    def value_of_unit(self, heading: str) -> float:
        found = self.match(heading)
        return self.units[found.unit if found else ""]

    @functools.lru_cache(4096)  # noqa: B019 (columns are constants)
    def match(self, heading: str) -> Match | None:
        if len(heading) > _LONGEST or not (key := simplify(heading)):
            return None
        if key in self.last_resort:
            return Match(LAST_RESORT, (), "")
        found = self._plainly(key) or (None if self.unlike is None else self._by_words(heading))
        if found and found.unit == "s" and words_of(heading)[-1] != "s":  # a plural
            return self._plainly(key[:-1])
        return found

    def is_mentioned_in(self, text: str) -> bool:
        return bool(self.mentioned_by and re.search(self.mentioned_by, " ".join(words_of(text))))

    def _plainly(self, key: str) -> Match | None:
        matches, fillers = [], f"(?:{'|'.join(self.fillers)})*"
        for order, unit in enumerate(self.units):
            for place, term in enumerate(self.terms if key.endswith(unit) else ()):
                around = fillers if len(term) != 1 else ""  # "Router A" may be a node
                pattern = f"({around}){term}({around}){'(?:in)?' if unit else ''}{unit}"
                if (
                    term in key
                    and (term or len(unit) > 1)
                    and (found := re.fullmatch(pattern, key))
                ):
                    extra = found[1] + found[2]
                    kind = next((n for n, x in enumerate(self.fillers, 1) if x in extra), 0)
                    rank = (order, kind, place) if self.unit_decides else (kind, place, order)
                    matches.append(Match(PLAIN, rank, unit))
        return min(matches, default=None)

    def _by_words(self, heading: str) -> Match | None:
        words = words_of(heading)
        end = next((n for n in range(len(words)) if "".join(words[n:]) in self.units), len(words))
        words, unit = words[:end], "".join(words[end:])
        if unit not in self.units or any(
            simplify(x) not in unit for x in _BRACKETS.findall(heading)
        ):
            return None
        runs = {"".join(words[a:b]) for b in range(len(words) + 1) for a in range(b)}
        if runs.isdisjoint(self.terms) or runs & {*_OTHER_QUANTITIES, *(self.unlike or ())}:
            return None
        return Match(WITH_OTHER_WORDS, (not unit,), unit)

    def best(
        self, headings: Iterable[str], has_number: Callable[[str], bool], worst: int = LAST_RESORT
    ) -> str | None:
        """Pick the heading that fits best. Other words must leave no doubt about it."""
        matches = {x: own for x in headings if (own := self.match(x)) and own.fit <= worst}
        loose = [x for x, own in matches.items() if own.fit == WITH_OTHER_WORDS]
        likely = [x for x in loose if not self.is_numeric or has_number(x)]
        likely = [x for x in likely if matches[x].rank == min(matches[y].rank for y in likely)]
        kept = [x for x in matches if x not in loose or likely == [x]]
        return min(kept, key=lambda heading: matches[heading][:2], default=None)


def words_of(heading: str) -> list[str]:
    return [word.casefold() for word in _WORD.findall(heading)]


def simplify(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


_OF_NODES = (
    "node",
    "id",
    "site",
    "city",
    "name",
    "vertex",
    "point",
    "location",
    "router",
    "pop",
    "code",
)


def _lettered(*letters: str) -> list[str]:
    """As in "Node code (A)"."""
    kinds = itertools.product(("node", "site", "city"), ("code", "id", "name"), letters)
    return ["".join(parts) for parts in kinds]


SOURCE = Column(
    (
        *("source", "src", "from", "origin", "start", "a", "u", "s", "i", "node1", "nodea"),
        *("sitea", "ingress", "city1", "aend", "n1", "nodei", "nodeu", "endpoint1", "site1"),
        *_lettered("a", "1"),
    ),
    fillers=_OF_NODES,
)
TARGET = Column(
    (
        *("target", "dst", "dest", "destination", "to", "end", "b", "v", "t", "d", "j", "z"),
        *("node2", "nodeb", "nodez", "siteb", "egress", "city2", "zend", "n2", "nodej", "nodev"),
        *("endpoint2", "site2", "sitez", "sink"),
        *_lettered("b", "z", "2"),
    ),
    fillers=_OF_NODES,
)
ROW_NUMBER = Column(
    ("id", "link", "edge", "span", "arc", "no", "nr", "index", "idx"),
    fillers=("link", "edge", "demand"),
)
TOTAL = Column(("total", "totals", "sum", "grandtotal", "σ"))


def names_a_unit(heading: str) -> bool:
    """As `unit` or `length_units` does, but not `cost per unit`."""
    *before, last = words_of(heading) or [""]
    return last in ("unit", "units") and len(before) < 2


def names_both_ends(cells: Collection[str]) -> bool:
    return any(cell in SOURCE for cell in cells) and any(cell in TARGET for cell in cells)
