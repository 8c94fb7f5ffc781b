"""Whatever is passed to a public function, the error is an InputError."""

import inspect
import json

import numpy as np
import pytest

import smtcheck
from smtcheck import InputError, Options
from smtcheck.protocol import Timing

SMALL = Options(channels=1, max_wait=2)
NETWORK = {"topology": "1-2", "options": SMALL}
NO_ARGUMENT_TAKES = (object(), b"x", {"a": object()}, [object()])


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    result, folder = smtcheck.check(**NETWORK), tmp_path_factory.mktemp("arguments")
    smtcheck.certify(result, folder / "proof")
    return {
        **dict.fromkeys(("check", "witness", "probability", "simulate"), NETWORK),
        **dict.fromkeys(("find", "sweep"), {"nodes": 2, "options": SMALL}),  # noqa: RUF024
        "export": NETWORK | {"format": "smt2", "bound": 1},
        "prove": {"options": SMALL},
        "recover": NETWORK | {"fault": "cut"},
        "study": NETWORK | {"runs": 2, "jobs": 1},
        "replay": {"saved": result.to_json()},
        "certify": {"result": result, "directory": folder / "other"},
        "verify": {"directory": folder / "proof"},
        "load_topology": {"source": "1-2"},
        "built_in_protocol": {"name": "acks"},
    }


@pytest.mark.parametrize("name", [it for it in smtcheck.__all__ if it.islower()])
def test_every_argument_is_checked(name, calls):
    function, accepted = getattr(smtcheck, name), []
    # Whether simulate keeps a counterexample goes by truth value, and changes no answer.
    for parameter in sorted(inspect.signature(function).parameters.keys() - {"counterexample"}):
        for wrong in NO_ARGUMENT_TAKES:
            try:
                answer = function(**calls[name] | {parameter: wrong})
                accepted.append((parameter, list(answer) if name == "sweep" else answer))
            except InputError:
                pass
    assert accepted == []


@pytest.mark.parametrize("name", ["check", "witness", "probability", "simulate", "find", "sweep"])
def test_a_protocol_in_place_of_the_options_is_told_the_way(name, calls):
    with pytest.raises(InputError, match=r"Options\(protocol='acks'\)"):
        getattr(smtcheck, name)(**calls[name] | {"options": "acks"})


def test_numpys_numbers_will_do_and_come_back_plain():
    options = Options(
        protocol="retrying",
        channels=np.int64(2),
        start=np.array([2]),
        pdr=np.float32(0.5),
        parameters={"retries": np.uint8(1), "offer_chance": np.float64(0.5)},
    )
    plain = Options(
        protocol="retrying", channels=2, start=(2,), pdr=0.5, parameters={"retries": 1, "offer_chance": 0.5}
    )
    given = smtcheck.simulate("1-2", options, runs=np.int32(3), seed=np.int64(1)).to_json()
    expected = smtcheck.simulate("1-2", plain, runs=3, seed=1).to_json()
    assert json.dumps(given | {"seconds": 0}) == json.dumps(expected | {"seconds": 0})
    assert json.dumps(smtcheck.witness("1-2", bound=np.int64(1)).to_json()["bound"]) == "1"


@pytest.mark.parametrize("share", ["a", 90, -1, None])
def test_a_quantile_takes_a_share(share):
    with pytest.raises(InputError, match="a share from 0 to 1"):
        smtcheck.probability(**NETWORK).quantile(share)


def test_json_text_in_place_of_a_path_is_named_briefly(calls):
    with pytest.raises(InputError, match="JSON text, where the path of a file is expected") as caught:
        smtcheck.replay(json.dumps(calls["replay"]["saved"]))
    assert len(str(caught.value)) < 200


@pytest.mark.parametrize(
    ("arguments", "message"), [({"active": ()}, "no slot is active"), ({"slot_ms": 0}, "^slot_ms must be")]
)
def test_a_timing_names_its_own_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        Timing(**arguments)


def test_a_chance_of_a_built_in_protocol_is_from_0_to_1():
    with pytest.raises(InputError, match=r"^offer_chance is 2\.0; set it from 0 to 1"):
        smtcheck.simulate("1-2", Options(protocol="retrying", parameters={"offer_chance": 2}))
