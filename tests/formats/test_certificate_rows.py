"""Certificates of never, always and invariants, and those that an earlier encoder made."""

import json
import random
import shutil
from pathlib import Path

import pytest
from engine_support import protocol_file, random_options, random_topology
from handshake_protocol import handshake

from smtcheck import InputError, Options, certify, check, verify, witness
from smtcheck.cli.main import run

FIXTURES = Path(__file__).parents[1] / "fixtures"
WIDER = FIXTURES / "format-1" / "wider"
INVARIANTS = ("parent-is-head", "tier-follows-parent", "slave-is-close")


def edited(folder, name, change):
    content = json.loads((folder / name).read_text())
    change(content)
    (folder / name).write_text(json.dumps(content))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    certify(check("1=2,2-3", engine="factored"), folder / "never")
    certify(check("line:6", Options(channels=16), engine="factored"), folder / "always")
    return folder


def test_never_is_certified_by_rows_alone(made, capsys):
    result = verify(made / "never")
    assert (result.rejection, result.min_slot, result.invariants) == (None, None, INVARIANTS)
    assert {it.name for it in (made / "never").iterdir()} == {"certificate.json", "rows.json"}
    assert run(["verify", str(made / "never")]) == 0
    assert "No run forms" in capsys.readouterr().out


def test_always_is_certified_past_what_a_refutation_can_hold(made):
    result = verify(made / "always")
    assert (result.rejection, result.min_slot, result.max_slot, result.invariants) == (
        None,
        44,
        214,
        INVARIANTS,
    )
    assert not (made / "always" / "latest.cnf").exists()


@pytest.mark.slow
def test_a_deep_witness_and_a_witness_that_finds_none(tmp_path):
    certify(witness("line:9", Options(channels=16), engine="factored"), tmp_path / "deep")
    certify(witness("1=2,2-3", engine="bmc"), tmp_path / "none")
    assert [(it.rejection, it.min_slot) for it in map(verify, tmp_path.iterdir()) if it.min_slot] == [
        (None, 95)
    ]
    assert verify(tmp_path / "none").verified


@pytest.mark.few(2)
@pytest.mark.parametrize("seed", range(12))
def test_what_the_search_finds_the_checker_accepts(seed, tmp_path):
    rng = random.Random(seed)
    topology, options, own = random_topology(rng, 3), random_options(rng, 3), None
    if seed % 2:
        own = handshake(tmp_path, goal=seed % 3 == 0)
        own.write_text(own.read_text().replace("not net[1].alarmed\n", "net[1].inside\n"))
        options = Options(protocol=own, channels=1, drops=seed % 3, collisions=options.collisions)
    result = check(topology, options, engine="factored")
    certify(result, tmp_path / "it")
    verified = verify(tmp_path / "it", protocol=own)
    assert (verified.rejection, verified.min_slot, verified.max_slot) == (
        None,
        result.min_slot,
        result.max_slot,
    )
    assert verified.invariants


def changes(rng, saved):
    """Ways to alter one row."""
    row, node = rng.choice(saved["rows"]), rng.randrange(3)
    states = saved["sets"][row["sets"][node]]

    def with_set(members):
        saved["sets"].append(members)
        row["sets"][node] = len(saved["sets"]) - 1

    stranger = rng.choice([it for it in range(len(saved["states"])) if it not in states])
    return [
        lambda: with_set(states[1:]),
        lambda: with_set([*states, stranger]),
        lambda: with_set([stranger]),
        lambda: row.update(clock=1 - row["clock"]),
        lambda: row["next"].pop(),
        lambda: row.update(next=None),
        lambda: saved["rows"].remove(row),
    ]


@pytest.mark.few(3)
@pytest.mark.parametrize("seed", range(42))
def test_a_changed_row_is_rejected(made, seed, tmp_path):
    folder = shutil.copytree(made / ("never", "always")[seed % 2], tmp_path / "it")
    (folder / "earliest.cnf").unlink(missing_ok=True)
    edited(folder, "certificate.json", lambda it: it.update(refutations={}))
    edited(folder, "rows.json", lambda saved: changes(random.Random(seed), saved)[seed % 7]())
    assert verify(folder).rejection.startswith("rows.json: ")


@pytest.mark.few(3)
@pytest.mark.parametrize(
    ("claim", "rejection"),
    [
        ({"verdict": "never"}, "a row is formed in slot"),
        ({"invariants": ["small"]}, "breaks small"),
        ({"invariants": ["unheard-of"]}, "no invariant"),
        ({"rows": False}, "needs rows"),
        ({"min_slot": 2, "witness": "slowest"}, "a row is formed in slot 0"),
        ({"max_slot": 0, "slowest": "witness"}, "still unformed after slot 0"),
    ],
)
def test_true_rows_do_not_prove_a_false_claim(claim, rejection, tmp_path):
    body = """
    stubborn = Parameter(False)

    def update(self, node, state, heard):
        late = state.x == 2 and not self.stubborn
        return State(x=min(state.x + 1, 3), done=state.done or late or node.choose((False, state.x == 0)))

    @always
    def small(self, net):
        return net[1].x < 3

    @always
    def in_range(self, net):
        return net[1].x < 4
    """
    own, folder = protocol_file(tmp_path, body), tmp_path / "it"
    result = check("1-2", Options(protocol=own, parameters={"stubborn": "verdict" in claim}))
    certify(result, folder)
    assert verify(folder, protocol=own).verified

    def forge(record):
        record.update({key: record[it] if it in ("slowest", "witness") else it for key, it in claim.items()})
        record.update(refutations={})
        if "verdict" in claim:
            record.update(witness=None, min_slot=None, counterexample=result.counterexample.to_json())

    edited(folder, "certificate.json", forge)
    assert rejection in verify(folder, protocol=own).rejection


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("made_with", "claimed", "rejection"),
    [
        ({"start": 1}, {"start": None}, "row 0 is not the start"),
        ({"max_wait": 3}, {"min_wait": 1}, "to a state outside its listed successors"),
        ({"min_wait": 1}, {"min_wait": 2}, "holds a state that does not follow from it"),
    ],
)
def test_the_rows_of_another_question_are_rejected(made_with, claimed, rejection, tmp_path):
    certify(check("1=2,2-3", Options(**made_with)), tmp_path / "other")
    certify(check("1=2,2-3", Options(**made_with | claimed)), tmp_path / "it")
    shutil.copy(tmp_path / "other" / "rows.json", tmp_path / "it")
    assert rejection in verify(tmp_path / "it").rejection


@pytest.mark.parametrize("text", ["", "[]", '{"fields": 3}', "{"])
def test_rows_that_are_no_rows_are_bad_input(made, text, tmp_path):
    folder = shutil.copytree(made / "never", tmp_path / "it")
    (folder / "rows.json").write_text(text)
    with pytest.raises(InputError, match=r"rows\.json"):
        verify(folder)


@pytest.mark.parametrize("name", ["acks", "repaired", "local", "drops", "subclass"])
def test_certificates_of_encoding_1_still_verify(name):
    own = WIDER / "waits_by_id.py" if name == "subclass" else None
    assert verify(WIDER / f"certificate-{name}", protocol=own).rejection is None


@pytest.mark.parametrize("name", ["never", "always"])
def test_certificates_of_encoding_2_still_verify(name):
    result = verify(FIXTURES / "encoding-2" / name)
    assert (result.rejection, result.invariants) == (None, INVARIANTS)


def test_a_false_certificate_that_an_earlier_encoder_made_is_rejected():
    result = verify(WIDER / "certificate-false", protocol=WIDER / "isinstance_abc.py")
    assert "refutes its claim" in result.rejection


def test_an_old_proof_is_still_checked(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1" / "certificate", tmp_path / "it")
    assert verify(folder).proven_again
    (folder / "latest.drat").write_text("0\n")
    assert verify(folder).rejection.startswith("latest.drat")


@pytest.mark.parametrize("key", ["min_slot", "max_slot"])
def test_never_with_a_formation_slot_is_rejected(key, made, tmp_path):
    folder = shutil.copytree(made / "never", tmp_path / "never")
    edited(folder, "certificate.json", lambda record: record.update({key: 3}))
    assert "its slots do not bear out the verdict" in verify(folder).rejection
