"""Colours that stand for numbers."""

from collections.abc import Sequence

from smtcheck.present.figures.svg import PAPER

RAMP = ("#fff3c4", "#fdbb63", "#e8603c", "#8f1433")
"""It grows steadily darker, so it reads in grey and with any colour blindness."""


def shades(values: Sequence[float | None], palest: float, darkest: float) -> list[str]:
    """What has no value stays white."""
    span = darkest - palest
    return [PAPER if value is None else _shade((value - palest) / span if span else 0) for value in values]


def _shade(depth: float) -> str:
    position = min(max(depth, 0), 1) * (len(RAMP) - 1)
    step = min(int(position), len(RAMP) - 2)
    ends = zip(bytes.fromhex(RAMP[step][1:]), bytes.fromhex(RAMP[step + 1][1:]), strict=True)
    return "#" + bytes(round(pale + (dark - pale) * (position - step)) for pale, dark in ends).hex()
