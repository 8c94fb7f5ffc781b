"""Ordinary Python that release 0.1.0 answered rightly gets the same answer, in every engine."""

import json
import shutil
from pathlib import Path

import pytest
from engine_support import line_of, protocol_file

from smtcheck import InputError, Options, ProtocolError, check, probability, replay, simulate, sweep, verify
from smtcheck.model.errors import ProtocolWarning
from smtcheck.model.timing import PAPER_TIMING

FIXTURES = Path(__file__).parents[2] / "fixtures"
PREAMBLE = """
import collections, datetime, importlib, json, logging, operator, os, random, sys, time, uuid, weakref
from pathlib import Path

DATA, SCRATCH, WEAK = Path(__file__).with_name("data.json"), {}, weakref.WeakKeyDictionary()
Cell = collections.namedtuple("Cell", "slot shared")

def now():
    return time.time()

def trace(text):
    if not os.getenv("TRACE"):
        return
    print(datetime.datetime.now(), text)
"""


def claiming(folder, lines):
    """`x` is the second node's counter, which is 9 after nine slots."""
    (folder / "data.json").write_text("9")
    (folder / "late.py").write_text("NINE = 9")
    lines = lines.replace("; ", "\n").replace("\n", "\n        ")
    body = f"""
    most = Parameter(9)

    def fields(self):
        return {{"x": range(12), "done": bool}}

    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 11), done=state.x == 11)

    @always
    def claim(self, net):
        x = net[2].x
        {lines}
    """
    return protocol_file(folder, body, PREAMBLE)


@pytest.mark.filterwarnings("ignore::smtcheck.model.errors.ProtocolWarning")
@pytest.mark.parametrize("path", sorted((FIXTURES / "ordinary").glob("*.py")), ids=lambda it: it.stem)
def test_each_of_these_always_forms(path):
    result = check("line:3", Options(protocol=path, channels=1))
    assert result.verdict == "always" and all(it.status == "proven" for it in result.properties)


BREAKS_AT_NINE = [
    "return x != 9 and 'fine'",
    "return [k for k in range(2) if x != 9]",
    "return Cell(0, False) if x != 9 else None",
    "return next((net[i] for i in net.ids if net[i].x != 9), None)",
    "return (x < 12) & ~(x == 9)",
    "idle = ~(x == 9); return ~net[1].done & idle & 1",
    "fine = True; fine &= ~(x == 9); return fine",
    "return (False, True)[~(x == 9)]",
    "return hash(str(x)) != hash('9')",
    "SCRATCH[net] = x; fine = net.every(lambda i: SCRATCH[net] != 9); SCRATCH.clear(); return fine",
    "net.last = x; return net.every(lambda i: net.last != 9)",
    "return Mine.most and Mine.most != None and Mine.most not in {0, 1} and x != self.most",
    "return x != json.loads(DATA.read_text())",
    "return x != int(os.environ.get('UNSET', 9)) and DATA.exists()",
    "return x != importlib.import_module('la' + 'te').NINE",
    "return x != time.gmtime(8 * 86_400).tm_mday",
    "began = now(); trace(uuid.uuid4()); logging.debug('%s %s', x, now() - began); return x != 9",
    "if time.time() < 0: raise TimeoutError; return x != 9",
    "random.seed(x); return random.random() != random.Random(9).random()",
]


@pytest.mark.few(21)
@pytest.mark.parametrize("engine", ["bmc", "factored", "explicit"])
@pytest.mark.parametrize("lines", BREAKS_AT_NINE)
def test_a_property_means_what_python_says(lines, engine, tmp_path):
    (result,) = check(
        "1-2", Options(protocol=claiming(tmp_path, lines), channels=1), engine=engine
    ).properties
    assert (result.status, len(result.trace.slots)) == ("violated", 9)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("began = now(); print(began); return began > 0", "reads the time"),
        ("late = False; if now() > 0: late = True; return late", "reads the time"),
        ("try: assert now() < 0; except AssertionError: return True", "reads the time"),
        ("return Mine.most != 9", "the Parameter itself"),
        ("return x not in {Mine.most}", "the Parameter itself"),
        ("random.seed(); return random.random() < 2", "the random generator"),
    ],
)
def test_the_same_is_refused_where_it_could_mislead(lines, message, tmp_path):
    with pytest.raises(ProtocolError, match=rf"mine\.py:\d+: .*{message}"):
        check("1-2", Options(protocol=claiming(tmp_path, lines)))


def test_a_parameter_that_the_class_body_compares_is_held_to_its_value(tmp_path):
    path = protocol_file(tmp_path, "most = Parameter(2)\nlimited = most != 0  # here")
    assert check("1-2", Options(protocol=path)).verdict == "never"
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: this is the Parameter itself"):
        check("1-2", Options(protocol=path, parameters={"most": 0}))


def test_a_mixin_that_is_not_used_is_named():
    with pytest.warns(ProtocolWarning, match=r"root\(\) .* does not inherit from Extra"):
        assert check("1-2", Options(protocol=FIXTURES / "ordinary" / "unused_mixin.py")).properties == ()


def test_a_sweep_resumes_only_while_what_a_method_read_is_unchanged(tmp_path):
    options = Options(protocol=claiming(tmp_path, "return x < 9 or x != json.loads(DATA.read_text())"))

    def statuses():
        entries = sweep(2, options, output=tmp_path / "sweep.jsonl", jobs=1)
        return {it.result.properties[0].status for it in entries}

    assert statuses() == statuses() == {"violated"}
    (tmp_path / "data.json").write_text("20")
    with pytest.raises(InputError, match=r"read .*data\.json, which is no longer as it was"):
        statuses()


def test_what_the_first_release_stored_opens_though_its_protocol_reads_data(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1" / "reads-data", tmp_path / "stored")
    protocol = folder / "reads_data_file.py"

    def verdicts():
        entries = sweep(2, Options(protocol=protocol), output=folder / "old_sweep.jsonl", jobs=1)
        return [it.result.verdict for it in entries]

    verified = verify(folder / "old_cert", protocol=protocol)
    assert verified.verified and verified.timing.start_ms(verified.min_slot) == 1_440
    assert verdicts() == ["always"] * 2
    # It did not record the data, so its claims are checked again. With this, the root never sends.
    (folder / "cfg.json").write_text('{"k": 0}')
    assert not verify(folder / "old_cert", protocol=protocol).verified
    assert verdicts() == ["never"] * 2


def test_a_trace_without_a_timing_has_the_one_of_its_release():
    wider = FIXTURES / "format-1" / "wider"
    saved = json.loads((wider / "check-subclass.json").read_text())
    assert "timing" not in saved and replay(saved, protocol=wider / "waits_by_id.py").timing == PAPER_TIMING
    protocol = FIXTURES / "ordinary" / "joined_str.py"
    later = check("1-2", Options(protocol=protocol)).to_json()
    del later["timing"]
    assert replay(later, protocol=protocol).timing.slot_ms == 10
    del later["pdr"]
    assert replay(later, protocol=protocol).timing == PAPER_TIMING


@pytest.mark.parametrize(
    "lines",
    [
        "if net not in WEAK: WEAK[net] = x; return WEAK[net] != 9",
        "class Own:\n    def get(self): return x; return operator.methodcaller('get')(Own()) != 9",
    ],
)
def test_what_is_safe_only_on_plain_values_is_answered_on_those(lines, tmp_path):
    options = Options(protocol=claiming(tmp_path, lines), channels=1)
    with pytest.warns(ProtocolWarning, match=r"mine\.py:\d+: .*only the engines that use plain values"):
        (result,) = check("1-2", options).properties
    assert (result.status, len(result.trace.slots), result.method) == ("violated", 9, "factored")
    with pytest.raises(ProtocolError):
        check("1-2", options, engine="bmc")
    sampled = simulate("1-2", options, runs=1)
    assert (sampled.engine, len(sampled.properties[0].trace.slots)) == ("plain", 9)
    assert "mine.py:" in sampled.engine_note


def test_so_is_such_an_update_by_every_question_that_can(tmp_path):
    body = """
    def update(self, node, state, heard):
        class Own:
            def get(self):
                return state.x

        return State(x=min(operator.methodcaller("get")(Own()) + 1, 3), done=state.x == 2)
    """
    options = Options(protocol=protocol_file(tmp_path, body, "import operator"), channels=1)
    with pytest.warns(ProtocolWarning, match="plain values"):
        assert check("1-2", options).max_slot == 2
    with pytest.warns(ProtocolWarning, match="plain values"):
        assert probability("1-2", options).mean_slot == 2
    assert simulate("1-2", options, runs=2).slots == (2, 2)
    assert {it.result.max_slot for it in sweep(3, options, links="range", jobs=1)} == {2}
