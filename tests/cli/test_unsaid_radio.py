"""6tisch keeps the released defaults, and says so unless they were asked for."""

import json
import warnings

import pytest

from smtcheck import Options, built_in_protocol, simulate, witness

QUICK = "--protocol 6tisch --set stop_at_sync=true"


@pytest.mark.few(2)
@pytest.mark.parametrize(
    "command",
    [
        "check 1-2 --fair",
        "witness 1-2",
        "probability 1-2",
        "simulate 1-2 --runs 2",
        "sweep --nodes 2 --jobs 1 --fair",
    ],
)
def test_a_command_warns_once(command, smtcheck):
    _, printed, said = smtcheck(*f"{command} {QUICK} --json".split())
    assert said.count("warning: 6tisch is run with 3 channels and global collisions") == 1
    assert "--channels 16 --collisions local" in said
    assert json.loads(printed.splitlines()[0])["channels"] == 3


def test_only_what_is_unsaid_is_named(smtcheck, tmp_path):
    assert "--channels" not in (said := smtcheck(*f"witness 1-2 {QUICK} --channels 3".split())[2])
    assert "--collisions local" in said
    _, printed, said = smtcheck(*f"witness 1-2 {QUICK} --channels 3 --collisions global --json".split())
    (tmp_path / "saved.json").write_text(printed)
    assert said == smtcheck("replay", tmp_path / "saved.json")[2] == smtcheck("witness", "1-2")[2] == ""


def test_a_program_is_warned_at_its_own_line():
    class Mine(built_in_protocol("6tisch")):
        pass

    for protocol in ("6tisch", Mine):
        with pytest.warns(UserWarning, match="3 channels and global collisions") as caught:
            simulate("1-2", Options(protocol=protocol), runs=1)
        assert [it.filename for it in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert witness("1-2", Options(protocol="6tisch", channels=3, collisions="global")).status == "found"
