"""Reading --require and --minimise."""

import difflib
import re
import reprlib
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import cast

from smtcheck.formats.wording import some
from smtcheck.model.durations import NUMBER, duration_ms
from smtcheck.model.errors import InputError
from smtcheck.results.estimates import SHARE, TIMES, Condition, Relation
from smtcheck.results.study import Goal


def read_goal(require: str | Iterable[str] | None, minimise: str | None, maximise: str | None) -> Goal:
    """Without an objective, the best point is the one that meets the first condition by most."""
    texts = [] if require is None else require if isinstance(require, list | tuple) else [require]
    conditions = tuple(map(_condition, texts))
    if minimise is not None and maximise is not None:
        raise InputError("give --minimise or --maximise, and bound the other figure with --require")
    objective = maximise if minimise is None else minimise
    if objective is not None:
        if not (isinstance(objective, str) and objective.strip()):
            raise InputError(f"the objective must name a figure, such as p99, not {reprlib.repr(objective)}")
        return Goal(conditions=conditions, objective=_figure(objective), maximise=minimise is None)
    if conditions:
        return Goal(
            conditions=conditions, objective=conditions[0].figure, maximise=not conditions[0].is_upper
        )
    return Goal()


def _figure(name: str) -> str:
    """A measure is reported with - for the _ of its method. Frames and roles keep their spelling."""
    return name.strip() if ":" in name else name.strip().replace("_", "-")


def _condition(given: object) -> Condition:
    text = given.replace("≤", "<=").replace("≥", ">=") if isinstance(given, str) else ""
    match = re.fullmatch(r"([^<>=]+)([<>]=?)([^<>=]+)", text.strip())
    if not match:
        raise InputError(
            "--require takes a figure, <= or >=, and a limit, in quotes, "
            f'such as "p99 <= 5min" or "share >= 0.99", not {reprlib.repr(given)}'
        )
    figure, limit = _figure(match[1]), match[3].strip()
    text = f"{figure} {match[2]} {limit}"
    return Condition(figure, cast(Relation, match[2]), _limit(figure, limit, text), text)


def _limit(figure: str, limit: str, text: str) -> float:
    number = re.fullmatch(rf"({NUMBER})\s*(%?)", limit)
    if figure in TIMES or (figure.endswith("-ms") and not number):
        return duration_ms(f'--require "{text}"', limit)
    if not number:
        raise InputError(
            f'--require "{text}": only {", ".join(TIMES)} are times; any other figure takes a plain number'
        )
    value = float(Decimal(number[1]) / (100 if number[2] else 1))
    if figure == SHARE and not 0 <= value <= 1:
        raise InputError(f'--require "{text}": a share is from 0 to 1, such as 0.99 or 99%')
    return value


def unknown(what: str, name: str, known: Collection[str]) -> InputError:
    close = difflib.get_close_matches(name.lower(), known, 1) or difflib.get_close_matches(name, known, 1)
    guess = f"did you mean {close[0]}? Choose" if close else "choose"
    return InputError(f"unknown {what} {reprlib.repr(name)}: {guess} from {some(list(known), 30)}")
