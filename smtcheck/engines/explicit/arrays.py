"""Containers that grow, and that are read and filled a whole array at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
_SCATTER = np.uint64(0x9E3779B97F4A7C15)


class GrowingArray:
    """A list whose items are in one array."""

    def __init__(self, dtype: DTypeLike = np.int64) -> None:
        self.buffer: Array = np.empty(64, dtype)
        """The items, and then room for more."""
        self.size = 0

    @property
    def items(self) -> Array:
        return self.buffer[: self.size]

    def append(self, item: float) -> int:
        position = self.size
        try:
            self.buffer[position] = item
        except IndexError:
            self._reserve(position + 1)
            self.buffer[position] = item
        self.size = position + 1
        return position

    def extend(self, items: Array) -> None:
        self._reserve(self.size + len(items))
        self.buffer[self.size : self.size + len(items)] = items
        self.size += len(items)

    def pad(self, size: int, item: int) -> None:
        self._reserve(size)
        self.buffer[self.size : size] = item
        self.size = max(self.size, size)

    def take(self, positions: Array) -> Array:
        return self.buffer.take(positions)

    def _reserve(self, size: int) -> None:
        if size > len(self.buffer):
            larger = np.empty(size * (4 if size < 1 << 20 else 2), self.buffer.dtype)
            larger[: self.size] = self.items
            self.buffer = larger


def spans(first: Array, count: Array) -> tuple[Array, Array]:
    """All the ranges `first[i] .. first[i] + count[i] - 1` in a row, and the `i` of each item."""
    owner = np.arange(len(count)).repeat(count)
    return np.arange(len(owner)) + (first - count.cumsum() + count).take(owner), owner


def digits_of(numbers: Array, radices: Sequence[int]) -> Array:
    """A row for each radix, the least significant first."""
    digits = []
    for radix in radices:
        numbers, digit = np.divmod(numbers, radix)
        digits.append(digit)
    return np.stack(digits)


def distinct(items: Array) -> Array:
    """In rising order."""
    ordered = np.sort(items)
    keep = np.ones(len(ordered), bool)
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]


class Numbering:
    """Gives distinct keys the numbers 0, 1, 2... A key is a few 64-bit words, and is compared whole.

    It is a hash table with linear probing, in which all the keys of a batch probe at once.
    """

    def __init__(self, words: int = 1) -> None:
        self.words = [GrowingArray() for _ in range(words)]
        self._table: Array = np.full(1 << 10, -1, np.int32)

    def __len__(self) -> int:
        return self.words[0].size

    def add(self, key: Sequence[Array]) -> tuple[Array, Array]:
        """The number of each key, and the positions of the new keys, in the order of their numbers."""
        known, count = len(self), len(key[0])
        if known + count >= 1 << 31:
            raise MemoryError
        if 2 * (known + count) > len(self._table):
            self._rebuild(known + count)
        # For now, key i has the number known + i. Equal keys end up with the same one.
        for column, word in zip(self.words, key, strict=True):
            column.extend(word)
        numbers, cells = self._probe(key, known)
        unknown = np.flatnonzero(numbers >= known)
        new = unknown[numbers.take(unknown) == known + unknown]
        final = np.empty(count, np.int64)
        self._table[cells.take(new)] = final[new] = np.arange(known, known + len(new))
        numbers[unknown] = final.take(numbers.take(unknown) - known)
        for column, word in zip(self.words, key, strict=True):
            column.size = known
            column.extend(word.take(new))
        return numbers, new

    def _probe(self, key: Sequence[Array], first: int) -> tuple[Array, Array]:
        table = self._table
        cells = at = self._home(key)
        waiting = np.arange(len(at))
        numbers = np.empty(len(at), np.int64)
        while len(waiting):
            free = np.flatnonzero(table.take(at) < 0)
            table[at.take(free)] = waiting.take(free) + first
            numbers[waiting] = found = table.take(at).astype(np.int64)
            differs = self.words[0].take(found) != key[0]
            for column, word in zip(self.words[1:], key[1:], strict=True):
                differs |= column.take(found) != word
            left = np.flatnonzero(differs)
            waiting, key = waiting.take(left), [word.take(left) for word in key]
            cells[waiting] = at = (at.take(left) + 1) & (len(table) - 1)
        return numbers, cells

    def _home(self, key: Sequence[Array]) -> Array:
        mixed: Any = np.uint64(0)
        for word in key:
            mixed = (mixed ^ word.view(np.uint64)) * _SCATTER
            mixed ^= mixed >> np.uint64(32)
        cells: Array = ((mixed * _SCATTER) >> np.uint64(65 - len(self._table).bit_length())).view(np.int64)
        return cells

    def _rebuild(self, keys: int) -> None:
        self._table = np.full(1 << (keys * 4).bit_length(), -1, np.int32)
        for first in range(0, len(self), 1 << 16):
            self._probe([column.items[first : first + (1 << 16)] for column in self.words], first)


class Memo:
    """A function of two numbers below 2**31, which is called once for each pair."""

    def __init__(self) -> None:
        self._pairs, self._values = Numbering(), GrowingArray()

    def get(self, left: Array, right: Array, compute: Callable[[int], int]) -> Array:
        """`compute` is given the position of a pair that has not been seen."""
        numbers, new = self._pairs.add([left.astype(np.int64, copy=False) << 32 | right])
        for position in new.tolist():
            self._values.append(compute(position))
        return self._values.take(numbers)
