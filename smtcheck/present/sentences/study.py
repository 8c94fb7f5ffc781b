"""The answer of study in words."""

import math
from collections.abc import Iterator, Sequence

from smtcheck.formats.wording import counted, some
from smtcheck.model.trace import recorded
from smtcheck.present.sentences.nodes import figure_text
from smtcheck.present.sentences.phrases import describe_options, duration_text, percentage, value_text
from smtcheck.results.estimates import OF_ALL_RUNS, SHARE, SURE, TIMES, USUAL
from smtcheck.results.statistics import QUANTILES, Interval, runs_to_bound
from smtcheck.results.study import PROTOCOL, Difference, Point, Settings, Study

_STOPS = {"timeout": "Time ran out", "memory": "Memory ran out", "interrupt": "The study was interrupted"}
_STANDINGS = {"best": "BEST", "tie": "tie", "seldom": "passed over", "nearest": "nearest"}
_MEETS = {True: "yes", False: "no", None: "cannot tell"}
_LISTED = 4


def setting_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else value_text(recorded(value))


def settings_text(settings: Settings) -> str:
    return " ".join(f"{name}={setting_text(value)}" for name, value in settings.items()) or "the one point"


def time_scale(ms: float) -> tuple[str, int]:
    return ("ms", 1) if ms < 10_000 else ("s", 1_000) if ms < 120_000 else ("min", 60_000)


def amount_text(figure: str, amount: float, like: float | None = None) -> str:
    """It is in the unit that suits `like`."""
    if figure == SHARE:
        return f"-{percentage(-amount)}" if amount < 0 else percentage(amount)
    if figure not in TIMES:
        size = abs(amount if like is None else like)
        unit_size, suffix = (1e9, "G") if size >= 1e9 else (1e6, "M") if size >= 1e6 else (1, "")
        return figure_text(amount / unit_size) + suffix
    unit, unit_ms = time_scale(abs(amount if like is None else like))
    return f"{figure_text(amount / unit_ms)} {unit}"


def estimate_text(figure: str, value: float | None, interval: Interval, exact: bool) -> str:
    """Such as "12.5 min (11.9 to 13.2)", or "at least 20 min"."""
    low, high = interval
    like = value or next((end for end in interval if math.isfinite(end)), 0)
    ends = [amount_text(figure, end, like) if math.isfinite(end) else "" for end in interval]
    if not (ends[0] and ends[1]):
        bounds = f"at least {ends[0]}" if ends[0] else f"at most {ends[1]}" if ends[1] else "not known"
    else:
        bounds = " to ".join(end if value is None else end.partition(" ")[0] for end in ends)
    if value is None:
        return bounds
    return amount_text(figure, value) + ("" if exact or low == high else f" ({bounds})")


def point_figure(result: Study, point: Point, figure: str) -> str:
    estimate = point.estimate(figure)
    if not (point.answer and estimate.intervals):
        return "none" if point.answer else ""
    return estimate_text(figure, estimate.value, point.interval(figure), result.exact)


def asked(result: Study) -> str:
    networks = some(list(result.networks), _LISTED)
    varied = [name for name in result.varied if name != "topology"]
    model = describe_options(result.options, leaving_out=[*varied, *result.differing])
    return f"{networks}; {model}{'; varying ' * bool(varied)}{', '.join(varied)}."


def summary(result: Study) -> Iterator[str]:
    """The first sentence is the headline."""
    best = next(iter(result.standing("best")), None)
    yield from _recommendation(result, best) if best else _without_a_best(result)
    if result.stopped:
        reached = sum(bool(point.answer or point.refused) for point in result.outcomes)
        points = counted(len(result.outcomes), "point")
        yield f"{_STOPS[result.stopped]}, with figures for {reached:,} of {points}."
    elif lost := [point for point in result.outcomes if not (point.answer or point.refused)]:
        yield f"No answer for {_listed(lost)}: {lost[0].note}."
    if seldom := result.standing("seldom"):
        yield (
            f"Passed over: {_listed(seldom)}. There the network forms less often, "
            f"and {result.goal.objective} "
            'leaves out the runs that do not form. To allow that, add a condition such as "share >= 0.5".'
        )
    if broken := [point for point in result.outcomes if point.violated]:
        claims = dict.fromkeys(name for point in broken for name in point.violated)
        where = "the recommended point" if best in broken else _listed(broken)
        command = "probability" if result.exact else "simulate"
        yield f"VIOLATED: a run breaks {', '.join(claims)} at {where}. `smtcheck {command}` shows it."
    if unlike := [name for name in result.differing if name not in result.varied]:
        flags = " and ".join(f"--{name}" for name in unlike)
        what = " and ".join(unlike)
        yield f"The protocols differ in their default {what}; give {flags} to compare them alike."
    for note in {point.saved("engine_note"): 0 for point in result.outcomes if point.saved("engine_note")}:
        yield f"Runs were played on plain values, which is far slower: {note.rstrip('.')}."
    if refused := [point for point in result.outcomes if point.refused]:
        yield f"Refused by the protocol: {_listed(refused)}."


def _listed(points: Sequence[Point]) -> str:
    named = "; ".join(settings_text(point.settings) for point in points[:_LISTED])
    return named + (f"; and {len(points) - _LISTED:,} more" if len(points) > _LISTED else "")


def _figures(result: Study, point: Point) -> str:
    return ", ".join(f"{figure} {point_figure(result, point, figure)}" for figure in result.figures)


def _conditions(result: Study) -> str:
    return " and ".join(condition.text for condition in result.goal.conditions)


def _recommendation(result: Study, best: Point) -> Iterator[str]:
    goal = result.goal
    yield f"{'Best so far' if result.stopped else 'Recommended'}: {settings_text(best.settings)}."
    aim = f"the {'highest' if goal.maximise else 'lowest'} {goal.objective}"
    yield f"It has {aim}" + (f" of the points that meet {_conditions(result)}." if goal.conditions else ".")
    how = "Computed exactly" if result.exact else f"Confirmed on {counted(best.saved('runs'), 'fresh run')}"
    yield f"{how}: {_figures(result, best)}."
    if goal.objective not in OF_ALL_RUNS and not result.run_slots and best.estimate(SHARE).value != 1:
        cut = f", and {best.saved('cut_off'):,} were cut off" if best.saved("cut_off") else ""
        yield f"Its {goal.objective} is of the runs that form. Not all do{cut}."
    if ties := result.standing("tie"):
        yield f"{'As good' if result.exact else 'These runs cannot tell it from'}: {_listed(ties)}."
    if rivals := result.standing("open"):
        why = "it is not settled" if result.exact else "the runs are too few to tell"
        what = "whether they meet the conditions" if goal.conditions else "how good they are"
        yield f"These may be better, but {why} {what}: {_listed(rivals)}."
    for name, end in result.edges.items():
        at_limit = (name, best.settings[name]) in (("channels", 1), ("channels", 16), ("pdr", 1))
        beyond = "and there is no further one" if at_limit else "so a better one may lie beyond"
        yield f"It lies at the edge of the range: its {name} is the {end} value that was tried, {beyond}."


def _without_a_best(result: Study) -> Iterator[str]:
    goal, points = result.goal, counted(len(result.outcomes), "point")
    if not goal.objective:
        each = "computed exactly" if result.exact else f"of {counted(result.runs or 0, 'run')}"
        yield f"A study of {points}, {each}."
        yield "For a recommendation, give --require or --minimise."
        return
    meeting = [point for point in result.outcomes if point.meets]
    if result.none_meets:
        yield f"No point meets {_conditions(result)}."
    elif result.stopped:
        yield "No recommendation yet."
    elif meeting and all(point.estimate(goal.objective).value is None for point in meeting):
        which = " that meets the conditions" * bool(goal.conditions)
        yield f"No recommendation: {goal.objective} is not known for any point{which}."
        yield from _what_would_tell(result)
    else:
        why = "it is not settled" if result.exact else "the runs are too few to tell"
        yield f"No recommendation: {why} whether any point meets {_conditions(result)}."
        yield from _what_would_tell(result)
    if meeting and goal.conditions:
        yield f"Meeting the conditions, but not confirmed: {_listed(meeting)}."
    for nearest in result.standing("nearest"):
        yield f"The nearest is {settings_text(nearest.settings)}: {_figures(result, nearest)}."


def _what_would_tell(result: Study) -> Iterator[str]:
    if not result.runs:
        return
    shares = {name: share for name, share in QUANTILES if name in result.goal.figures}
    for condition in result.goal.conditions:
        if condition.figure == SHARE and not condition.is_upper and condition.limit >= 0.5:
            shares[condition.text] = condition.limit
    for name, share in shares.items():
        if share == 1:
            yield f"No sample can show {name}; use --exact, or a lower share."
        elif runs_to_bound(share) > result.runs:
            yield f"It takes at least {runs_to_bound(share):,} runs to bound {name}."
    if any(point.saved("cut_off") for point in result.outcomes if point.meets is not False):
        yield (
            "Some runs were cut off, and may be slow ones. Raise --max-time, or allow for them with a "
            'condition such as "share >= 0.99".'
        )
    yield "More --runs narrow the intervals."


def point_rows(result: Study, points: Sequence[Point]) -> list[list[str]]:
    """A table with its heading. A column that would be empty is left out."""
    rows = [[*result.varied, "meets" if result.goal.conditions else "", *result.figures, "runs"]]
    for point in points:
        runs = f"{point.saved('runs'):,}{'*' * point.dropped}" if point.saved("runs") else ""
        meets = _MEETS[point.meets] if result.goal.conditions and point.answer else ""
        standing = "refused" if point.refused else _STANDINGS.get(point.standing, "")
        figures = [point_figure(result, point, figure) for figure in result.figures]
        verdict = ", ".join(filter(None, (meets, standing)))
        rows.append([*map(setting_text, point.settings.values()), verdict, *figures, runs])
    kept = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*kept, strict=True)]


def shown_points(result: Study, most: int) -> list[Point]:
    """In their order. Of too many, those that bear on the recommendation."""
    points, order = result.outcomes, ("best", "nearest", "tie", "open", "seldom", "")
    ranked = sorted(
        range(len(points)), key=lambda at: (order.index(points[at].standing), not points[at].meets)
    )
    return [points[at] for at in sorted(ranked[:most])]


def remarks(points: Sequence[Point]) -> Iterator[str]:
    """Why points were refused, or have no whole answer."""
    reasons: dict[str, list[Point]] = {}
    for point in points:
        if reason := point.refused or point.note:
            reasons.setdefault(reason, []).append(point)
    return (f"{_listed(alike)}: {reason}" for reason, alike in reasons.items())


def method(result: Study) -> Iterator[str]:
    of_formed = [name for name in result.figures if name not in OF_ALL_RUNS and not result.run_slots]
    if not result.exact:
        approximate = "; that of a mean is approximate" * bool(set(result.figures) - set(OF_ALL_RUNS))
        yield f"This is sampling, with seed {result.seed}."
        yield f"In brackets is the {1 - USUAL:.0%} interval{approximate}."
    if any(point.dropped for point in result.outcomes):
        yield f"* Clearly out, so it got no more runs; its intervals are {1 - SURE:.1%} ones."
    if result.max_ms and result.some_fail:
        yield f"Runs were cut off after {duration_text(result.max_ms)}."
    if result.run_slots:
        yield f"Every run is {counted(result.run_slots, 'slot')} long."
    if result.can_form and not result.some_fail and any(point.answer for point in result.outcomes):
        yield "The probability of forming is 1 at every point." if result.exact else "Every run formed."
    if of_formed and result.some_fail:
        yield f"Only the runs that form count for {', '.join(of_formed)}."


def difference_rows(result: Study, differences: Sequence[Difference]) -> list[list[str]]:
    others = [name for name in result.varied if name != PROTOCOL]
    rows = [[*others, PROTOCOL, "figure", "difference", ""]]
    for each in differences:
        low, high = each.interval
        neither = "the same" if result.exact and each.value is not None else "cannot tell"
        verdict = "higher" if low > 0 else "lower" if high < 0 else neither
        settings = [setting_text(each.point.settings[name]) for name in (*others, PROTOCOL)]
        rows.append(
            [
                *settings,
                each.figure,
                estimate_text(each.figure, each.value, (low, high), result.exact),
                verdict,
            ]
        )
    return rows


def difference_title(result: Study) -> str:
    interval = "" if result.exact else f", with its {1 - USUAL:.0%} interval"
    return f"The difference from {result.varied[PROTOCOL][0]}{interval}"
