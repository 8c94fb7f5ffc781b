import pytest
from doc_sessions import DOCS, assert_excerpt, output_of, sessions


@pytest.mark.slow
@pytest.mark.parametrize("session", sessions("prove.md"), ids=lambda it: it.command)
def test_the_page_shows_what_happens(session):
    assert_excerpt(session.shown, output_of(session.command, DOCS / "examples", may_be_undecided=True))
