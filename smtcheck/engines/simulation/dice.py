"""Chance as a chooser."""

import random
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate

from smtcheck.plain.network import Choice

_MOST_FOR_A_FLOAT = 2**32
"""With more options than this, the 53 bits of a float would favour some."""


class Dice:
    """Picks uniformly, or by weight. Each run has its own, so it can be played again by itself."""

    __slots__ = ("_generator", "_random", "throws")

    def __init__(self, seed: int, run: int) -> None:
        self._generator = random.Random(f"{seed}/{run}")
        # random() is the one method whose sequence Python promises to keep.
        self._random = self._generator.random
        self.throws = 0
        """How many choices had more than one option."""

    def pick(self, choice: Choice) -> int:
        """What calling the dice does. As a method it is cheaper to call, which tells in the loop of a run."""
        weights = choice.weights
        if weights and len(weights) == 2:
            self.throws += 1
            first, second = weights
            return 0 if self._random() * (first + second) < first else 1
        size = count(choice.options)
        if size == 1:
            return 0
        self.throws += 1
        if weights:
            sums = list(accumulate(weights))
            return bisect(sums, self._random() * sums[-1], hi=size - 1)
        return int(self._random() * size) if size <= _MOST_FOR_A_FLOAT else self._generator.randrange(size)

    __call__ = pick


def count(options: Sequence[object]) -> int:
    try:
        return len(options)
    except OverflowError:
        assert isinstance(options, range)
        return options.index(options[-1]) + 1
