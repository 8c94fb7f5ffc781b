import random
import re
import subprocess
import sys

import pytest
from export_support import AWKWARD, COUNTER, FLOODING, cadical, cvc5, first_high_frame, satisfiable, saved

from smtcheck.cli.main import run
from smtcheck.model.errors import ProtocolError
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.model.topology import Topology
from smtcheck.questions.export import export
from smtcheck.questions.witness import witness

FORMATS = ("smt2", "dimacs", "aiger")


def assert_first_forms_in(slot, topology, options, format, folder, horizon=12):
    """`slot` is None if no run forms by `horizon`."""
    if format == "aiger":
        circuit = export(topology, options, format=format)
        assert first_high_frame(circuit, folder, (slot or horizon) + 1) == slot
        return
    expected = {horizon: False} if slot is None else {slot - 1: False, slot: True}
    for bound, forms in expected.items():
        if bound >= 0:
            assert satisfiable(format, export(topology, options, format=format, bound=bound)) == forms


def sample(seed):
    rng = random.Random(seed)
    wait = rng.randint(1, 2)
    return rng.choice(["1-2", "1-2,1=3", "1=2,2-3", "1-2,1-3,2=3", "line:3"]), Options(
        protocol=("no-acks", "acks", "repaired")[seed % 3],
        channels=rng.randint(2, 3),
        min_wait=wait,
        max_wait=wait + rng.randint(0, 2),
        start=rng.choice([None, 1, 2]),
        collisions=("global", "local")[seed % 2],
        drops=seed // 2 % 2,
    )


@pytest.mark.few(1)
@pytest.mark.parametrize("format", FORMATS)
def test_a_star_of_three_first_forms_in_slot_eight(format, tmp_path):
    assert_first_forms_in(8, "star:3", None, format, tmp_path)


@pytest.mark.few(2)
@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("seed", range(6))
def test_outside_solvers_agree_with_witness(seed, format, tmp_path):
    topology, options = sample(seed)
    slot = witness(topology, options, bound=12).min_slot
    assert_first_forms_in(slot, topology, options, format, tmp_path)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("topology", "collisions", "slot"),
    [("1-2", "global", 0), ("line:4", "global", 2), ("ring:4", "local", None), ("ring:5", "local", 1)],
)
def test_a_users_protocol(topology, collisions, slot, format, tmp_path):
    options = Options(protocol=FLOODING, collisions=collisions)
    assert_first_forms_in(slot, topology, options, format, tmp_path)


@pytest.mark.parametrize("format", FORMATS)
def test_awkward_text_stays_text_and_the_start_is_free(format, tmp_path):
    topology = Topology(2, parse_topology("1-2").links, ("a|b) ; (assert false", "Zoë\u2028p cnf 0 0"))
    folder = tmp_path / "a|b\n(assert false)" if sys.platform != "win32" else tmp_path
    folder.mkdir(exist_ok=True)
    # Only the last of the root's three starts lets it send in slot 1.
    assert_first_forms_in(1, topology, Options(protocol=saved(folder, AWKWARD)), format, tmp_path)


def test_the_names_in_smtlib_mean_what_a_trace_does():
    trace = witness("star:3").witness
    facts = [f"(= start.node{it.id}.phase phase={it.state['phase']})" for it in trace.start]
    for number, slot in enumerate(trace.slots):
        for it in slot:
            shown = {"radio.channel": it.channel, "radio.sends": it.sends, "radio.heard": it.heard}
            for name, value in (it.state | shown).items():
                facts.append(f"(= slot{number}.node{it.id}.{name} {name}={value})")
    formula = export("star:3", format="smt2", bound=8).decode()

    def asking(fact):
        return formula.replace("(check-sat)", f"(assert {fact})(check-sat)")

    model = cvc5(asking(f"(and {' '.join(facts)})").replace(";(get-value", "(get-value").encode())
    assert model.startswith("sat\n")
    assert sorted(f"(= {it})" for it in re.findall(r"\((slot\S+ [^()\s]+)\)", model)) == sorted(facts[3:])
    assert cvc5(asking("(= slot0.node1.phase phase=SCAN)").encode()) == "unsat\n"


def test_dimacs_is_dense_and_its_comments_read_a_model():
    formula = export("star:3", format="dimacs", bound=8)
    comments, variables, count, body = re.split(r"p cnf (\d+) (\d+)\n", formula.decode())
    assert {abs(int(it)) for it in body.split()} == set(range(int(variables) + 1))
    assert len(body.splitlines()) == int(count)
    true = set(cadical(formula).split())
    held = [name for literal, name in re.findall(r"^c (-?\d+) (\S+)$", comments, re.M) if literal in true]
    assert {"start.node2.phase=SCAN", "slot0.node1.radio.sends=BEACON", "slot8.node3.parent=1"} <= set(held)
    assert [name for name in held if name.endswith("formed")] == ["slot8.formed"]
    assert len([name for name in held if ".phase=" in name]) == 3 * 10


def test_aiger_has_one_output_plain_latches_and_a_name_for_everything():
    circuit = export("star:3", format="aiger")
    header, *lines = circuit.split(b"\n")
    most, inputs, latches, outputs, gates = map(int, header.split()[1:])
    assert (most, outputs) == (inputs + latches + gates, 1)
    assert all(line.isdigit() for line in lines[:latches])
    symbols = dict(re.findall(rb"([ilo]\d+) (\S+)\n", circuit[circuit.index(b"i0 node") :]))
    assert len(set(symbols.values())) == inputs + latches + 1
    assert symbols[b"o0"] == b"formed"
    assert {b"node2.phase=ASSOCIATE", b"!node2.phase=SCAN"} <= set(symbols.values())


@pytest.mark.parametrize("format", FORMATS)
def test_a_mistake_within_the_bound_is_reported_with_its_run(format, tmp_path):
    options = Options(protocol=saved(tmp_path, COUNTER))
    assert export("1-2", options, format=format, bound=2)
    with pytest.raises(ProtocolError, match=r"protocol\.py:21: .*'count'.* slot 3") as caught:
        export("1-2", options, format=format, bound=3)
    assert len(caught.value.trace.slots) == 3


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("limit", "slot"), [(3, None), (5, None), (6, 5)])
def test_a_run_forms_only_before_its_mistake(limit, slot, format, tmp_path, monkeypatch):
    monkeypatch.setattr("smtcheck.questions.export._raise_mistake", lambda *arguments: None)
    options = Options(protocol=saved(tmp_path, COUNTER), parameters={"limit": limit})
    assert_first_forms_in(slot, "1-2", options, format, tmp_path)


@pytest.mark.parametrize("format", ["smt2", "dimacs"])
def test_a_mistake_after_forming_does_not_matter(format, tmp_path):
    options = Options(protocol=saved(tmp_path, COUNTER), parameters={"limit": 6})
    assert satisfiable(format, export("1-2", options, format=format, bound=9))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("star:3 --format smt2", "needs --bound"),
        ("star:3 --format dimacs --bound -1", "--bound must be"),
        ("star:3 --format dimacs --bound 99999999", "10,000"),
        ("star:3 --format btor", "smt2, dimacs, aiger"),
        ("1-2,3-4 --format aiger", "3"),
        ("star:65 --format aiger", "64"),
    ],
)
def test_bad_input_leaves_the_file_alone(arguments, message, tmp_path, capsys):
    file = tmp_path / "old"
    file.write_text("kept")
    assert run(["export", *arguments.split(), "-o", str(file)]) == 2
    assert message in capsys.readouterr().err
    assert file.read_text() == "kept"


def test_the_command_writes_the_same_bytes_without_loading_a_solver(tmp_path):
    script = (
        "import sys; from smtcheck.cli.main import run;"
        "code = run('export star:3 --channels 2 --format aiger -o out.aig'.split());"
        "print(code, {'z3', 'pysat'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "0 set()\n"
    assert (tmp_path / "out.aig").read_bytes() == export("star:3", Options(channels=2), format="aiger")
