"""What was left unsaid is remembered, and shows nowhere else."""

import copy
import pickle
from dataclasses import asdict, replace

import pytest

from smtcheck import InputError, Options
from smtcheck.model.options import left_unsaid, with_defaults

BOTH = {"channels", "collisions"}


def test_unsaid_options_look_like_given_ones():
    unsaid, said = Options(), Options(channels=3, collisions="global")
    assert (left_unsaid(unsaid), left_unsaid(said)) == (BOTH, set())
    assert (unsaid, repr(unsaid), asdict(unsaid)) == (said, repr(said), asdict(said))
    assert (type(unsaid.channels), type(unsaid.collisions), Options.channels) == (int, str, 3)


def test_copies_remember_and_changes_count_as_given():
    options = Options()
    for same in (copy.deepcopy(options), pickle.loads(pickle.dumps(options)), replace(options, pdr=0.5)):
        assert left_unsaid(same) == BOTH
    assert left_unsaid(replace(options, channels=3)) == {"collisions"}
    assert left_unsaid(replace(Options(collisions="global"), protocol="acks")) == {"channels"}
    assert left_unsaid(Options(**asdict(options))) == set()


def test_a_protocols_defaults_fill_only_the_gaps():
    own = {"channels": 16, "collisions": "local"}
    filled = with_defaults(Options(protocol="mine.py", collisions="global", start=9), own)
    assert (filled.channels, filled.collisions, left_unsaid(filled)) == (16, "global", set())


@pytest.mark.parametrize("beyond", [{"start": 9}, {"channel_pdr": {9: 0.5}}])
def test_a_channel_is_checked_as_soon_as_their_number_is_known(beyond):
    with pytest.raises(InputError, match="from 1 to 3"):
        Options(**beyond)
    waiting = Options(protocol="mine.py", **beyond)
    with pytest.raises(InputError, match="from 1 to 3"):
        with_defaults(waiting, {})
