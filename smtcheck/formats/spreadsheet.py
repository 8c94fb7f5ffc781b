"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable

from smtcheck.formats.wording import printable


def csv_line(cells: Iterable[object]) -> str:
    written = io.StringIO()
    csv.writer(written, lineterminator="").writerow(map(_cell, cells))
    return written.getvalue()


def _cell(value: object) -> str:
    if value is None or isinstance(value, int | float):
        return "" if value is None else str(value).lower()
    # A spreadsheet would run these as formulas, also after a semicolon where that is its separator.
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", printable(str(value)))
