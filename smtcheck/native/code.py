"""Writing LLVM's assembly as if it were a small structured language. Every whole number has 64 bits.

llvmlite's own builder takes longer to import and to print than LLVM takes to compile a small protocol.
"""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, TypeAlias

WORD, FLAG, REAL = "i64", "i1", "double"
Operand: TypeAlias = "Value | int | float"


def _operation(word: str, real: str = "", reflected: bool = False) -> Callable[["Value", Any], "Value"]:
    def operation(self: "Value", other: Any) -> "Value":
        return self.code.apply(
            real if self.kind == REAL else word, *((other, self) if reflected else (self, other))
        )

    return operation


class Value:
    """A register of the function that is being written. Python's operators on it add instructions."""

    __slots__ = ("code", "kind", "name")

    def __init__(self, code: "Function", kind: str, name: str) -> None:
        self.code, self.kind, self.name = code, kind, name

    def __bool__(self) -> bool:
        raise TypeError("a register has no value until the code runs; use when()")

    def __invert__(self) -> "Value":
        return self ^ -1

    def word(self) -> "Value":
        return self.code.emit(WORD, f"zext i1 {self.name} to i64") if self.kind == FLAG else self

    def real(self) -> "Value":
        return self.code.emit(REAL, f"sitofp i64 {self.word().name} to double")

    def below(self, limit: Operand) -> "Value":
        """It is from 0 up to, but not, `limit`."""
        return self.code.apply("icmp ult", self, limit)

    __add__ = __radd__ = _operation("add", "fadd")
    __mul__ = __rmul__ = _operation("mul", "fmul")
    __sub__, __rsub__ = _operation("sub", "fsub"), _operation("sub", "fsub", reflected=True)
    __and__, __or__, __xor__ = _operation("and"), _operation("or"), _operation("xor")
    __rshift__ = _operation("lshr")
    __eq__, __ne__ = _operation("icmp eq", "fcmp oeq"), _operation("icmp ne", "fcmp one")  # type: ignore[assignment]
    __lt__, __le__ = _operation("icmp slt", "fcmp olt"), _operation("icmp sle", "fcmp ole")
    __gt__, __ge__ = _operation("icmp sgt", "fcmp ogt"), _operation("icmp sge", "fcmp oge")


class Memory:
    """Words, or reals, from an address on."""

    def __init__(self, code: "Function", address: str, kind: str = WORD, offset: int = 0) -> None:
        self._code, self._address, self._kind, self._offset = code, address, kind, offset

    def at(self, index: "Value | int", kind: str = "") -> "Memory":
        if isinstance(index, int):
            return Memory(self._code, self._address, kind or self._kind, self._offset + index)
        moved = self._code.emit("ptr", f"getelementptr inbounds i64, ptr {self._address}, i64 {index.name}")
        return Memory(self._code, moved.name, kind or self._kind, self._offset)

    @property
    def pointer(self) -> Value:
        if not self._offset:
            return Value(self._code, "ptr", self._address)
        return self._code.emit("ptr", f"getelementptr inbounds i64, ptr {self._address}, i64 {self._offset}")

    @property
    def value(self) -> Any:
        return self._code.emit(self._kind, f"load {self._kind}, ptr {self.pointer.name}")

    @value.setter
    def value(self, value: Any) -> None:
        stored = value.word() if isinstance(value, Value) else value
        self._code.line(f"store {self._kind} {text_of(stored, self._kind)}, ptr {self.pointer.name}")

    def __getitem__(self, index: "Value | int") -> Any:
        return self.at(index).value

    def __setitem__(self, index: "Value | int", value: Operand) -> None:
        self.at(index).value = value


def text_of(operand: Operand, kind: str) -> str:
    if isinstance(operand, Value):
        return operand.name
    if kind == REAL:
        return f"0x{struct.pack('>d', operand).hex()}"
    return str(int(operand) & 1 if kind == FLAG else (int(operand) + 2**63) % 2**64 - 2**63)


class Module:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._tables: dict[str, str] = {}

    @contextmanager
    def function(self, name: str, pointers: Sequence[str], words: Sequence[str] = ()) -> Iterator["Function"]:
        """It gives a word, which is 0 unless it says otherwise. No two of its pointers overlap."""
        code = Function(self)
        yield code
        code.line("ret i64 0")
        parameters = [*(f"ptr noalias %{it}" for it in pointers), *(f"i64 %{it}" for it in words)]
        self.lines += [
            f"define i64 @{name}({', '.join(parameters)}) nounwind noinline {{",
            *code.lines(),
            "}",
        ]

    def table(self, items: Sequence[int] | Sequence[float], kind: str) -> str:
        content = f"[{len(items)} x {kind}] [{', '.join(f'{kind} {text_of(it, kind)}' for it in items)}]"
        if content not in self._tables:
            self._tables[content] = f"@table{len(self._tables)}"
        return self._tables[content]

    def text(self) -> str:
        tables = (f"{name} = private unnamed_addr constant {it}" for it, name in self._tables.items())
        return "\n".join([*tables, *self.lines])


class Function:
    def __init__(self, module: Module) -> None:
        self._module, self._numbers = module, count()
        self._variables: list[str] = []
        self._body: list[str] = []
        self.line = self._body.append

    def lines(self) -> list[str]:
        return [*self._variables, *self._body]

    def emit(self, kind: str, instruction: str) -> Value:
        name = f"%v{next(self._numbers)}"
        self.line(f"{name} = {instruction}")
        return Value(self, kind, name)

    def memory(self, parameter: str) -> Memory:
        return Memory(self, f"%{parameter}")

    def word(self, given: "str | Value | int") -> Value:
        """A parameter by its name, or a constant."""
        if isinstance(given, Value):
            return given.word()
        return Value(self, WORD, f"%{given}" if isinstance(given, str) else text_of(given, WORD))

    def real(self, constant: float) -> Value:
        return Value(self, REAL, text_of(constant, REAL))

    def table(self, items: Sequence[int] | Sequence[float], kind: str = WORD) -> Memory:
        return Memory(self, self._module.table(items, kind), kind)

    def variable(self, initial: "Operand | None" = None, kind: str = WORD, size: int = 1) -> Memory:
        name = f"%v{next(self._numbers)}"
        self._variables.append(f"{name} = alloca [{size} x {kind}]")
        variable = Memory(self, name, kind)
        if initial is not None:
            variable.value = initial
        return variable

    def apply(self, instruction: str, left: Operand, right: Operand) -> Value:
        kind = next((it.kind for it in (left, right) if isinstance(it, Value)), WORD)
        operands = f"{kind} {text_of(left, kind)}, {text_of(right, kind)}"
        return self.emit(FLAG if "cmp" in instruction else kind, f"{instruction} {operands}")

    def choose(self, condition: Value, then: Operand, otherwise: Operand) -> Value:
        kind = next((it.kind for it in (then, otherwise) if isinstance(it, Value)), WORD)
        choices = f"{kind} {text_of(then, kind)}, {kind} {text_of(otherwise, kind)}"
        return self.emit(kind, f"select i1 {condition.name}, {choices}")

    def upper_half(self, left: Value, right: Value) -> Value:
        """Of their product as unsigned numbers."""
        a, b = (self.emit("i128", f"zext i64 {it.name} to i128") for it in (left, right))
        return self.emit(WORD, f"trunc i128 {((a * b) >> 64).name} to i64")

    def call(self, name: str, *arguments: Value) -> Value:
        return self.emit(WORD, f"call i64 @{name}({', '.join(f'{it.kind} {it.name}' for it in arguments)})")

    def label(self) -> str:
        return f"b{next(self._numbers)}"

    def go_on_at(self, label: str, jumping_to: str = "") -> None:
        self.line(f"br label %{jumping_to or label}\n{label}:")

    def leave(self, result: "Value | int") -> None:
        self.line(f"ret i64 {self.word(result).name}\n{self.label()}:")

    @contextmanager
    def when(self, condition: Value, then_at: str = "") -> Iterator[None]:
        """Having done what is inside, it goes on at `then_at` if that is given, and so skips what follows."""
        inside, after = self.label(), self.label()
        flag = condition if condition.kind == FLAG else condition != 0
        self.line(f"br i1 {flag.name}, label %{inside}, label %{after}\n{inside}:")
        yield
        self.go_on_at(after, then_at)

    @contextmanager
    def each(self, start: "Value | int", stop: "Value | int | Memory") -> Iterator[Value]:
        """A `stop` in memory is read again before each turn."""
        counter, top = self.variable(start), self.label()
        self.go_on_at(top)
        index = counter.value
        with self.when(index < (stop.value if isinstance(stop, Memory) else stop), top):
            yield index
            counter.value = index + 1
