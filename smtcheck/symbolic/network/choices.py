"""The adversary's choices as free bits, every setting of which picks one option."""

from collections.abc import Callable

from smtcheck.plain.network import Choice, Chooser
from smtcheck.symbolic.circuit.gates import TRUE, Circuit
from smtcheck.symbolic.circuit.values import OneHot, Value


class Choices:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.bits: dict[tuple[int, str, int, int], list[int]] = {}
        """By node, stage, ordinal and number of options. Each bit halves the options that are left."""

    def value(self, node: int, stage: str, ordinal: int, size: int) -> Value:
        key = node, stage, ordinal, size
        if key not in self.bits:
            self.bits[key] = [self._circuit.leaf() for _ in range((size - 1).bit_length())]
        ranges = {range(size): TRUE}
        for bit in self.bits[key]:
            for options in [it for it in ranges if len(it) > 1]:
                literal, (lower, upper) = ranges.pop(options), _halves(options)
                ranges[lower], ranges[upper] = (
                    self._circuit.both(literal, -bit),
                    self._circuit.both(literal, bit),
                )
        return OneHot(self._circuit, {options[0]: literal for options, literal in ranges.items()})

    def chooser(self, holds: Callable[[int], bool]) -> Chooser:
        def choose(choice: Choice) -> int:
            options = range(len(choice.options))
            for bit in self.bits.get((choice.node, choice.stage, choice.ordinal, len(options)), ()):
                if len(options) > 1:
                    options = _halves(options)[holds(bit)]
            return options[0]

        return choose


def _halves(options: range) -> tuple[range, range]:
    middle = (len(options) + 1) // 2
    return options[:middle], options[middle:]
