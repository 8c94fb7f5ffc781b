"""Chance as a chooser. Each pick is a pure function of who picks, and when.

So a run does not depend on the order in which its picks are made, or on the core that plays it, and machine
code makes the same picks by the same sums (`native/node_code.py`). The numbers are those of SplitMix64
(Steele, Lea and Flood, OOPSLA 2014), whose constants these are.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

from smtcheck.plain.network import ACT, DROP, START, START_CHANNEL, UPDATE, Choice, Chooser

STAGES = (START_CHANNEL, START, ACT, DROP, UPDATE)
STEP = 0x9E3779B97F4A7C15
ORDINAL_STEP = 0xD1B54A32D192ED03
"""Any other odd number with well-mixed bits would do."""
UNIT = 2.0**-53
_WORD = 2**64 - 1


def mixed(number: Any, word: int | None = _WORD) -> Any:
    """It works on a register of machine code too, which needs no mask for its `word`."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        number = (number ^ number >> shift) * factor
        number = number & word if word else number
    return number ^ number >> 31


def run_key(*names: object) -> int:
    """A run is named by its seed and its number, and by more if it branches off another."""
    return int.from_bytes(hashlib.blake2b("/".join(map(str, names)).encode(), digest_size=8).digest())


def node_keys(key: int, nodes: int) -> list[int]:
    return [mixed(key + node * STEP & _WORD) for node in range(1, nodes + 1)]


def option_count(options: Sequence[object]) -> int:
    try:
        return len(options)
    except OverflowError:
        assert isinstance(options, range)
        return options.index(options[-1]) + 1


class Dice:
    def __init__(self, keys: Sequence[int]) -> None:
        """A key for each node, in order of id."""
        self._keys = keys
        self.throws = 0
        """How many choices had more than one option."""

    def at(self, slot: int) -> Chooser:
        """The picks in this slot, or in a start just before it."""
        return lambda choice: self._pick(choice, slot)

    def _pick(self, choice: Choice, slot: int) -> int:
        size = option_count(choice.options)
        if size == 1:
            return 0
        self.throws += 1
        occasion = choice.ordinal * len(STAGES) + STAGES.index(choice.stage)
        number: int = mixed(self._keys[choice.node - 1] + slot * STEP + occasion * ORDINAL_STEP & _WORD)
        if choice.weights:
            sums = [float(choice.weights[0])]
            for weight in choice.weights[1:]:
                sums.append(sums[-1] + float(weight))
            point = (number >> 11) * UNIT * sums[-1]
            return sum(point >= it for it in sums[:-1])
        bits = 64
        # A range too wide for machine code takes more bits, so that no option is favoured.
        while size >> 63 and size >> bits - 32:
            number, bits = number << 64 | mixed(number + STEP & _WORD), bits + 64
        return number * size >> bits
