"""From slot numbers to real time."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from smtcheck.model.errors import InputError
from smtcheck.model.options import require_whole
from smtcheck.model.plain import plain

_MOST_FRAME_SLOTS = 65_535


class _LeftOut(tuple[int, ...]):
    """Tells a default apart from an empty tuple that was given."""


def _require_slot_ms(name: str, value: object) -> float:
    milliseconds: float = plain(value)
    if type(milliseconds) not in (int, float) or not 0 < milliseconds <= 1e9:
        raise InputError(f"{name} must be above 0 and at most 1,000,000,000, not {milliseconds!r}")
    return milliseconds


@dataclass(frozen=True, kw_only=True)
class Timing:
    """A slotframe of `frame_slots` slots of `slot_ms`. Only its `active` slots are stepped and numbered."""

    slot_ms: float = 10
    frame_slots: int = 1
    active: tuple[int, ...] = field(default_factory=_LeftOut)
    """Their offsets in the slotframe, in rising order. If left out, all are active."""

    def __post_init__(self) -> None:
        frame_slots = require_whole("frame_slots", self.frame_slots, 1, _MOST_FRAME_SLOTS)
        object.__setattr__(self, "frame_slots", frame_slots)
        object.__setattr__(self, "slot_ms", _require_slot_ms("slot_ms", self.slot_ms))
        given = range(frame_slots) if isinstance(self.active, _LeftOut) else plain(self.active)
        if not isinstance(given, tuple | list | range):
            raise InputError(f"the active slots must be a tuple such as (0,), not {given!r}")
        active = tuple(given)
        if not active:
            raise InputError(
                "no slot is active: give at least one, as in active=(0,), or leave it out for all"
            )
        for offset in active:
            require_whole("an active slot", offset, 0, self.frame_slots - 1)
        if list(active) != sorted(set(active)):
            raise InputError(f"the active slots must rise, as in (0, 1), and not be {active}")
        object.__setattr__(self, "active", active)

    def start_ms(self, slot: int) -> float:
        """When the active slot with this number starts."""
        frame, position = divmod(slot, len(self.active))
        milliseconds = round((frame * self.frame_slots + self.active[position]) * self.slot_ms, 6)
        return math.floor(milliseconds) if milliseconds % 1 == 0 else milliseconds


def is_even(timing: Timing) -> bool:
    """Whether every active slot starts equally long after the one before."""
    offsets = (*timing.active, timing.active[0] + timing.frame_slots)
    return len({later - earlier for earlier, later in pairwise(offsets)}) == 1


PAPER_TIMING = Timing(slot_ms=120, frame_slots=12, active=(0, 1))


@dataclass(frozen=True)
class TimingOverride:
    """--frame-slots and --slot-ms, which go before a protocol's own timing."""

    frame_slots: int | None = None
    slot_ms: float | None = None

    def __post_init__(self) -> None:
        if self.frame_slots is not None:
            require_whole("--frame-slots", self.frame_slots, 1, _MOST_FRAME_SLOTS)
        if self.slot_ms is not None:
            _require_slot_ms("--slot-ms", self.slot_ms)

    def applied_to(self, timing: Timing) -> Timing:
        slot_ms = timing.slot_ms if self.slot_ms is None else self.slot_ms
        if self.frame_slots is None:
            return Timing(slot_ms=slot_ms, frame_slots=timing.frame_slots, active=timing.active)
        # A protocol without a slotframe gets the paper's: the first two slots of each are active.
        active = timing.active if timing.frame_slots > 1 else PAPER_TIMING.active
        if self.frame_slots <= active[-1]:
            raise InputError(
                f"--frame-slots {self.frame_slots} leaves no room for this protocol's active slots, the last "
                f"of which is slot {active[-1]}; give {active[-1] + 1} or more"
            )
        return Timing(slot_ms=slot_ms, frame_slots=self.frame_slots, active=active)


def timing_json(timing: Timing) -> dict[str, Any]:
    return {"slot_ms": timing.slot_ms, "frame_slots": timing.frame_slots, "active": list(timing.active)}
