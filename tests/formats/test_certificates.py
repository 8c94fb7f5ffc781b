import dataclasses
import json
import os
import shutil
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest
from export_support import AWKWARD, COUNTER, FLOODING, satisfiable, saved

from smtcheck.cli.main import run
from smtcheck.formats.certificate import as_saved_witness
from smtcheck.formats.certificate_cnf import contrary
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.model.errors import InputError, InternalError
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.model.protocol.fields import FieldLayout
from smtcheck.questions.certify import certify
from smtcheck.questions.check import check
from smtcheck.questions.inputs import traced
from smtcheck.questions.refutation import refute
from smtcheck.questions.verify import verify
from smtcheck.questions.witness import witness
from smtcheck.symbolic.network.encoding import Encoding

pytest.importorskip("dratify")
pytest.importorskip("pysat")

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1" / "certificate"


def command(*arguments):
    return run(list(map(str, arguments)))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def edit(file, change):
    before = file.read_text()
    file.write_text(change(before))
    assert file.read_text() != before


def edit_record(folder, change):
    record = json.loads((folder / "certificate.json").read_text())
    change(record)
    (folder / "certificate.json").write_text(json.dumps(record))


def contrary_text(claim, record, topology="1-2", options=None):
    topology = parse_topology(topology)
    encoding = Encoding(traced(Rules(options or Options(), topology.nodes), Budget()), topology, Budget())
    return contrary(encoding, claim, record, Budget())[1]


@pytest.fixture(scope="module")
def pair():
    return check("1-2")


@pytest.fixture(scope="module")
def original(pair, tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificate")
    certify(pair, folder)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def test_the_stored_certificate_still_verifies():
    result = verify(FIXTURE)
    assert (result.rejection, result.min_slot, result.max_slot) == (None, 4, 12)


def test_witness_then_verify(tmp_path, capsys):
    folder = tmp_path / "new" / "star"
    assert command("witness", "star:3", "--certificate", folder, "--json") == 0
    assert json.loads(capsys.readouterr().out)["min_slot"] == 8
    assert set(contents(folder)) == {"certificate.json", "earliest.cnf", "earliest.drat"}
    assert command("verify", folder) == 0
    assert "slot 8 (9 slots used" in capsys.readouterr().out
    assert command("replay", folder / "certificate.json") == 0
    capsys.readouterr()
    (folder / "earliest.drat").write_text("0\n")
    assert command("verify", folder, "--json") == 1
    answer = json.loads(capsys.readouterr().out)
    assert (answer["verified"], answer["format"], answer["topology"]) == (False, 1, "1-2,1-3")
    assert answer["rejection"].startswith("earliest.drat")


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("arguments", "code", "latest"),
    [
        ("1=2 --protocol acks --start 2", 0, True),
        ("star:3 --collisions local --start 1", 1, False),
    ],
)
def test_check_then_verify(arguments, code, latest, tmp_path, capsys):
    assert command("check", *arguments.split(), "--certificate", tmp_path, "--json") == code
    answer, result = json.loads(capsys.readouterr().out), verify(tmp_path)
    assert (result.rejection, result.min_slot, result.max_slot) == (
        None,
        answer["min_slot"],
        answer["max_slot"],
    )
    assert (tmp_path / "latest.drat").exists() == latest


@pytest.mark.parametrize(
    ("claim", "slot", "can_hold"),
    [("earliest", 4, False), ("earliest", 5, True), ("latest", 11, True), ("latest", 12, False)],
)
def test_the_formulas_are_tight(claim, slot, can_hold):
    text = contrary_text(claim, {"min_slot": slot, "max_slot": slot})
    assert satisfiable("dimacs", text.encode()) == can_hold


@pytest.mark.parametrize("claim", ["earliest", "latest"])
@pytest.mark.parametrize(("limit", "can_hold"), [(4, True), (6, False)])
def test_a_mistake_on_the_way_cannot_be_refuted(claim, limit, can_hold, tmp_path):
    options = Options(protocol=saved(tmp_path, COUNTER), parameters={"limit": limit})
    text = contrary_text(claim, {"min_slot": 5, "max_slot": 5}, options=options)
    assert satisfiable("dimacs", text.encode()) == can_hold


def test_a_wrong_answer_gets_no_certificate(pair, tmp_path):
    for wrong in ({"min_slot": 5}, {"max_slot": 10}, {"max_slot": 13}):
        with pytest.raises(InternalError):
            certify(dataclasses.replace(pair, **wrong), tmp_path / "new")
    assert contents(tmp_path) == {}


@pytest.mark.few(4)
@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("latest.drat", lambda text: text[: text.index("\n", len(text) // 4) + 1]),
        ("latest.drat", lambda text: text.removesuffix("0\n")),
        ("latest.drat", lambda text: text[:3]),
        ("latest.drat", lambda text: "0\n"),
        ("latest.drat", lambda text: "-1 0\n" + text),
        ("latest.drat", lambda text: text + "5 0\n"),
        ("latest.drat", lambda text: "99999999999 0\n" + text),
        ("earliest.drat", lambda text: ""),
        ("earliest.drat", lambda text: "trust me\n0\n"),
        ("latest.cnf", lambda text: text + "-1 0\n"),
        ("latest.cnf", lambda text: text.replace("\n1 0\n", "\n-1 0\n")),
        ("latest.cnf", lambda text: text[: text.rindex("\n", 0, -1)]),
        ("earliest.cnf", lambda text: "p cnf 1 2\n1 0\n-1 0\n"),
    ],
)
def test_a_changed_proof_or_formula_is_rejected(file, change, folder):
    edit(folder / file, change)
    assert verify(folder).rejection.startswith(file)


@pytest.mark.few(8)
@pytest.mark.parametrize(
    "change",
    [
        lambda it: it["witness"]["slots"][1]["nodes"][1].update(role="HEAD"),
        lambda it: it["witness"]["slots"].pop(),
        lambda it: it["slowest"]["slots"][2]["nodes"][0].update(channel=3),
        lambda it: it.update(slowest=it["witness"]),
        lambda it: it.update(witness=it["slowest"], min_slot=12),
        lambda it: it.update(slowest=it["witness"], max_slot=4),
        lambda it: it.update(min_slot=3),
        lambda it: it.update(max_slot=10**9),
        lambda it: it.update(max_slot=None),
        lambda it: it.update(topology="1=2"),
        lambda it: it.update(topology="1-2,1-3", names=None),
        lambda it: it.update(max_wait=7),
        lambda it: it.update(collisions="local"),
        lambda it: it.update(protocol="acks"),
    ],
)
def test_a_changed_trace_or_question_is_rejected(change, folder):
    edit_record(folder, change)
    assert command("verify", folder) == 1


def test_a_question_that_is_changed_everywhere_is_still_rejected(folder):
    edit_record(folder, lambda it: it.update(drops=1))
    for claim in ("earliest", "latest"):
        edit(folder / f"{claim}.cnf", lambda text: text.replace('"drops": 0', '"drops": 1'))
    assert "is 'p cnf" in verify(folder).rejection


def test_a_false_claim_with_a_valid_run_and_formula_fails_on_its_proof(folder):
    edit_record(folder, lambda it: it.update(as_saved_witness(it, "latest")))
    record = json.loads((folder / "certificate.json").read_text())
    for claim in ("earliest", "latest"):
        (folder / f"{claim}.cnf").write_text(contrary_text(claim, record))
    assert verify(folder).rejection.startswith("earliest.drat")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "no such folder"),
        (lambda it: (it / "latest.drat").unlink(), "latest.drat: no such file"),
        (lambda it: (it / "certificate.json").write_text("{"), "not valid JSON"),
        (lambda it: (it / "certificate.json").write_text("[]"), "not a certificate"),
        (lambda it: edit_record(it, lambda record: record.update(encoding=99)), "encoding 99"),
        (lambda it: edit_record(it, lambda record: record.update(format=2)), "format 2"),
        (lambda it: edit_record(it, lambda record: record.update(min_slot=None)), "min_slot"),
        (lambda it: edit_record(it, lambda record: record.pop("slowest")), "slowest"),
        (lambda it: edit_record(it, lambda record: record.update(slowest={})), "slowest"),
    ],
)
def test_an_unreadable_certificate_is_bad_input(damage, message, folder, capsys):
    damage(folder)
    assert command("verify", folder) == 2
    assert message in capsys.readouterr().err


def test_line_ends_and_marks_do_not_matter(folder):
    for file in folder.iterdir():
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n"))
    assert verify(folder).verified


def test_forming_in_slot_zero_and_a_protocol_that_has_to_be_named(tmp_path):
    mark = tmp_path / "loaded"
    protocol = saved(tmp_path, f"open({str(mark)!r}, 'w').close()\n{FLOODING.read_text()}")
    result = check("1-2", Options(protocol=protocol, parameters={"jitter": "1"}))
    certify(result, tmp_path)
    mark.unlink()
    with pytest.raises(InputError, match="--protocol"):
        verify(tmp_path)
    assert not mark.exists()
    verified = verify(tmp_path, protocol=shutil.copy(protocol, tmp_path / "moved.py"))
    assert (verified.rejection, verified.min_slot, verified.max_slot) == (None, 0, 0)
    assert "is not the protocol" in verify(tmp_path, protocol=FLOODING).rejection
    edit(protocol, lambda text: text + "# changed\n")
    with pytest.raises(InputError, match="has changed"):
        certify(result, tmp_path)


def test_the_formulas_are_the_same_in_every_process(tmp_path):
    protocol = saved(tmp_path, AWKWARD)
    certify(check("1-2", Options(protocol=protocol)), tmp_path / "user")
    certify(witness("1-2,1=3", Options(protocol="repaired", drops=1)), tmp_path / "built-in")
    script = (
        "from smtcheck.questions.verify import verify;"
        "print(verify('user', protocol='protocol.py').rejection, verify('built-in').rejection)"
    )
    for seed in ("1", "2"):
        environment = os.environ | {"PYTHONHASHSEED": seed}
        output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
        assert output.split() == [b"None", b"None"]


def test_without_a_run_there_is_nothing_to_certify(tmp_path, capsys):
    assert command("witness", "1-2", "--bound", 3, "--certificate", tmp_path / "new") == 1
    assert "nothing to certify" in capsys.readouterr().err
    assert contents(tmp_path) == {}


def test_only_an_earlier_certificate_is_replaced(folder):
    (folder / "notes.txt").write_text("mine")
    certify(witness("1=2"), folder)
    assert set(contents(folder)) == {"certificate.json", "earliest.cnf", "earliest.drat", "notes.txt"}
    assert str(verify(folder).topology) == "1=2"


@pytest.mark.parametrize(
    ("existing", "target"),
    [("certificate.json", "."), ("latest.cnf", "."), ("file", "file"), ("file", "file/in")],
)
def test_a_folder_that_cannot_be_used_is_refused_before_solving(existing, target, tmp_path, capsys):
    (tmp_path / existing).write_text("{}")
    assert command("witness", "1-2", "--certificate", tmp_path / target) == 2
    out, err = capsys.readouterr()
    assert (out, contents(tmp_path)) == ("", {existing: b"{}"})
    assert "cannot write a certificate" in err


@pytest.mark.parametrize("module", ["dratify", "pysat.solvers"])
def test_a_missing_extra_is_reported_before_solving(module, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert command("check", "1-2", "--certificate", tmp_path) == 2
    out, err = capsys.readouterr()
    assert out == "" and "[certificates]" in err


def test_a_failure_while_writing_restores_the_earlier_certificate(folder, monkeypatch):
    before, rename, result = contents(folder), Path.rename, witness("1=2")

    def failing(source, target):
        if source.name == "certificate.json" and target.parent == folder:
            raise OSError(28, "No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(InputError, match="No space"):
        certify(result, folder)
    assert contents(folder) == before


@pytest.mark.parametrize(("stop", "code"), [(OutOfTime, 3), (KeyboardInterrupt, 130)])
def test_stopping_the_proof_keeps_the_answer_and_writes_nothing(stop, code, tmp_path, capsys, monkeypatch):
    def stopped(*arguments):
        raise stop

    monkeypatch.setattr("smtcheck.questions.refutation.supervised", stopped)
    assert command("witness", "1-2", "--certificate", tmp_path / "new", "--json") == code
    assert json.loads(capsys.readouterr().out)["min_slot"] == 4
    assert contents(tmp_path) == {}


def test_an_edit_to_a_built_in_file_that_changes_the_clauses_keeps_it_valid(folder, monkeypatch):
    fields = FieldLayout.__init__
    monkeypatch.setattr(
        FieldLayout,
        "__init__",
        lambda self, declared, *rest: fields(self, dict(reversed(declared.items())), *rest),
    )
    result = verify(folder)
    assert (result.rejection, result.proven_again) == (None, True)


def test_the_time_limit_covers_the_certificate(pair, tmp_path):
    with pytest.raises(TimeoutError):
        certify(pair, tmp_path, timeout=1e-9)


def test_glucose_is_stopped_in_the_middle_of_a_hopeless_proof():
    pigeons = [list(range(1 + 20 * pigeon, 21 + 20 * pigeon)) for pigeon in range(21)]
    apart = [[-a, -b] for hole in zip(*pigeons, strict=True) for a, b in combinations(hole, 2)]
    with pytest.raises(OutOfTime):
        refute(pigeons + apart, Budget(0.2))
