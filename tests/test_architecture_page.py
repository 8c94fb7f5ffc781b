"""The slot that docs/architecture.md shows is the one that the encoder builds."""

from pathlib import Path

from smtcheck import Options, export, load_topology
from smtcheck.formats.exports.names import input_names, latch_names
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.questions.inputs import traced
from smtcheck.symbolic.network.encoding import Encoding

PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text()


def constraints(path):
    encoding = Encoding(
        traced(Rules(Options(protocol=path, channels=1), 3), Budget()), load_topology("line:3"), Budget()
    )
    names = {it: name.removesuffix("=True") for it, name in latch_names(encoding).items() if it > 0}
    names |= {it: f"{name.partition('.')[0]}.coin" for it, name in input_names(encoding).items()}
    lines = []

    def text(literal, outer=None):
        if literal in names or -literal in names:
            return names.get(literal) or f"!{names[-literal]}"
        sign, operands = ("&", 1) if literal > 0 else ("|", -1), encoding.circuit.operands[abs(literal)]
        joined = f" {sign[0]} ".join(text(sign[1] * it, sign[0]) for it in operands)
        return joined if outer in (None, sign[0]) else f"({joined})"

    def define(name, literal):
        lines.append(f"{name} = {text(literal)}")
        names.setdefault(literal, name)

    for node in encoding.ids:
        define(f"node{node}.sends", encoding.signals[node].sends)
    define("crowded", encoding.circuit.at_least([it.sends for it in encoding.signals.values()], 2)[2])
    for node, received in encoding.received.items():
        for sender, literal in received.items():
            define(f"node{node}.hears{sender}", literal)
    for node, (informed,) in encoding.after.items():
        define(f"node{node}.informed'", informed.at(1))
    define("forms", encoding.forms)
    return "\n".join(lines)


def test_the_constraints_are_those_of_the_protocol_above_them(tmp_path):
    (tmp_path / "gossip.py").write_text(PAGE.split("```python\n")[1].split("```")[0])
    assert constraints(tmp_path / "gossip.py") in PAGE


def test_the_intermediate_form_is_that_of_the_protocol_above_it(tmp_path):
    (tmp_path / "gossip.py").write_text(PAGE.split("```python\n")[1].split("```")[0])
    text = export("line:3", Options(protocol=tmp_path / "gossip.py", channels=1), format="ir").decode()
    _, act, update, *_ = text.split("\n\n")
    assert f"```text\n{act}\n\n{update}\n```" in PAGE
