"""What a slot costs a node's battery, by what its radio did."""

import dataclasses
import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass

from smtcheck.model.errors import InputError
from smtcheck.model.plain import plain


@dataclass(frozen=True, kw_only=True)
class ChargeTable:
    """In microcoulombs for one slot. The defaults are the 6TiSCH simulator's (SimEngine/Mote/MoteDefines.py).

    It credits them to Vilajosana et al., "A Realistic Energy Consumption Model for TSCH Networks", 2014.
    """

    sleep: float = 0
    """In an active slot. An inactive one costs nothing, unless a scan spans it."""
    idle: float = 6.4
    """Listening, and hearing nothing."""
    receive: float = 22.6
    receive_ack: float = 32.6
    """Hearing a frame that is addressed to this node, and acknowledging it."""
    send: float = 49.5
    send_ack: float = 54.5
    """Sending a frame with an addressee, whether or not the acknowledgement arrives."""
    scan_per_ms: float = 2.9
    """The source has no price for scanning. This is its idle listen over the 2.2 ms that one lasts."""

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            price = plain(given)
            if type(price) not in (int, float) or not 0 <= price < math.inf or price > 1e100:
                raise InputError(
                    f"--charge gives {name.replace('_', '-')} the price {reprlib.repr(given)}; "
                    "give microcoulombs, as a number of 0 or more"
                )
            object.__setattr__(self, name, price)

    def to_json(self) -> dict[str, float]:
        return {name.replace("_", "-"): price for name, price in vars(self).items()}


ChargeLike = ChargeTable | Mapping[str, float] | str | None


def charge_table(given: ChargeLike) -> ChargeTable:
    """From a mapping, or from text such as "idle=21.8,scan-per-ms=7". What is left out keeps its price."""
    if given is None or isinstance(given, ChargeTable):
        return given or ChargeTable()
    if not isinstance(given, str | Mapping):
        raise InputError(f"the charge table must map names to prices, and not be {reprlib.repr(given)}")
    known = [field.name for field in dataclasses.fields(ChargeTable)]
    prices: dict[str, float] = {}
    for written, price in _parsed(given) if isinstance(given, str) else given.items():
        name = str(written).replace("-", "_")
        if name not in known:
            listed = ", ".join(known).replace("_", "-")
            raise InputError(f"--charge has no price named {reprlib.repr(written)}: choose from {listed}")
        if prices.setdefault(name, price) is not price:
            raise InputError(f"--charge gives {written} twice; keep one")
    return ChargeTable(**prices)


def _parsed(text: str) -> list[tuple[str, float]]:
    pairs = (item.partition("=") for item in text.strip().removesuffix(",").split(","))
    try:
        return [(name.strip(), float(price)) for name, _, price in pairs]
    except ValueError:
        raise InputError(
            f"--charge takes microcoulombs, such as idle=21.8,scan-per-ms=7, not {reprlib.repr(text)}"
        ) from None
