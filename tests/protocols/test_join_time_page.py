"""The commands on the page about join times give its figures and its picture.

To redraw the picture after a deliberate change, run this file with -m "" and SMTCHECK_REWRITE_DOCS=1.
"""

import os
import re
import shutil

import pytest
from doc_sessions import DOCS, assert_excerpt, output_of, sessions


def tips(picture):
    return re.findall(r"<title>(.*?)</title>", picture.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "session",
    [
        pytest.param(session, marks=[pytest.mark.slow] * (" study " in session.command), id=session.command)
        for session in sessions("join-time.md")
    ],
)
def test_a_session_shows_what_happens(session, tmp_path):
    shutil.copy(DOCS / "examples" / "floor.csc", tmp_path)
    output = output_of(session.command, tmp_path)
    for name in re.findall(r"--svg (\S+)", session.command):
        if os.environ.get("SMTCHECK_REWRITE_DOCS"):
            shutil.copy(tmp_path / name, DOCS / "images" / name)
        assert tips(DOCS / "images" / name) == tips(tmp_path / name) != []
    assert_excerpt(session.shown, output)
