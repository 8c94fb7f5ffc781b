import json
import operator
import random
import shutil
import subprocess

import pytest
from any_size_protocols import always, everywhere, random_protocol, tree_with, written

import smtcheck
from smtcheck.cli.main import run
from smtcheck.engines.findings import Findings
from smtcheck.ir.sorts import integers
from smtcheck.ir.terms import ARITHMETIC, COMPARISONS
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.symbolic.smt.arithmetic import Arithmetic
from smtcheck.symbolic.smt.formulas import Formulas, Symbol
from smtcheck.symbolic.solvers.z3_smt import Z3Smt

FOLLOWS = everywhere("not net[i].parent or net[i].hops == net[net[i].parent].hops + 1", "follows")
needs_cvc5 = pytest.mark.skipif(not shutil.which("cvc5"), reason="cvc5 is not installed")


def cvc5(script):
    return subprocess.run(
        ["cvc5", "--lang=smt2"], input=script, capture_output=True, text=True
    ).stdout.split()


@pytest.mark.few(1)
@pytest.mark.parametrize(
    "protocol",
    ["no-acks", "6tisch", *(pytest.param(it, marks=pytest.mark.slow) for it in ("acks", "retrying"))],
)
def test_the_built_in_invariants_hold_for_every_size(protocol):
    result = smtcheck.prove(smtcheck.Options(protocol=protocol, channels=16, collisions="local"))
    assert {claim.status for claim in result.properties} == {"proven"}
    assert result.has_counts == (protocol != "6tisch")
    if shutil.which("cvc5"):
        assert cvc5(result.smt2) == ["unsat", "unsat"]


@needs_cvc5
@pytest.mark.parametrize(
    "heading", ["; Before the slot", pytest.param("; Broken after", marks=pytest.mark.slow)]
)
def test_the_queries_need_their_hypotheses_and_their_goal(heading, tmp_path):
    query = smtcheck.prove(tree_with(tmp_path, FOLLOWS)).smt2.partition("(reset)")[2]
    kept, section = [], ""
    for line in query.splitlines():
        section = line if line.startswith(";") else section
        kept += [] if section.startswith(heading) and line.startswith("(assert") else [line]
    assert cvc5("\n".join(kept)) == ["sat"]


def test_a_lemma_about_the_parent_is_found_and_can_be_pasted(tmp_path):
    found = smtcheck.prove(tree_with(tmp_path, FOLLOWS))
    assert found.status == "proven"
    assert any("net[net[i].parent].informed" in lemma for lemma in found.lemmas_found)
    pasted = smtcheck.prove(tree_with(tmp_path, FOLLOWS + "\n".join(found.lemmas_found)))
    assert (pasted.status, pasted.lemmas_found, len(pasted.lemmas_used)) == (
        "proven",
        (),
        len(found.lemmas_found),
    )


def test_a_path_to_the_root_is_proven_to_stay(tmp_path):
    claim = everywhere("not net[i].informed or net.reaches_root(i, lambda j: net[j].informed)")
    assert smtcheck.prove(tree_with(tmp_path, claim)).status == "proven"


def test_a_violation_has_the_fewest_nodes(tmp_path):
    nodes = 7
    (claim,) = smtcheck.prove(tree_with(tmp_path, everywhere(f"net[i].hops < {nodes - 1}"))).properties
    assert (claim.status, claim.topology.nodes, claim.fewest_nodes) == ("violated", nodes, True)
    assert len(claim.trace.slots) == nodes - 1


@pytest.mark.parametrize("nodes", [31, *(pytest.param(it, marks=pytest.mark.slow) for it in (7, 500, 5000))])
def test_what_fails_only_on_more_nodes_is_undecided(nodes, tmp_path):
    (claim,) = smtcheck.prove(
        tree_with(tmp_path, everywhere(f"net[i].hops < {nodes - 1}")), max_nodes=3
    ).properties
    assert (claim.status, [(it.nodes, it.slots) for it in claim.searched]) == (
        "undecided",
        [(2, None), (3, None)],
    )
    child, parent = claim.step.nodes
    assert (child.hears, parent.before["hops"], child.after["hops"]) == (parent.name, nodes - 2, nodes - 1)


def test_a_violation_needs_the_losses_that_were_given(tmp_path):
    methods = """
def fields(self):
    return {**super().fields(), "lost": bool}

def act(self, node, state):
    return Send(1, "DATA") if node.id == 1 else Listen(1)

def update(self, node, state, heard):
    return state.replace(lost=not heard)
""" + everywhere("not (net[i].lost and net.linked(1, i))")
    assert smtcheck.prove(tree_with(tmp_path, methods), max_nodes=2).status == "undecided"
    assert smtcheck.prove(tree_with(tmp_path, methods, drops=1)).status == "violated"


def test_a_mistake_on_a_large_network_leaves_nothing_proven(tmp_path):
    methods = "def accepts(self, node, state, heard):\n    return 1 // (heard.hops - 40) < 2\n" + always(
        "True"
    )
    result = smtcheck.prove(tree_with(tmp_path, methods), max_nodes=2)
    assert (result.status, result.smt2) == ("undecided", None)
    assert "ZeroDivisionError" in result.mistake_step.mistake
    with pytest.raises(smtcheck.ProtocolError, match=r"ZeroDivisionError.*on topology") as raised:
        smtcheck.prove(tree_with(tmp_path, methods.replace("40", "1")))
    assert len(raised.value.trace.start) == 3


def test_a_count_has_to_fit_any_other_field(tmp_path):
    methods = """
def fields(self):
    return {**super().fields(), "tag": (None, 0, 1, 2)}

def update(self, node, state, heard):
    return super().update(node, state, heard).replace(tag=state.hops if state.hops < 9 else None)
"""
    assert smtcheck.prove(tree_with(tmp_path, methods), max_nodes=2).status == "undecided"


def test_the_command_shows_saves_and_replays_all_three_outcomes(tmp_path, capsys):
    bounds = (everywhere(f"net[i].hops < {most}", f"below_{most}") for most in (1, 2, 9))
    options = tree_with(tmp_path, "".join(bounds) + everywhere("net[i].hops >= 0"))
    files = ["--smt2", str(tmp_path / "proof.smt2"), "--report", str(tmp_path / "page.html")]
    assert run(["prove", "--protocol", str(options.protocol), "--max-nodes", "3", *files]) == 1
    said = " ".join(capsys.readouterr().out.split())
    assert "Some network violates below-1 and below-2." in said
    assert "broken by no run at all on 2 to 3 nodes" in said
    assert "hops=8" in said
    assert "hops=8" in (tmp_path / "page.html").read_text()
    assert (tmp_path / "proof.smt2").read_text().count("(check-sat)") == 2
    result = smtcheck.prove(options, max_nodes=3)
    assert "hops=8" in result._repr_html_()
    saved = json.loads(json.dumps(result.to_json()))
    assert [it["status"] for it in saved["properties"]] == ["violated", "violated", "undecided", "proven"]
    for part, traces in ((saved, 2), (saved["properties"][1], 1)):
        replayed = smtcheck.replay(part, protocol=options.protocol)
        assert (replayed.valid, len(replayed.traces)) == (True, traces)


@pytest.mark.parametrize("options", [{"start": (1, 2)}, {"pdr": 0.5}])
def test_options_that_suit_no_proof_are_refused(options):
    with pytest.raises(smtcheck.InputError, match=f"--{next(iter(options))}"):
        smtcheck.prove(smtcheck.Options(**options))


@pytest.mark.slow
def test_check_settles_a_large_network_by_it(monkeypatch):
    decide = Findings.decide_property

    def stop_at_the_last(findings, *answer):
        decide(findings, *answer)
        if not findings.undecided("properties"):
            raise OutOfTime  # the verdict would take far longer

    monkeypatch.setattr(Findings, "decide_property", stop_at_the_last)
    result = smtcheck.check("grid:8x8")
    assert {(claim.status, claim.method) for claim in result.properties} == {("proven", "every-size")}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_protocols_agree_with_a_sweep(seed, tmp_path):
    path = written(tmp_path, random_protocol(random.Random(seed))).protocol
    options = smtcheck.Options(protocol=path, channels=2, drops=1, collisions=("global", "local")[seed % 2])
    fewest = {}
    for nodes in (3, 2):
        for entry in smtcheck.sweep(nodes, options, quick=True, jobs=1):
            fewest |= {claim.name: nodes for claim in entry.result.properties if claim.status == "violated"}
    claims = smtcheck.prove(options, max_nodes=3).properties
    assert {claim.name: claim.topology.nodes for claim in claims if claim.status == "violated"} == fewest


def test_operators_and_tables_mean_what_they_do_in_python():
    logic, solver, rng = Formulas(), Z3Smt(Budget()), random.Random(0)
    arithmetic, cases = Arithmetic(logic), []

    def unknown(value):
        term = logic.apply(Symbol("x", "Int"))
        solver.require([logic.between(value, term, value)])
        return term

    for op in (*ARITHMETIC, *COMPARISONS) * 12:
        a, b = (
            rng.randint(-40, 40),
            rng.randint(0, 5) if "shift" in op else rng.choice((-9, -4, -1, 1, 3, 6, 7)),
        )
        right = logic.constant(b) if rng.random() < 0.8 else unknown(b)
        sorts = integers(-100, 100), integers(-9, 7)
        meaning = {"min": min, "max": max}.get(op) or getattr(operator, f"__{op}__")
        cases.append(
            (arithmetic.operation(op, (unknown(a), right), sorts, integers(-9999, 9999)), meaning(a, b))
        )
    for sort in ("Int", "Bool") * 15:
        entries = [rng.choice((at, at, 3, 0)) if sort == "Int" else rng.random() < 0.5 for at in range(8)]
        cases += [(arithmetic.table(unknown(at - 2), -2, entries, sort), it) for at, it in enumerate(entries)]
    assert solver.possible([])
    assert [solver.value(formula) for formula, _ in cases] == [expected for _, expected in cases]
