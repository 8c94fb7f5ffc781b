"""What a study answers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from smtcheck.model.options import Options
from smtcheck.model.trace import recorded
from smtcheck.results.display import Displayed
from smtcheck.results.estimates import (
    HALVED,
    MEAN,
    OF_ALL_RUNS,
    SHARE,
    SURE,
    TIMES,
    UNKNOWN,
    USUAL,
    ZERO,
    Condition,
    Estimate,
    finite,
)
from smtcheck.results.question import FORMAT, Stop
from smtcheck.results.statistics import Interval

TOPOLOGY, PROTOCOL = "topology", "protocol"
Settings = dict[str, Any]
Standing = Literal["best", "tie", "open", "seldom", "nearest", ""]
"""An `open` point may be as good as the best or better, but is not confirmed to meet the conditions. A
`seldom` one is passed over, since its mean leaves out too many runs."""


class Answer(NamedTuple):
    """What `simulate` or `probability` said of a point."""

    saved: Mapping[str, Any]
    """Its JSON, without traces and lists of runs."""
    estimates: Mapping[str, Estimate]

    @property
    def runs(self) -> int:
        runs: int = self.saved.get("runs", 0)
        return runs

    def estimate(self, figure: str) -> Estimate:
        """A frame that the protocol does not have is never sent, and a role that no run had took no time."""
        if figure not in self.estimates and figure.startswith(("sent:", "role:")):
            left_out = self.saved.get("left_out", {})
            some = self.estimates.get("radio-on-ms", UNKNOWN)
            return some if some.value is None else UNKNOWN if "roles" in left_out else ZERO
        return self.estimates.get(figure, UNKNOWN)


@dataclass(frozen=True, kw_only=True)
class Point:
    """One combination of settings, and what became of it."""

    settings: Settings
    answer: Answer | None = None
    meets: bool | None = None
    standing: Standing = ""
    refused: str | None = None
    """Why the protocol does not take these settings, or the mistake that it made with them."""
    note: str | None = None
    """Why there is no answer, or no whole one."""
    dropped: bool = False
    """It was clearly out before it had all its runs."""
    fresh: bool = False
    """Its answer is from the runs that were played to confirm it."""

    def estimate(self, figure: str) -> Estimate:
        return self.answer.estimate(figure) if self.answer else UNKNOWN

    def interval(self, figure: str, level: float = USUAL) -> Interval:
        """The runs of a dropped point ended because of what they showed, so only the widest one holds."""
        return self.estimate(figure).interval(SURE if self.dropped else level)

    def saved(self, key: str, otherwise: Any = None) -> Any:
        return self.answer.saved.get(key, otherwise) if self.answer else otherwise

    @property
    def violated(self) -> list[str]:
        return [claim["name"] for claim in self.saved("properties", ()) if claim["status"] == "violated"]

    def figure_json(self, figure: str) -> dict[str, Any]:
        return {"value": self.estimate(figure).value, "interval": list(map(finite, self.interval(figure)))}

    def to_json(self) -> dict[str, Any]:
        figures = self.answer.estimates if self.answer else ()
        return dict(self.answer.saved if self.answer else {}) | {
            "settings": settings_json(self.settings),
            "meets": self.meets,
            "standing": self.standing or None,
            "refused": self.refused,
            "note": self.note,
            "dropped": self.dropped,
            "fresh": self.fresh,
            "figures": {name: self.figure_json(name) for name in figures},
        }


class Difference(NamedTuple):
    """A figure of one protocol less that of the first, all other settings being the same."""

    point: Point
    baseline: Point
    figure: str

    @property
    def value(self) -> float | None:
        own, other = (each.estimate(self.figure).value for each in (self.point, self.baseline))
        return None if own is None or other is None else own - other

    @property
    def interval(self) -> Interval:
        """It holds however the two samples depend on each other, and they do share their seed.

        Two intervals that each miss half as often hold together. For means, the standard deviation of a
        difference is at most the sum of the two.
        """
        level = HALVED if self.figure in OF_ALL_RUNS else USUAL
        own, other = (each.interval(self.figure, level) for each in (self.point, self.baseline))
        return own[0] - other[1], own[1] - other[0]

    def to_json(self) -> dict[str, Any]:
        return {
            "settings": settings_json(self.point.settings),
            "baseline": settings_json(self.baseline.settings),
            "figure": self.figure,
            "difference": self.value,
            "interval": list(map(finite, self.interval)),
        }


@dataclass(frozen=True, kw_only=True)
class Goal:
    conditions: tuple[Condition, ...] = ()
    objective: str | None = None
    """None only if there are no conditions either. Nothing is then recommended."""
    maximise: bool = False

    @property
    def figures(self) -> list[str]:
        named = [*(condition.figure for condition in self.conditions), self.objective]
        return list(dict.fromkeys(filter(None, named)))


@dataclass(frozen=True, kw_only=True)
class Study:
    """All that is known of a study. A StudyResult shows the part that programs may rely on."""

    networks: Mapping[str, Sequence[str]]
    """By label, the notes on how each was read."""
    options: Options
    """What all points share, as far as it is not varied."""
    differing: tuple[str, ...] = ()
    """The options of the radio that differ between points. Protocols have their own defaults for them."""
    varied: Mapping[str, Sequence[Any]]
    goal: Goal
    exact: bool
    runs: int | None
    seed: int
    max_ms: float | None = None
    """When runs were cut off."""
    run_slots: int | None = None
    can_form: bool = True
    outcomes: tuple[Point, ...] = ()
    edges: Mapping[str, str] = field(default_factory=dict)
    """The settings for which the best has the "lowest" or the "highest" value that was tried."""
    stopped: Stop | None = None

    def standing(self, standing: Standing) -> list[Point]:
        return [point for point in self.outcomes if point.standing == standing]

    @property
    def best(self) -> Settings | None:
        return next((dict(point.settings) for point in self.standing("best")), None)

    @property
    def ties(self) -> list[Settings]:
        return [dict(point.settings) for point in self.standing("tie")]

    @property
    def nearest(self) -> Settings | None:
        """If no point meets the conditions, the one that misses them by least."""
        return next((dict(point.settings) for point in self.standing("nearest")), None)

    @property
    def none_meets(self) -> bool:
        return all(point.meets is False for point in self.outcomes)

    @property
    def decided(self) -> bool:
        if self.stopped or self.none_meets:
            return not self.stopped
        return self.best is not None if self.goal.objective else any(point.meets for point in self.outcomes)

    @property
    def figures(self) -> list[str]:
        """Those to show: what was asked about, or else the usual ones."""
        usual = [MEAN, "p90"] if self.can_form else ["radio-on-ms", "charge-uc"]
        return list(dict.fromkeys([*(self.goal.figures or usual), *[SHARE] * self.some_fail]))

    @cached_property
    def some_fail(self) -> bool:
        """Whether there is a point at which not every run formed."""
        return self.can_form and any(
            point.estimate(SHARE).value != 1 for point in self.outcomes if point.answer
        )

    @cached_property
    def differences(self) -> list[Difference]:
        protocols = self.varied.get(PROTOCOL, ())
        figures = list(dict.fromkeys([*self.figures, *[MEAN, SHARE] * self.can_form]))
        groups: dict[str, list[Point]] = {}
        for point in self.outcomes if len(protocols) > 1 else ():
            groups.setdefault(repr(point.settings | {PROTOCOL: None}), []).append(point)
        return [
            Difference(point, first, figure)
            for first, *others in groups.values()
            for point in others
            for figure in figures
            if first.answer and point.answer
        ]

    def table(self) -> Iterator[dict[str, Any]]:
        """A row for each point, with one plain value a column. All rows have the same columns."""
        answers = (point.answer.estimates for point in self.outcomes if point.answer)
        figures = dict.fromkeys(name for estimates in answers for name in estimates)
        for point in self.outcomes:
            row = {"meets": point.meets, "standing": point.standing or None}
            counts = () if self.exact else ("runs", "formed", "stuck_runs", "cut_off", "seed")
            cells: dict[str, Any] = row | {key: point.saved(key) for key in counts}
            for name in figures:
                column = f"{name}_ms" if name in TIMES else name
                low, high = map(finite, point.interval(name))
                cells |= {column: point.estimate(name).value, f"{column}_low": low, f"{column}_high": high}
            cells |= {"violated": ", ".join(point.violated) or None, "note": point.refused or point.note}
            yield _settings_columns(point.settings, cells) | cells

    @cached_property
    def points(self) -> list[dict[str, Any]]:
        """For `pandas.DataFrame`: each point's row of `table`, and then its JSON."""
        rows = []
        for point, row in zip(self.outcomes, self.table(), strict=True):
            saved = point.to_json() | {"settings": dict(point.settings)}
            rows.append(row | {key: value for key, value in saved.items() if key not in row})
        return rows

    def to_json(self) -> dict[str, Any]:
        goal = self.goal
        return {
            "format": FORMAT,
            "networks": list(self.networks),
            "vary": {name: list(map(recorded, values)) for name, values in self.varied.items()},
            "require": [condition.text for condition in goal.conditions],
            "minimise": None if goal.maximise else goal.objective,
            "maximise": goal.objective if goal.maximise else None,
            "exact": self.exact,
            "runs": self.runs,
            "seed": self.seed,
            "max_ms": self.max_ms,
            "best": None if self.best is None else settings_json(self.best),
            "ties": list(map(settings_json, self.ties)),
            "nearest": None if self.nearest is None else settings_json(self.nearest),
            "edges": dict(self.edges),
            "differences": [difference.to_json() for difference in self.differences],
            "stopped": self.stopped,
            "points": [point.to_json() for point in self.outcomes],
        }


@dataclass(frozen=True, kw_only=True)
class StudyResult(Displayed, shown=("best", "ties", "stopped")):
    """Every combination of some settings, and the one to choose."""

    _study: Study

    best = property(attrgetter("_study.best"), doc="The settings that are recommended, or None.")
    ties = property(attrgetter("_study.ties"), doc="Those that cannot be told from them.")
    nearest = property(attrgetter("_study.nearest"), doc="Those that miss by least, if no point meets.")
    edges = property(attrgetter("_study.edges"), doc="By name, whether the best is lowest or highest.")
    points = property(attrgetter("_study.points"), doc="A dict for each, as `pandas.DataFrame` takes them.")
    decided = property(attrgetter("_study.decided"))
    stopped = property(attrgetter("_study.stopped"))

    @property
    def differences(self) -> list[dict[str, Any]]:
        return [difference.to_json() for difference in self._study.differences]

    def to_json(self) -> dict[str, Any]:
        return self._study.to_json()


def whole(result: StudyResult) -> Study:
    return result._study


def settings_json(settings: Settings) -> dict[str, Any]:
    return {name: recorded(value) for name, value in settings.items()}


def _settings_columns(settings: Settings, taken: Mapping[str, Any]) -> dict[str, Any]:
    """A parameter may be called `share`, or `runs`."""
    return {
        f"set:{name}" if name in taken or name == "settings" else name: value
        for name, value in settings.items()
    }
