"""A study's journal: a line for each time that a point was played."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

from smtcheck.formats.journal import Journal
from smtcheck.frontend.guards.outside import first_changed
from smtcheck.model.errors import InputError
from smtcheck.results.estimates import LEVELS, Estimate, estimates_json
from smtcheck.results.question import FORMAT
from smtcheck.results.study import Answer, Settings, settings_json


class StudyFile(Journal):
    """Lines of other points stay, so that a study can be widened, narrowed, or given other conditions."""

    def __init__(self, path: Path, points: Collection[str]) -> None:
        """`points` has the key of each: a digest of all that decides its answers."""
        self._points = points
        self._offsets: dict[str, int] = {}
        super().__init__(path, "study")

    def answer(self, point: str, seed: int, runs: int) -> Answer | None:
        start = self._offsets.get(f"{point} {seed} {runs}")
        with self.blaming():
            return None if start is None else _read(self._saved_at(start))[1]

    def append(self, point: str, settings: Settings, answer: Answer) -> None:
        own = {"format": FORMAT, "point": point, "settings": settings_json(settings)}
        self._append(own | {"estimates": estimates_json(answer.estimates), "answer": answer.saved})

    def _note(self, saved: object, start: int) -> None:
        point, answer = _read(saved)
        if point in self._points and (name := first_changed(answer.saved.get("reads", {}))):
            raise InputError(f"the protocol read {name}, which has changed since; use another --output file")
        self._offsets.setdefault(f"{point} {answer.saved.get('seed', 0)} {answer.runs}", start)

    def _noted_all(self) -> None:
        if self._offsets and not any(key.partition(" ")[0] in self._points for key in self._offsets):
            raise InputError(
                "it holds another study: the network, the protocol, the options, --seed or the cut-off "
                "(--max-time) differ at every point; use the same, or another --output file"
            )

    def _indexes(self) -> list[dict[str, int]]:
        return [self._offsets]


def _read(saved: Any) -> tuple[str, Answer]:
    if isinstance(saved, dict) and type(saved.get("format")) is int and saved["format"] > FORMAT:
        raise InputError("a later release of smtcheck wrote this; upgrade, or use another --output file")
    try:
        answer = saved["answer"]
        counts = [answer.get(key, 0) for key in ("runs", "formed", "cut_off", "stuck_runs", "seed")]
        texts = [
            saved["point"],
            *(claim[key] for claim in answer["properties"] for key in ("name", "status")),
        ]
        texts += [text for pair in answer.get("reads", {}).items() for text in pair]
        if not (all(type(count) is int for count in counts) and all(type(text) is str for text in texts)):
            raise TypeError
        estimates = {name: _estimate(*parts) for name, parts in saved["estimates"].items()}
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError("this is no line of a study; use another --output file") from None
    return saved["point"], Answer(answer, estimates)


def _estimate(value: Any, *intervals: Any) -> Estimate:
    if len(intervals) not in (0, len(LEVELS)):
        raise ValueError
    ends = tuple((_number(low, -math.inf), _number(high, math.inf)) for low, high in intervals)
    return Estimate(None if value is None else _number(value, 0), ends)


def _number(saved: Any, otherwise: float) -> float:
    if saved is not None and not math.isfinite(saved):
        raise ValueError
    return otherwise if saved is None else saved
