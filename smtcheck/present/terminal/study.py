"""The answer of study for the terminal."""

from smtcheck.present.sentences import study as words
from smtcheck.present.terminal.grid import paragraph, statement, table
from smtcheck.results.study import Study

_MOST_ROWS = 100


def study_text(result: Study, width: int) -> str:
    points = words.shown_points(result, _MOST_ROWS)
    read = [paragraph(note, width, "  ") for notes in result.networks.values() for note in notes]
    notes = [*words.remarks(points), " ".join(words.method(result)), _rest(len(result.outcomes))]
    rows = words.point_rows(result, points)
    parts = [
        "\n".join([paragraph(f"Study: {words.asked(result)}", width), *read]),
        statement(words.summary(result), width),
        table(rows, width) if rows else "",
        "\n".join(paragraph(note, width, "  ") for note in notes if note),
    ]
    if differences := result.differences:
        title = paragraph(f"{words.difference_title(result)}:", width)
        lines = [title, table(words.difference_rows(result, differences[:_MOST_ROWS]), width)]
        parts.append("\n".join([*lines, paragraph(_rest(len(differences)), width, "  ")]).rstrip())
    return "\n\n".join(filter(None, parts))


def _rest(rows: int) -> str:
    return f"{rows - _MOST_ROWS:,} more rows are in --json." if rows > _MOST_ROWS else ""
