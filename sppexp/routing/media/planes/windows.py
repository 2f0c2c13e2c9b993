"""Sets of slots as rows of 64-bit words, and the windows of adjacent slots within them."""

from sppexp.jit.compiler import inlined
from sppexp.jit.struct import Longs, LongTable
from sppexp.jit.vectors import bit_count, choose, leading_zeros, lowest_bit, shifted_down
from sppexp.routing.constants import NOWHERE
from sppexp.routing.search.layers import WORD

_AT_ONCE = WORD - 2  # slots in a pattern that is not negative


@inlined
def flip(bits: LongTable, link: int, first: int, pattern: int) -> None:
    """Flip a link's slots from `first` on. `pattern` must not be negative."""
    word, place = first >> 6, first & 63
    bits[word, link] ^= pattern << place
    beyond = pattern >> 1 >> 63 - place
    if beyond:
        bits[word + 1, link] ^= beyond


@inlined
def flip_window(bits: LongTable, link: int, first: int, width: int) -> None:
    while width > _AT_ONCE:
        width -= _AT_ONCE
        flip(bits, link, first + width, (1 << _AT_ONCE) - 1)
    flip(bits, link, first, (1 << width) - 1)


@inlined
def count_in(bits: LongTable, link: int, first: int, width: int) -> int:
    """How many slots of a window are set."""
    count, end = 0, first + width
    while first < end:
        taken = min(end - first, WORD - (first & 63))
        count += bit_count(shifted_down(bits[first >> 6, link], first & 63) << WORD - taken)
        first += taken
    return count


@inlined
def keep_windows(slots: Longs, width: int) -> None:
    """Turn a set of slots into the set of planes whose windows lie within it."""
    run = 1
    while run < width:
        step, above = min(run, width - run, WORD - 1), 0
        for word in range(len(slots) - 1, -1, -1):
            bits = slots[word]
            slots[word], above = bits & (shifted_down(bits, step) | above << WORD - step), bits
        run += step


@inlined
def _starts_within(word: int, width: int) -> int:
    """The windows that lie wholly in one word."""
    # A fixed number of steps covers the usual widths without a branch to mispredict.
    word &= shifted_down(word, min(1, width - 1))
    word &= shifted_down(word, min(4, width) - min(2, width))
    word &= shifted_down(word, min(8, width) - min(4, width))
    word &= shifted_down(word, min(16, width) - min(8, width))
    run = 16
    while run < width and word:
        word &= shifted_down(word, min(16, width - run))
        run += 16
    return word


@inlined
def lowest_window(word: int, slots: int, width: int, run: int) -> tuple[int, int]:
    """Scan one word upwards for a window. `run` counts the usable slots just below this word.

    Returns the window or NOWHERE, and `run` for the next word.
    """
    starts = _starts_within(slots, width)
    found = choose(starts != 0, WORD * word + lowest_bit(starts), NOWHERE)
    found = choose(run + lowest_bit(~slots) >= width, WORD * word - run, found)
    return found, leading_zeros(~slots) + (run if slots == -1 else 0)


@inlined
def highest_window(word: int, slots: int, width: int, run: int) -> tuple[int, int]:
    """Likewise downwards."""
    top = WORD * word + WORD
    starts = _starts_within(slots, width)
    found = choose(starts != 0, top - 1 - leading_zeros(starts), NOWHERE)
    found = choose(run + leading_zeros(~slots) >= width, top + run - width, found)
    return found, lowest_bit(~slots) + (run if slots == -1 else 0)


@inlined
def longest_run(bits: LongTable, link: int, within: Longs) -> int:
    longest = run = 0
    for word in range(len(bits)):
        slots = bits[word, link] & within[word]
        longest = max(longest, run + lowest_bit(~slots))
        run = leading_zeros(~slots) + (run if slots == -1 else 0)
        while slots and slots != -1:
            slots = shifted_down(slots, lowest_bit(slots))
            longest = max(longest, lowest_bit(~slots))
            slots &= slots + 1
    return longest


@inlined
def bits_between(word: int, first: int, end: int) -> int:
    """Return one word of the set of slots from `first` to before `end`."""
    low, high = max(first - WORD * word, 0), min(end - WORD * word, WORD)
    return shifted_down(-1, WORD - high + low) << low if high > low else 0
