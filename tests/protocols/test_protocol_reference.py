"""docs/protocols.md against the product: its messages, limits and public names."""

import re
from pathlib import Path

import pytest
from engine_support import protocol_file

import smtcheck.protocol
from smtcheck.model import limits
from smtcheck.model.errors import ProtocolError
from smtcheck.model.options import Options
from smtcheck.questions.check import check

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "protocols.md").read_text(encoding="utf-8")
MESSAGES = dict(re.findall(r"^\| (.+?) \| `(.+?)`.*\|$", PAGE.partition("\n## Mistakes")[2], re.MULTILINE))
SENT = "return state.replace(to_send=False)"
COUNT_DOWN = "return state.replace(wait=max(state.wait - 1, 0))"
# For each row of the table, an edit of the flooding example that makes that mistake.
EDITS = {
    "a syntax error": ("def frames(self):", "def frames(self)"),
    "an exception": (SENT, "return state.replace(wait=1 // state.wait)"),
    "a misspelt field": ("return state.informed", "return state.informd"),
    "a value outside its declaration": (COUNT_DOWN, "return state.replace(wait=state.wait - 1)"),
    "a channel out of range": ("Send(1,", "Send(4,"),
    "an undeclared frame": ('Send(1, "DATA")', 'Send(1, "DAT")'),
    "a payload of another frame": ("heard and not", "heard.hops and not"),
    "an empty choice": ("choose(range(self.jitter + 1))", "choose(())"),
    "a missing `return`": (COUNT_DOWN, "pass"),
    "assigning to a state": (SENT, "state.to_send = False"),
    "assigning to `self`": (SENT, "self.count = 1"),
    "`is` on a symbolic value": ("return state.informed", "return state.informed is True"),
    "`~` on a bool": ("return state.informed", "return ~state.informed"),
    "a list for an answer": ("return state.informed", "return [state.informed]"),
    "a property that would not be checked": (
        "return state.informed",
        "return state.informed\nfrom smtcheck.protocol import always\n@always\ndef up(self, net): pass",
    ),
    "weights that do not fit": ("choose(range(self.jitter + 1))", "choose((0, 1), weights=(1,))"),
    "`random`": (SENT, f"import random; random.random(); {SENT}"),
    "a global that changes": (SENT, f"LOG.append(1); {SENT}"),
    "an endless loop": (SENT, "while True: pass"),
    "too many paths": (SENT, f"[not node.choose((0, 1)) for _ in range(16)]; {SENT}"),
}


@pytest.mark.parametrize(
    "mistake",
    [
        pytest.param(it, marks=[pytest.mark.slow] * (it == "too many paths"))
        for it in sorted({*MESSAGES, *EDITS})
    ],
)
def test_each_listed_mistake_gets_the_listed_message(mistake, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text((DOCS / "examples" / "flooding.py").read_text().replace(*EDITS[mistake]) + "LOG = []\n")
    with pytest.raises(ProtocolError, match=rf"mine\.py:\d+: .*{re.escape(MESSAGES[mistake])}"):
        check("line:3", Options(protocol=file, parameters={"jitter": 2}))


def test_the_limits_are_those_in_force():
    table = PAGE.partition("### Limits")[2].partition("\n## ")[0]
    listed = [int(number.replace(",", "")) for number in re.findall(r"\| ([\d,]+) \|", table)]
    assert listed == [limits.VALUES, limits.TABLE_ENTRIES, limits.PATHS, limits.DECISIONS, limits.LOOP_TURNS]


def test_every_public_name_is_described():
    assert [name for name in smtcheck.protocol.__all__ if not re.search(rf"\b{name}\b", PAGE)] == []


def test_the_timing_and_the_goal_of_the_page(tmp_path):
    timing, goal = (
        re.search(rf"```python\n({start}.*?)```", PAGE, re.DOTALL)[1] for start in ("timing", "@goal")
    )
    body = f"""{timing}{goal}
def fields(self):
    return {{"slot": range(4), "done": bool}}

def update(self, node, state, heard):
    return State(slot=min(state.slot + 1, node.id + 1))
"""
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)))
    assert (result.verdict, result.min_slot, result.timing.start_ms(3)) == ("always", 2, 3_030)


def test_the_variant_of_a_built_in_protocol_runs(tmp_path):
    file = tmp_path / "variant.py"
    file.write_text(re.search(r"```python\n(from no_acks .*?)```", PAGE, re.DOTALL)[1])
    # Waits of 2 and 6 keep the two requests apart; drawn freely, they can collide.
    assert check("1-2,1-3", Options(protocol=file, start=1)).verdict == "always"
    assert check("1-2,1-3", Options(start=1)).verdict == "sometimes"
