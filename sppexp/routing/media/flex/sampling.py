"""Samples of the spectrum that arriving requests see: how full and how fragmented it is."""

from sppexp.jit.compiler import compiled, inlined, prepared
from sppexp.jit.struct import Ints, Longs, LongTable, Struct, zeros
from sppexp.jit.vectors import bit_count
from sppexp.routing.media.planes.windows import longest_run

_ONE = 2**30  # fragmentation is summed in whole numbers, so that the order does not matter


class Sampler(Struct):
    free_slots: LongTable  # by word and link
    free: Ints  # by link: how many
    band_slots: LongTable  # by band and word
    every: int = 0
    until_next: int = 0

    samples: int = 0
    fragmentation: int = 0
    free_by_band: Longs = zeros("bands")  # slots, of all links and samples


@inlined
def sample_if_due(sampler: Sampler) -> None:
    sampler.until_next -= 1
    if sampler.until_next == 0:
        sampler.until_next = sampler.every
        _sample(sampler)


@compiled
def _sample(sampler: Sampler) -> None:
    """Add the fragmentation of this state. With bands, the longest free run of each counts."""
    total = 0
    for link, free in enumerate(sampler.free):
        longest = 0
        for band in range(len(sampler.band_slots)):
            longest += longest_run(sampler.free_slots, link, sampler.band_slots[band])
            for word, in_band in enumerate(sampler.band_slots[band]):
                sampler.free_by_band[band] += bit_count(sampler.free_slots[word, link] & in_band)
        if free:
            total += _ONE - _ONE * longest // free
    sampler.samples += 1
    sampler.fragmentation += total // len(sampler.free)


def mean_fragmentation(sampler: Sampler) -> float:
    """Return the mean over the sampled states or, if there are none, the present value."""
    if not sampler.samples:
        prepared(_sample, sampler)(sampler)
    return sampler.fragmentation / sampler.samples / _ONE
