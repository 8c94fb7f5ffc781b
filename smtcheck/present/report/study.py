"""The page for study."""

from smtcheck.present.figures.markup import Content, element
from smtcheck.present.figures.study import study_pictures
from smtcheck.present.report.document import badge, chart, document, heading, section, table
from smtcheck.present.sentences import study as words
from smtcheck.results.study import Study

_MOST_ROWS = 2_000


def study_page(result: Study) -> str:
    first, *others = words.summary(result)
    charts = [element("section", chart(each.draw), class_="panel") for each in study_pictures(result)]
    read = [element("p", f"{label}: {note}") for label, notes in result.networks.items() for note in notes]
    return document(
        first,
        heading("study", _badge(result), first, others, words.asked(result)),
        element("div", charts, class_="charts"),
        section("The points", points_table(result, _MOST_ROWS)),
        _differences(result),
        section("How the networks were read", read) if read else None,
    )


def _badge(result: Study) -> Content:
    if result.none_meets:
        return badge("never", "no point meets the conditions")
    if result.best is not None and result.decided:
        return badge("always", "exact" if result.exact else "confirmed by sampling")
    return badge("unknown", "no recommendation")


def points_table(result: Study, most: int) -> Content:
    points = words.shown_points(result, most)
    notes = [*words.remarks(points), " ".join(words.method(result))]
    if len(points) < len(result.outcomes):
        notes.append(f"These are {len(points):,} of {len(result.outcomes):,} points; --csv has them all.")
    return [_table(words.point_rows(result, points)), [element("p", note, class_="aside") for note in notes]]


def _differences(result: Study) -> Content:
    if not result.differences:
        return None
    rows = words.difference_rows(result, result.differences[:_MOST_ROWS])
    return section(words.difference_title(result), _table(rows))


def _table(rows: list[list[str]]) -> Content:
    return element("div", table(rows[0], rows[1:]), class_="figures") if rows else None
