from pathlib import Path

import pytest

from smtcheck.frontend.loading import BUILT_IN, read_protocol
from smtcheck.model.options import Options
from smtcheck.present.sentences.phrases import WITHOUT_WAITS, describe_options, duration_text


@pytest.mark.parametrize(
    ("ms", "text"),
    [
        (0, "0 ms"),
        (7.5, "7.5 ms"),
        (5760.0, "5760 ms"),
        (9999, "9999 ms"),
        (10_000, "10 s"),
        (15_150, "15.15 s"),
        (119_990, "119.99 s"),
        (1_090_200, "18.2 minutes"),
        (90_000_000, "1,500.0 minutes"),
    ],
)
def test_long_times_read_as_seconds_or_minutes(ms, text):
    assert duration_text(ms) == text


def test_the_options_name_the_loss():
    assert "ratio" not in describe_options(Options())
    assert describe_options(Options(pdr=0.7)).endswith("delivery ratio 0.7")
    assert describe_options(Options(pdr="measured")).endswith("measured delivery ratios")


@pytest.mark.parametrize("name", BUILT_IN)
def test_waits_are_left_out_only_for_protocols_that_never_read_them(name):
    assert ("waits" in describe_options(Options(protocol=name))) == (name not in WITHOUT_WAITS)
    if name in WITHOUT_WAITS:
        code = "".join(Path(file.path).read_text() for file in read_protocol(name).files)
        assert "min_wait" not in code
        assert "max_wait" not in code
