"""The least whole number that works, where a larger one is taken to work too."""

from collections.abc import Iterator


class Bisection:
    """Iterate over the numbers to try, and `note` each result. Steps double until one is passed.

    >>> search = Bisection(10, least=1, most=100)
    >>> for number in search:
    ...     search.note(number, number >= 23)
    >>> search.answer
    23
    """

    def __init__(self, start: int, least: int, most: int, step: int = 1) -> None:
        """It ends within `step` of the answer."""
        self.answer: int | None = None
        self._start, self._least, self._most, self._step = start, least, most, step
        self._failed: int | None = None

    def note(self, number: int, works: bool) -> None:
        if works:
            self.answer = number
        else:
            self._failed = number

    def __iter__(self) -> Iterator[int]:
        yield min(max(self._start, self._least), self._most)
        stride = self._step
        while self.answer is None and self._failed is not None and self._failed < self._most:
            yield min(self._failed + stride, self._most)
            stride *= 2
        while self._failed is None and self.answer is not None and self.answer > self._least:
            yield max(self.answer - stride, self._least)
            stride *= 2
        while self.answer and self._failed is not None and self.answer - self._failed > self._step:
            yield (self.answer + self._failed) // 2
