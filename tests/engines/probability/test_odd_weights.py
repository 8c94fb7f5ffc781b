"""Weights whose plain sum is wrong, and the cause that chance is shown where no run forms."""

import pytest
from engine_support import protocol_file

from smtcheck import Options, check, probability, simulate


@pytest.mark.few(2)
@pytest.mark.parametrize(
    "weights",
    [
        "(8e307, 16e307)",
        "(10**400, 2 * 10**400)",
        "(5e-324, 1e-323)",
        "(numpy.uint8(100), numpy.uint8(200))",
        "(numpy.float32(1), numpy.float32(2))",
    ],
)
def test_only_the_ratio_of_weights_counts(weights, tmp_path):
    body = """
    def start(self, node):
        return State(done=node.id == 1 or node.choose((True, False), weights=WEIGHTS))
    """
    options = Options(protocol=protocol_file(tmp_path, body, f"import numpy\nWEIGHTS = {weights}"))
    low, high = probability("1-2", options).bounds
    assert high - 1e-9 <= low <= 1 / 3 <= high
    assert simulate("1-2", options, runs=300, seed=1).share == pytest.approx(1 / 3, abs=0.1)


def test_where_no_run_forms_the_lasting_cause_is_named():
    options = Options(protocol="6tisch", channels=4, parameters={"beacon_probability": 1})
    result = check("1-2", options, fair=True)
    assert (result.verdict, result.causes) == ("never", ("proxy-busy",))
