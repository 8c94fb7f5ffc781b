"""A result in a notebook: its answer and a figure, with no script and no style sheet."""

from collections.abc import Iterable, Sequence

from smtcheck.model.trace import StuckNode, Trace
from smtcheck.present.figures.histogram import histogram
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.probability import probability_curve
from smtcheck.present.figures.study import study_pictures
from smtcheck.present.figures.timeline import timeline_svg
from smtcheck.present.report.document import stuck_table
from smtcheck.present.report.proof import proof_sections
from smtcheck.present.report.recovery import cases_figure
from smtcheck.present.report.result import question, runs_of
from smtcheck.present.report.study import points_table
from smtcheck.present.sentences import probability, proof, recovery, study
from smtcheck.present.sentences.answer import details, headline
from smtcheck.present.sentences.simulation import summary, violations
from smtcheck.present.sentences.sweep import mixed_labellings
from smtcheck.questions.replay import ReplayResult
from smtcheck.results.check import CheckResult, FindResult, PropertyResult, SearchResult, WitnessResult
from smtcheck.results.probability import ProbabilityResult
from smtcheck.results.proof import ProofResult
from smtcheck.results.recovery import RecoveryResult
from smtcheck.results.simulation import SimulationResult
from smtcheck.results.study import StudyResult, whole
from smtcheck.results.sweep import SweepEntry

_MOST_POINTS = 30


def notebook_html(result: object) -> str | None:
    """None leaves the notebook to show the repr."""
    match result:
        case CheckResult() | WitnessResult() | FindResult():
            content = _answer(result)
        case SweepEntry():
            content = _answer(result.result, filter(None, (mixed_labellings(result), result.note)))
        case SimulationResult():
            content = [
                _sentences(
                    summary(result), question(None if result.layouts else result.topology, result.options)
                ),
                histogram(result.slots, result.timing) if result.slots else None,
                _run("A stuck run", result.counterexample, result.stuck),
                [_run(f"A run that violates {it.name}", it.trace) for it in violations(result)],
            ]
        case ProbabilityResult():
            sentences = [
                probability.headline(result),
                *probability.details(result),
                *probability.times(result),
            ]
            content = [
                _sentences(sentences, question(result.topology, result.options)),
                probability_curve(result) if any(result.by_slot) else None,
                _run("A run into a dead end", result.counterexample, result.stuck),
            ]
        case RecoveryResult():
            content = [
                _sentences(recovery.summary(result), question(result.topology, result.options)),
                cases_figure(result),
                _run(recovery.run_title(result), result.counterexample, result.stuck),
            ]
        case StudyResult():
            known = whole(result)
            content = [
                _sentences(study.summary(known), study.asked(known)),
                [each.draw(700) for each in study_pictures(known)],
                points_table(known, _MOST_POINTS),
            ]
        case ProofResult():
            content = [
                _sentences([proof.headline(result), *proof.details(result)], question(None, result.options)),
                [_run(f"A run that violates {it.name}", it.trace) for it in result.properties],
                proof_sections(result),
            ]
        case PropertyResult():
            content = [_sentences([f"{result.name}: {result.status}"]), _run("The run", result.trace)]
        case ReplayResult():
            content = _replayed(result)
        case _:
            return None
    return str(element("div", content, style="overflow-x: auto"))


def _answer(result: SearchResult, remarks: Iterable[str] = ()) -> Content:
    sentences = [headline(result, result.timing), *details(result, result.timing), *remarks]
    run = next(iter(runs_of(result)), None)
    return [
        _sentences(sentences, question(result.topology, result.options)),
        _run(run.title, run.trace, run.stuck) if run else None,
    ]


def _replayed(result: ReplayResult) -> Content:
    shown = max(result.traces, key=lambda each: (bool(each.mismatch), each.violates))
    verdict = "Valid: every trace is a run of the model."
    if mismatch := shown.mismatch:
        verdict = f'Not valid {mismatch.place(result.topology)}, in "{mismatch.key}": {mismatch.reason}.'
    return [
        _sentences([verdict], question(result.topology, result.options)),
        _run(shown.name or shown.kind.replace("_", " ").capitalize(), shown.trace, shown.stuck),
    ]


def _sentences(sentences: Iterable[str], asked: str | None = None) -> Content:
    first, *others = sentences
    return [
        element("p", element("strong", first)),
        [element("p", sentence) for sentence in others],
        element("p", element("small", asked)) if asked else None,
    ]


def _run(title: str, trace: Trace | None, stuck: Sequence[StuckNode] = ()) -> Content:
    return [element("p", f"{title}:"), Markup(timeline_svg(trace)), stuck_table(stuck)] if trace else None
