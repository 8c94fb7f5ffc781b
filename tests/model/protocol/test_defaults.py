"""A protocol's own defaults for the channels and the collisions."""

import json

import pytest

import smtcheck
from smtcheck import Options
from smtcheck.cli import main
from smtcheck.frontend.rules import Rules
from smtcheck.model.errors import ProtocolError


def variant(folder, body, base="no_acks import NoAcks"):
    file = folder / "mine.py"
    file.write_text(
        f"from {base} as Base\nfrom smtcheck.protocol import Defaults\nclass Mine(Base):\n    {body}\n"
    )
    return file


def radio(options):
    return options.channels, options.collisions


@pytest.mark.parametrize(
    ("given", "used"),
    [({}, (16, "local")), ({"channels": 3}, (3, "local")), ({"collisions": "global"}, (16, "global"))],
)
def test_what_is_given_goes_first_even_if_it_is_the_usual_default(given, used):
    assert radio(Rules(Options(protocol="tsch", **given), 2).options) == used


def test_each_default_is_inherited_by_itself(tmp_path):
    rules = Rules(
        Options(protocol=variant(tmp_path, "defaults = Defaults(channels=4)", "tsch import Tsch")), 2
    )
    assert (*radio(rules.options), rules.defaults.max_ms) == (4, "local", 12 * 3_600_000)


@pytest.mark.parametrize("body", ["defaults = {'channels': 9}", "def defaults(self): return 9"])
def test_the_name_may_mean_something_else(body, tmp_path):
    assert radio(Rules(Options(protocol=variant(tmp_path, body)), 2).options) == (3, "global")


@pytest.mark.parametrize("given", ["channels=17", "collisions='near'", "max_ms=0", "max_ms='2h'"])
def test_a_bad_default_is_refused_with_its_line(given, tmp_path):
    with pytest.raises(ProtocolError, match=r"mine\.py:4: "):
        Rules(Options(protocol=variant(tmp_path, f"defaults = Defaults({given})")), 2)


@pytest.mark.parametrize(
    "command",
    [
        "check 1-2",
        "witness 1-2",
        "probability 1-2",
        "simulate 1-2 --runs 2",
        "find --nodes 2",
        "sweep --nodes 2 --links range --jobs 1",
    ],
)
def test_every_command_uses_them_and_says_so(command, tmp_path, capsys):
    file = variant(tmp_path, "defaults = Defaults(channels=5, collisions='local')")
    arguments = [*command.split(), "--protocol", str(file), "--start", "5"]
    assert main.run(arguments) in (0, 1)
    assert "5 channels, waits 2..6, start channel 5, local" in " ".join(capsys.readouterr().out.split())
    main.run([*arguments, "--json"])
    answer, _ = json.JSONDecoder().raw_decode(capsys.readouterr().out)
    assert (answer["channels"], answer["collisions"]) == (5, "local")


def test_a_saved_run_replays_with_the_values_that_it_had(tmp_path):
    saved = tmp_path / "run.json"
    saved.write_text(json.dumps(smtcheck.witness("1-2", Options(protocol="tsch", channels=3)).to_json()))
    assert radio(smtcheck.replay(saved).options) == (3, "local")
