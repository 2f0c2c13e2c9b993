"""Spans that are added to a network: how they are written, and how long they are."""

import dataclasses
import re
import statistics
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp import limits
from sppexp.errors import InputError, Note
from sppexp.network.disks import has_positions, surface_of
from sppexp.network.lifetimes import Lifetime
from sppexp.network.model import Network, Span

_WITH_KM = re.compile(r"(.*):\s*([\d.]+(?:e[-+]?\d+)?)\s*(?:km)?", re.IGNORECASE)


def has_lengths(network: Network) -> bool:
    return all(span.km is not None for span in network.spans)


def lengths_on_map(network: Network) -> NDArray[np.float64]:
    """Between all nodes: the distance, times that of a usual span's length over its distance."""
    points = surface_of(network, 1).nodes
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    if network.is_on_globe:
        distance = np.arcsin(np.minimum(distance / 2, 1))
    apart = (span for span in network.spans if distance[span[:2]] > 0)
    scale = statistics.median([(span.km or 0) / distance[span[:2]] for span in apart] or [0])
    return np.asarray(scale * distance)


def read_spans(text: str, network: Network, note: Note) -> list[Span]:
    """From `A-B` or `A-B:KM`, with `+` between several."""
    try:
        return sorted(_read_span(part.strip(), network, note) for part in text.split("+"))
    except InputError as error:
        raise InputError(f"topology.add={text}: {error}") from None


def _read_span(text: str, network: Network, note: Note) -> Span:
    names, given = found.groups() if (found := _WITH_KM.fullmatch(text)) else (text, None)
    ways = {*_ways_to_read(names, network)}
    if len(ways) != 1:
        raise InputError("write the span as A-B or A-B:KM, with the names of two nodes")
    source, target = sorted(ways.pop())
    if source == target:
        raise InputError("a span needs two different nodes")
    if not has_lengths(network):
        if given:
            raise InputError(f"the spans of {network.name} have no lengths, so leave this one out")
        return Span(source, target)
    if given and not (
        given.count(".") < 2 and float(given.strip(".") or 0) > 0 and float(given) <= limits.SPAN_KM
    ):
        raise InputError(f"give a length above 0, and of at most {limits.SPAN_KM:,} km")
    if given:
        return Span(source, target, float(given))
    if not has_positions(network):
        raise InputError(f"{network.name} has no map, so give the length, as in {names}:500")
    note(
        f"{network.name}: new spans get their length from the map, with the detour of a usual span"
    )
    return Span(source, target, float(f"{lengths_on_map(network)[source, target]:.3g}"))


def _ways_to_read(text: str, network: Network) -> Iterator[tuple[int, int]]:
    """A name may have a hyphen too."""
    dashes = [*re.finditer("[-–]", text)]
    for dash in dashes:
        try:
            yield (
                network.index(text[: dash.start()].strip()),
                network.index(text[dash.end() :].strip()),
            )
        except InputError:
            if len(dashes) == 1:
                raise


def as_text(spans: Sequence[Span], network: Network) -> str:
    """What `read_spans` reads as the same."""
    are_distinct = len({x.casefold() for x in network.labels} - {*network.nodes}) == len(
        network.nodes
    )
    names = network.labels if are_distinct else network.nodes
    lengths = ("" if span.km is None else f":{span.km:.10g}" for span in spans)
    return "+".join(
        f"{names[x.source]}-{names[x.target]}{km}" for x, km in zip(spans, lengths, strict=True)
    )


def km_in(text: str) -> float | None:
    """Of all spans of `as_text`."""
    found = [_WITH_KM.fullmatch(part) for part in text.split("+")]
    return sum(float(own[2]) for own in found if own) or None


def with_spans(network: Network, spans: Sequence[Span], note: Note) -> Network:
    """They come last, so the others keep their numbers, and with those their random cuts."""
    if network.gsnr_db:
        cause = f"the file of {network.name} gives each span its GSNR. Add the span there"
        raise InputError(f"topology.add cannot be used: {cause}")
    counts = [span.wavelengths for span in network.spans if span.wavelengths]
    usual = statistics.median_low(counts) if counts else None
    if len({*counts}) > 1:
        note(f"{network.name}: new spans get the median of the file's capacities, {usual}")

    def extended(by_span: tuple[Any, ...], unknown: object) -> tuple[Any, ...]:
        return by_span and by_span + (unknown,) * len(spans)

    return dataclasses.replace(
        network,
        spans=(*network.spans, *(span._replace(wavelengths=usual) for span in spans)),
        lifetimes=extended(network.lifetimes, Lifetime()),
        loss_db_km=extended(network.loss_db_km, None),
        lines=(),
    )
