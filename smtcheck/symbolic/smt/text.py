"""A query without quantifiers as SMT-LIB."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from smtcheck.symbolic.smt.formulas import Formula, Symbol, parts

_LONGEST_INLINE = 100


def script(title: str, sections: Sequence[tuple[str, Sequence[Formula]]]) -> str:
    """One query, which asserts the formulas of each section under its heading."""
    return "\n".join(_lines(title, sections)) + "\n"


def comment(text: str) -> str:
    """No name of a user's can end it."""
    return "; " + re.sub(r"[^ -~]", "?", text)


def _lines(title: str, sections: Sequence[tuple[str, Sequence[Formula]]]) -> Iterator[str]:
    yield from (comment(title), "(set-logic QF_UFLIA)", "(declare-sort Node 0)")
    yield from ("(declare-const none Node)", "(declare-const root Node)", "(assert (distinct none root))")
    names: dict[Symbol, str] = {}
    taken: Counter[str] = Counter()
    texts: dict[Formula, str] = {}
    for heading, formulas in sections:
        yield comment(heading)
        for formula in formulas:
            for part in parts([formula], texts.__contains__):
                if part.op == "apply" and part.detail not in names:
                    name = re.sub(r"[^\w.]", "_", part.detail.name, flags=re.ASCII)
                    taken[name] += 1
                    names[part.detail] = name = name if taken[name] == 1 else f"{name}~{taken[name]}"
                    yield f"(declare-fun {name} ({' '.join(it.sort for it in part.arguments)}) {part.sort})"
                head = names[part.detail] if part.op == "apply" else _head(part)
                text = (
                    f"({head} {' '.join(map(texts.__getitem__, part.arguments))})" if part.arguments else head
                )
                if len(text) > _LONGEST_INLINE and part.arguments and part is not formula:
                    yield f"(define-fun t{len(texts)} () {part.sort} {text})"
                    text = f"t{len(texts)}"
                texts[part] = text
            yield f"(assert {texts[formula]})"
    yield "(check-sat)"


def _head(formula: Formula) -> str:
    if formula.op != "const":
        return formula.op
    value: int = formula.detail
    if formula.sort == "Int":
        return str(value) if value >= 0 else f"(- {-value})"
    return (("false", "true") if formula.sort == "Bool" else ("none", "root"))[value]
