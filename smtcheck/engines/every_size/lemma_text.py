"""Lemmas that were found, as Python that can be pasted into the protocol's class."""

import ast
import re
from collections.abc import Iterator, Sequence
from enum import Enum, Flag
from typing import NamedTuple

from smtcheck.engines.every_size.guessing import ID, Fact, Guess, Read
from smtcheck.ir.sorts import Sort
from smtcheck.model.protocol.scalars import Scalar
from smtcheck.symbolic.smt.network import AnyNetwork

_WIDTH = 96


def nameable(scalars: Sequence[Scalar]) -> list[int]:
    """The scalars that Python can read in every state, and whose values can be written down."""
    lists = tuple(f"{it.name[4:-1]}[" for it in scalars if it.name.startswith("len("))
    return [
        number
        for number, scalar in enumerate(scalars)
        if not scalar.name.removeprefix("len(").startswith(lists)
        and (scalar.declared or scalar.wide or all(map(_is_writable, scalar.values)))
    ]


def _is_writable(value: object) -> bool:
    try:
        return (isinstance(value, Enum) and not isinstance(value, Flag)) or ast.literal_eval(
            repr(value)
        ) == value
    except (ValueError, SyntaxError):
        return False


class _Among(NamedTuple):
    """A value has one of these codes."""

    read: Read
    codes: frozenset[int]


class LemmaWriter:
    def __init__(self, network: AnyNetwork) -> None:
        self._rules, self._sorts = network.protocol.rules, network.sorts

    def methods(self, guesses: Sequence[Guess]) -> list[str]:
        """Guesses that differ only in which value they rule out become one."""
        clauses = [(guess.pointer, frozenset(map(self._as_set, guess.facts))) for guess in guesses]
        while merged := next(_merged(clauses), None):
            clauses = merged
        names = (name for k in range(1, 10_000) if not hasattr(self._rules.loaded.type, name := f"found_{k}"))
        return [self._method(name, *clause) for name, clause in zip(names, clauses, strict=False)]

    def _as_set(self, fact: Fact) -> Fact | _Among:
        atom = fact.atom
        if (
            atom.test != "=="
            or atom.right
            or atom.left.scalar == ID
            or self._sorts[atom.left.scalar].kind == "id"
        ):
            return fact
        codes = frozenset({atom.code})
        return (
            _Among(atom.left, codes if fact.holds else self._all_codes(atom.left) - codes)
            if self._all_codes(atom.left)
            else fact
        )

    def _all_codes(self, read: Read) -> frozenset[int]:
        """None if they are too many to list."""
        sort = self._sorts[read.scalar]
        return frozenset(range(sort.low, sort.high + 1) if sort.high - sort.low < _WIDTH else ())

    def _method(self, name: str, pointer: int | None, clause: frozenset[Fact | _Among]) -> str:
        other = "" if pointer is None else self._read(Read(pointer), "")
        cases = sorted(
            (self._text(part, other) for part in clause), key=lambda it: ("net[net" in it, it[0] != "i", it)
        )
        cases = [f"{other} is None", *cases] if other else cases
        body = f"    return net.every(lambda i: {' or '.join(cases)})"
        if len(body) > _WIDTH:
            body = "    return net.every(\n        lambda i: " + "\n        or ".join(cases) + "\n    )"
        return f"@lemma\ndef {name}(self, net):\n{body}"

    def _text(self, part: Fact | _Among, other: str) -> str:
        if isinstance(part, _Among):
            rest = self._all_codes(part.read) - part.codes
            among = len(part.codes) <= len(rest) and bool(part.codes)
            return self._among(part.read, sorted(part.codes if among else rest), among, other)
        (test, left, code, right), holds = part
        if test in ("linked", "close"):
            return f"{'not ' * (not holds)}net.{test}(i, {other})"
        sign = test if holds else "!=" if test == "==" else ">"
        if right:
            offset = f" {'+-'[code < 0]} {abs(code)}" if code else ""
            return f"{self._read(left, other)} {sign} {self._read(right, other)}{offset}"
        if test == "==" and left.scalar != ID:
            return self._among(left, [code], holds, other)
        return f"{self._read(left, other)} {sign} {code}"

    def _among(self, read: Read, codes: Sequence[int], holds: bool, other: str) -> str:
        sort, subject = self._sorts[read.scalar], self._read(read, other)
        values = [sort.value(code) for code in codes]
        if sort.kind == "bool" and len(values) == 1:
            return subject if values[0] == holds else f"not {subject}"
        if values == [None]:
            return f"{subject} is {'' if holds else 'not '}None"
        if any(isinstance(value, Enum) for value in values) and not all(map(self._is_in_scope, values)):
            subject, values = _by_name(subject, sort), [getattr(it, "name", it) for it in values]
        texts = [f"{type(it).__name__}.{it.name}" if isinstance(it, Enum) else _literal(it) for it in values]
        if len(texts) == 1:
            return f"{subject} {'==' if holds else '!='} {texts[0]}"
        return f"{subject} {'in' if holds else 'not in'} ({', '.join(texts)})"

    def _is_in_scope(self, value: object) -> bool:
        loaded = self._rules.loaded
        variables = (vars(it) for it in loaded.modules.values() if it.__name__ == loaded.type.__module__)
        return not isinstance(value, Enum) or any(
            it.get(type(value).__name__) is type(value) for it in variables
        )

    def _read(self, read: Read, other: str) -> str:
        node = other if read.named else "i"
        if read.scalar == ID:
            return node
        name = self._rules.state.scalars[read.scalar].name
        return f"len(net[{node}].{name[4:]}" if name.startswith("len(") else f"net[{node}].{name}"


def _by_name(subject: str, sort: Sort) -> str:
    only_members = all(isinstance(value, Enum) for value in sort.values)
    return f"{subject}.name" if only_members else f'getattr({subject}, "name", {subject})'


def _literal(value: object) -> str:
    return f'"{value}"' if type(value) is str and re.fullmatch(r"[\w -]*", value) else repr(value)


Clause = tuple[int | None, frozenset[Fact | _Among]]


def _merged(clauses: list[Clause]) -> Iterator[list[Clause]]:
    for later, (pointer, second) in enumerate(clauses):
        for earlier, (its_pointer, first) in enumerate(clauses[:later]):
            if pointer == its_pointer and len(first - second) == len(second - first) == 1:
                (a,), (b,) = first - second, second - first
                if isinstance(a, _Among) and isinstance(b, _Among) and a.read == b.read:
                    both = pointer, first & second | {_Among(a.read, a.codes & b.codes)}
                    yield [both if at == earlier else it for at, it in enumerate(clauses) if at != later]
