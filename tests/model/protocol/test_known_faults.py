"""Protocols for which release 0.1.0 gave a false proof, and others like them that are written at random."""

import random
import sys
from pathlib import Path
from types import ModuleType

import pytest
from engine_support import random_topology, summary
from random_protocols import Writer

from smtcheck import Options, ProtocolError, check
from smtcheck.frontend.loading.files import built_in_folder
from smtcheck.model.errors import UnsupportedError

FAULTS = Path(__file__).parents[2] / "fixtures" / "faults"


@pytest.mark.parametrize("engine", ["bmc", "factored", "explicit"])
def test_each_gets_its_right_answer(engine):
    def ask(topology, name):
        return check(topology, Options(protocol=FAULTS / f"{name}.py"), engine=engine)

    assert ask("1-2", "isinstance_abc").verdict == "sometimes"
    (claim,) = ask("line:3", "reaches_cache").properties
    assert (claim.status, len(claim.trace.slots)) == ("violated", 0)
    with pytest.raises(ProtocolError, match=r"tilde\.py:10: .*use `not`"):
        ask("1-2", "tilde")
    with pytest.raises(ProtocolError, match=r"vacuous\.py:32: static\(\) .* would not be checked"):
        ask("1-2", "vacuous")


@pytest.mark.slow
def test_a_protocol_whose_every_method_is_in_an_installed_package(tmp_path, monkeypatch):
    """None of it is compiled with guards, so it gets each field as a plain value when it reads it."""
    for name in ("words", "tree", "sentences", "bridges", "causes", None):
        name = f"cluster_{name}" if name else "cluster"
        module = ModuleType(f"installed_{name}")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        text = (built_in_folder() / f"{name}.py").read_text()
        exec(
            text.replace("from cluster_", "from installed_cluster_").replace(
                "import cl", "import installed_cl"
            ),
            vars(module),
        )
    path = tmp_path / "mine.py"
    path.write_text((built_in_folder() / "no_acks.py").read_text().replace("from cl", "from installed_cl"))
    how = {"channels": 2, "max_wait": 3}
    mine, built_in = (check("1-2,1=3", Options(protocol=it, **how), engine="bmc") for it in (path, "no-acks"))
    assert summary(mine) == summary(built_in)


@pytest.mark.few(12)
@pytest.mark.parametrize("seed", range(24))
def test_the_solver_agrees_with_plain_search(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "random_protocol.py"
    path.write_text(Writer(rng, settles=True).text())
    topology, answers = random_topology(rng, rng.choice((2, 3))), []
    for engine in ("bmc", "explicit"):
        try:
            answers.append(summary(check(topology, Options(protocol=path, channels=2), engine=engine)))
        except UnsupportedError:
            raise
        except ProtocolError:
            answers.append("a mistake")
    assert answers[0] == answers[1]
