"""Tables, and Python's operators on whole numbers, in linear arithmetic, which is decidable."""

from collections.abc import Callable, Sequence
from functools import reduce

from smtcheck.ir.building import is_endless
from smtcheck.ir.sorts import Sort
from smtcheck.symbolic.smt.formulas import Formula, Formulas, SmtSort, Symbol

_MOST_CASES = 64
_LONGEST_SHIFT = 256


def smt_sort(sort: Sort | None) -> SmtSort:
    kind = sort.kind if sort else "int"
    return "Bool" if kind == "bool" else "Node" if kind == "id" else "Int"


class Arithmetic:
    def __init__(self, formulas: Formulas) -> None:
        self._logic = formulas
        self._unknown: dict[str, Symbol] = {}

    def as_number(self, code: Formula) -> Formula:
        logic = self._logic
        return logic.choose(code, logic.constant(1), logic.constant(0)) if code.sort == "Bool" else code

    def in_sort(self, code: Formula, sort: Sort) -> Formula:
        if code.sort != "Int":
            return self._logic.true
        low, high = (None if is_endless(end) else end for end in (sort.low, sort.high))
        return self._logic.between(low, code, high)

    def table(self, code: Formula, low: int, entries: Sequence[int], sort: SmtSort) -> Formula:
        """`entries[code - low]`. A stretch that rises evenly is one case."""
        logic = self._logic
        if code.sort == "Bool":
            return logic.choose(code, logic.constant(entries[1], sort), logic.constant(entries[0], sort))
        cases: list[tuple[int, Formula]] = []
        first = 0
        while first < len(entries):
            even = sort == "Int" and first + 2 < len(entries)
            slope, last = entries[first + 1] - entries[first] if even else 0, first
            while last + 1 < len(entries) and entries[last + 1] - entries[last] == slope:
                last += 1
            if slope and last > first + 1:
                offset = entries[first] - slope * (low + first)
                cases.append((low + last, logic.number("+", logic.number("*", code, slope), offset)))
            else:
                last = first if slope else last
                cases.append((low + last, logic.constant(entries[first], sort)))
            first = last + 1
        if sort != "Bool":
            return self._search(code, cases)
        starts = [low, *(last + 1 for last, _ in cases)]
        stretches = [(start, *case) for start, case in zip(starts, cases, strict=False)]
        rarer = min((logic.true, logic.false), key=lambda truth: sum(it is truth for _, it in cases))
        among = logic.any(*(logic.between(start, code, last) for start, last, it in stretches if it is rarer))
        return among if rarer is logic.true else logic.negated(among)

    def by_cases(self, code: Formula, sort: Sort, result: Callable[[int], Formula]) -> Formula:
        return self._search(self.as_number(code), [(it, result(it)) for it in range(sort.low, sort.high + 1)])

    def operation(self, op: str, operands: Sequence[Formula], sorts: Sequence[Sort], result: Sort) -> Formula:
        """What is not linear and too large to list is any function of its operands: that only adds runs."""
        logic, (left, right) = self._logic, map(self.as_number, operands)
        if (exact := self.linear(op, *operands)) is not None:
            return exact
        small = [side for side in (1, 0) if sorts[side].high - sorts[side].low < _MOST_CASES]
        if small and (small[0] == 1 or op in ("mul", "and", "or", "xor")):
            side, other = small[0], (right, left)[small[0]]
            zero = logic.constant(0)  # for a divisor of 0 or a negative shift, which no path has
            if op not in ("lshift", "rshift") or sorts[1].high <= _LONGEST_SHIFT:
                return self.by_cases(
                    operands[side], sorts[side], lambda it: self.linear(op, other, logic.constant(it)) or zero
                )
        unknown = logic.apply(self._unknown.setdefault(op, Symbol(f"python.{op}", "Int")), left, right)
        inside = 0 if is_endless(result.low) else result.low
        return logic.choose(self.in_sort(unknown, result), unknown, logic.constant(inside))

    def linear(self, op: str, left: Formula, right: Formula) -> Formula | None:
        logic = self._logic
        if left.sort == right.sort == "Bool" and op in ("and", "or", "xor"):
            return (logic.all if op == "and" else logic.any if op == "or" else logic.differ)(left, right)
        if left.sort != right.sort or op not in ("eq", "ne"):
            left, right = self.as_number(left), self.as_number(right)
        match op:
            case "eq" | "ne":
                return logic.equal(left, right) if op == "eq" else logic.differ(left, right)
            case "le" | "ge":
                return logic.at_most(left, right) if op == "le" else logic.at_most(right, left)
            case "lt" | "gt":
                return logic.negated(logic.at_most(right, left) if op == "lt" else logic.at_most(left, right))
            case "min" | "max":
                return logic.choose(logic.at_most(left, right), *(left, right)[:: 1 if op == "min" else -1])
            case "add" | "sub":
                return logic.number("+" if op == "add" else "-", left, right)
        if left.op == "const" and op in ("mul", "and", "or", "xor"):
            left, right = right, left
        return self._with_constant(op, left, right.detail) if right.op == "const" else None

    def _with_constant(self, op: str, number: Formula, constant: int) -> Formula | None:
        make = self._logic.number
        match op:
            case "mul":
                return make("*", number, constant)
            case "floordiv" | "mod" if constant:
                # SMT-LIB rounds as Python does only for a divisor above 0.
                sign = 1 if constant > 0 else -1
                result = make("mod" if op == "mod" else "div", make("*", number, sign), abs(constant))
                return make("*", result, sign) if op == "mod" else result
            case "lshift" | "rshift" if 0 <= constant <= _LONGEST_SHIFT:
                return make("*" if op == "lshift" else "div", number, 1 << constant)
            case "and" | "or" | "xor":
                both = self._masked(number, constant)
                times = 1 if op == "or" else 2
                return both if op == "and" else make("-", make("+", number, constant), make("*", both, times))
        return None

    def _masked(self, number: Formula, mask: int) -> Formula:
        make = self._logic.number
        if mask < 0:
            return make("-", number, self._masked(number, ~mask))
        if not mask & mask + 1:
            return make("mod", number, mask + 1)
        weights = (1 << bit for bit in range(mask.bit_length()) if mask >> bit & 1)
        bits = (make("*", make("mod", make("div", number, weight), 2), weight) for weight in weights)
        return reduce(lambda total, bit: make("+", total, bit), bits)

    def _search(self, code: Formula, cases: Sequence[tuple[int, Formula]]) -> Formula:
        """Each case comes with the last code that it covers."""
        if len(cases) == 1:
            return cases[0][1]
        half = len(cases) // 2
        lower = self._logic.between(None, code, cases[half - 1][0])
        return self._logic.choose(lower, self._search(code, cases[:half]), self._search(code, cases[half:]))
