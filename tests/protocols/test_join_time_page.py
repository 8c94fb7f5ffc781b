"""The commands on the page about join times give its figures and its pictures.

To redraw the pictures after a deliberate change, run this file with SMTCHECK_REWRITE_DOCS=1.
"""

import os
import re
import shutil

import pytest
from doc_sessions import DOCS, assert_excerpt, output_of, sessions

PAGE = (DOCS / "join-time.md").read_text(encoding="utf-8")
SESSIONS = sessions("join-time.md")


def bars(picture):
    return re.findall(r"<rect[^>]*><title>(.*?)</title>", picture.read_text(encoding="utf-8"))


@pytest.mark.few(1)
@pytest.mark.parametrize("session", SESSIONS, ids=lambda it: it.command)
def test_a_session_shows_what_happens(session, tmp_path):
    output = output_of(session.command, tmp_path)
    for name in re.findall(r"--svg (\S+)", session.command):
        if os.environ.get("SMTCHECK_REWRITE_DOCS"):
            shutil.copy(tmp_path / name, DOCS / "images" / name)
        assert f"](images/{name})" in PAGE
        assert bars(DOCS / "images" / name) == bars(tmp_path / name) != []
    assert_excerpt(session.shown, output)


def time_of(figure, session):
    return re.search(rf"{figure} .*?([\d.]+ (?:s|minutes))\)", session.shown)[1]


def test_the_answer_repeats_the_sessions():
    one_on_16, one_on_2, grid_on_16, grid_on_2 = SESSIONS
    for channels, one, grid in ((16, one_on_16, grid_on_16), (2, one_on_2, grid_on_2)):
        times = time_of("mean", one), time_of("mean", grid), time_of("90% by", grid)
        assert f"| {channels} channels | {' | '.join(times)} |" in PAGE
    slow, fast = (float(re.search(r"mean +slot ([\d.]+)", it.shown)[1]) for it in (grid_on_16, grid_on_2))
    assert f"about {round(slow / fast)} times as fast" in PAGE
