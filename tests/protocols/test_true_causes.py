"""A cause says what happened, also where a subclass sleeps or passes frames over, or a channel is jammed."""

import pytest
from engine_support import protocol_file

from smtcheck import Options, check

SUBCLASS = """
from {module} import {base}
from smtcheck.protocol import Listen, Sleep, State

class Changed({base}):
    def act(self, node, state):
        usual = super().act(node, state)
        listens = isinstance(usual, Listen)
        return {act}

    def update(self, node, state, heard):
        return state if {ignores} else super().update(node, state, heard)
"""
QUICK = {"max_be": 1, "response_timeout": 2, "retries": 1}
SYNCHRONISED = "node.id == 2 and state.proxy"


def changed(folder, act="usual", ignores="False", base="SixTisch", **options):
    module, parameters = ("sixtisch", QUICK) if base == "SixTisch" else ("no_acks", {})
    (folder / "changed.py").write_text(SUBCLASS.format(module=module, base=base, act=act, ignores=ignores))
    parameters = parameters | options.pop("parameters", {})
    return Options(
        protocol=folder / "changed.py", channels=2, collisions="local", parameters=parameters, **options
    )


@pytest.mark.few(3)
@pytest.mark.parametrize(
    ("change", "cause", "words"),
    [
        ({"act": "Sleep() if node.id == 1 and listens else usual"}, "not-listening", "its radio is off"),
        (
            {"act": "Listen(3 - usual.channel) if node.id == 1 and listens else usual"},
            "not-listening",
            "because it listens on channel",
        ),
        ({"act": f"Sleep() if {SYNCHRONISED} and listens else usual"}, "not-listening", "the RESPONSE from"),
        ({"act": f"Sleep() if {SYNCHRONISED} else usual"}, "no-request", "its radio is off"),
        ({"act": "Sleep() if node.id == 2 else usual"}, "beacon-missed", "its radio is off"),
        (
            {"act": "Sleep() if node.id == 2 else usual", "parameters": {"dwell": 0}},
            "beacon-missed",
            "its radio is off",
        ),
        ({"ignores": "heard.kind == 'BEACON'"}, "ignored", "nothing comes of it"),
        ({"ignores": "heard.kind == 'REQUEST'"}, "ignored", "the REQUEST from node 2"),
    ],
)
def test_6tisch_blames_no_link_that_loses_nothing(change, cause, words, tmp_path):
    options = changed(tmp_path, **change)
    (stuck,) = check("1-2", options, fair=True, cause=cause).stuck
    assert words in stuck.explanation and "None" not in stuck.explanation
    for untrue in ("lossy-link", "unvisited-channel"):
        ruled_out = check("1-2", options, fair=True, cause=untrue, engine="explicit")
        assert ruled_out.decided and not ruled_out.counterexample


def test_6tisch_blames_a_link_that_does(tmp_path):
    result = check("1-2", changed(tmp_path, channel_pdr={1: 0, 2: 0}), fair=True, cause="lossy-link")
    assert "is lost on the link" in result.stuck[0].explanation


@pytest.mark.few(3)
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"act": "Sleep() if node.id == 1 and listens else usual"}, "but node 1 had its radio off"),
        ({"act": "Listen(2) if node.id == 1 and listens else usual"}, "node 1 was listening on channel 2"),
        ({"act": "Sleep() if node.id == 1 else usual"}, "node 1 has its radio off"),
        ({"act": "Sleep() if node.id == 2 else usual"}, "node 2 has its radio off"),
        ({"ignores": "heard.kind == 'ASSOCIATE'"}, "node 1 held the request of node 2"),
        ({"channel_pdr": {1: 0}}, "for node 2, but it was dropped"),
    ],
)
def test_the_papers_protocol_says_why_a_frame_was_not_heard(change, words, tmp_path):
    (stuck,) = check("1=2", changed(tmp_path, base="NoAcks", **change), fair=True).stuck
    assert words in stuck.explanation


def test_any_protocol_tells_a_lost_frame_from_a_wrong_channel(tmp_path):
    body = """
    def start(self, node):
        return State(done=node.id == 1)

    def act(self, node, state):
        return Send(1, "PING") if node.id == 1 else Listen(1)
    """
    options = Options(protocol=protocol_file(tmp_path, body), channel_pdr={1: 0})
    assert check("1-2", options, fair=True).stuck[0].explanation.endswith("is lost on the link")
