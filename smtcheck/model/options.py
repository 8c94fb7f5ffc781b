"""The options that define a model."""

import os
import reprlib
from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field, replace
from functools import wraps
from itertools import takewhile
from typing import Any, Literal, TypeVar, get_args

from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.plain import plain
from smtcheck.model.protocol_class import ProtocolClass
from smtcheck.model.topology import ROOT
from smtcheck.model.trace import recorded

Collisions = Literal["global", "local"]
MEASURED = "measured"
ProtocolLike = str | os.PathLike[str] | type
RADIO_OPTIONS = frozenset({"channels", "collisions"})
"""Options remembers whether these were given, since the right default depends on the protocol."""
_WITH_THE_PAPERS_RADIO = ("no-acks", "acks", "repaired", "retrying", "6tisch")
Made = TypeVar("Made")


def require_whole(name: str, value: object, low: int, high: int | None = None) -> int:
    """`value` as a plain int."""
    whole = plain(value)
    if type(whole) is not int or whole < low or (high is not None and whole > high):
        wanted = f"from {low} to {high:,}" if high is not None else f"of at least {low}"
        raise InputError(f"{name} must be a whole number {wanted}, not {whole!r}")
    return whole


def require_one_of(name: str, value: object, known: tuple[str, ...]) -> None:
    if value not in known:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(known)}")


def require_flag(name: str, value: object) -> None:
    """Text such as "no" would count as true."""
    if plain(value) not in (True, False, None):
        raise InputError(f"{name} must be True or False, not {reprlib.repr(value)}")


def require_path(name: str, value: object) -> None:
    path = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(path, str) or "\0" in path:
        raise InputError(f"{name} must be a path, not {reprlib.repr(value)}")


class _ProtocolField:
    """Takes a class too, and always gives something that os.fspath can name."""

    def __get__(self, options: object, owner: type) -> str | os.PathLike[str]:
        protocol: str | os.PathLike[str] = "no-acks" if options is None else vars(options)["protocol"]
        return protocol

    def __set__(self, options: object, protocol: ProtocolLike) -> None:
        if isinstance(protocol, type):
            from smtcheck.model.protocol.api import Protocol

            if not issubclass(protocol, Protocol):
                raise InputError(f"class {protocol.__name__} is no subclass of smtcheck.protocol.Protocol")
            protocol = ProtocolClass(protocol.__name__, id(protocol), protocol)
        if not (isinstance(protocol, str | os.PathLike) and isinstance(os.fspath(protocol), str)):
            raise InputError(
                "the protocol must be a name, a path or a subclass of Protocol (the class itself), "
                f"not {reprlib.repr(protocol)}"
            )
        vars(options)["protocol"] = protocol


def _remembering_unsaid(kind: type[Made]) -> type[Made]:
    """`dataclasses.replace` passes its changes first, and then the other fields in order.

    `_unsaid` is the first of those, so the caller gave exactly the keywords that come before it.
    """
    initialise = kind.__init__

    @wraps(initialise)
    def remember(self: Made, **given: Any) -> None:
        said = set(takewhile(lambda name: name != "_unsaid", given))
        vars(self)["_unsaid"] = given.get("_unsaid", RADIO_OPTIONS) - said
        initialise(self, **given)

    kind.__init__ = remember  # type: ignore[method-assign,assignment]
    return kind


@_remembering_unsaid
@dataclass(frozen=True, kw_only=True)
class Options:
    """Everything besides the topology that decides which runs exist."""

    _unsaid: InitVar[frozenset[str]] = frozenset()
    protocol: _ProtocolField = _ProtocolField()
    """The name of a built-in protocol, the path of a Python file, which is run, or a subclass of Protocol."""
    channels: int = 3
    min_wait: int = 2
    max_wait: int = 6
    start: int | tuple[int, ...] | None = None
    """The start channels of nodes 2..n, or one for all. None leaves them to the adversary."""
    collisions: Collisions = "global"
    drops: int = 0
    parameters: Mapping[str, object] = field(default_factory=dict)
    """Values for the parameters that the protocol declares."""
    pdr: float | Literal["measured"] = 1
    """The chance that a delivery is kept; "measured" takes each direction's from the topology."""
    channel_pdr: Mapping[int, float] = field(default_factory=dict)
    """By channel, a further factor for the chance that a delivery on it is kept."""

    def __post_init__(self, *_: object) -> None:
        for name in ("channels", "min_wait", "max_wait", "start", "drops", "pdr"):
            object.__setattr__(self, name, plain(getattr(self, name)))
        require_whole("--channels", self.channels, 1, limits.CHANNELS)
        require_whole("--min-wait", self.min_wait, 1, limits.WAIT)
        require_whole("--max-wait", self.max_wait, 1, limits.WAIT)
        require_whole("--drops", self.drops, 0, limits.DROPS)
        require_one_of("kind of collisions", self.collisions, get_args(Collisions))
        # A protocol may yet bring more channels. `with_defaults` comes here again when that is known.
        undecided = "channels" in left_unsaid(self) and self.protocol not in _WITH_THE_PAPERS_RADIO
        last_channel = limits.CHANNELS if undecided else self.channels
        object.__setattr__(self, "channel_pdr", _channel_factors(self.channel_pdr, last_channel))
        self._require_pdr()
        if self.min_wait > self.max_wait:
            raise InputError(f"--min-wait {self.min_wait} is above --max-wait {self.max_wait}")
        if not isinstance(self.parameters, Mapping):
            raise InputError(f"the parameters must map names to values, not be {self.parameters!r}")
        object.__setattr__(self, "parameters", {name: plain(it) for name, it in self.parameters.items()})
        if self.start is not None:
            channels = tuple(self.start) if isinstance(self.start, tuple | list) else (self.start,)
            for channel in channels:
                require_whole("a start channel (--start)", channel, 1, last_channel)
            object.__setattr__(self, "start", channels[0] if len(channels) == 1 else channels)

    def _require_pdr(self) -> None:
        pdr: object = self.pdr
        if pdr != MEASURED and not (isinstance(pdr, int | float) and pdr is not True and 0 < pdr <= 1):
            raise InputError(f"--pdr must be above 0 and at most 1, or {MEASURED}, not {pdr!r}")
        if (flag := chance_of_loss(self)) and self.drops:
            raise InputError(f"{flag} and --drops are two models of loss; give one of them")

    def start_channels(self, nodes: int) -> dict[int, tuple[int, ...]]:
        """For each node, the channels on which it may start."""
        others = range(2, nodes + 1)
        if isinstance(self.start, tuple):
            if len(self.start) != nodes - 1:
                raise InputError(
                    f"--start gives {len(self.start)} channels, but a network of {nodes} nodes needs "
                    f"{nodes - 1} (one for each node besides the root) or a single one for all"
                )
            return {ROOT: (1,)} | {node: (self.start[node - 2],) for node in others}
        channels = (self.start,) if self.start else tuple(range(1, self.channels + 1))
        return {ROOT: (1,)} | dict.fromkeys(others, channels)

    def to_json(self, nodes: int) -> dict[str, Any]:
        start = [channel[0] for channel in self.start_channels(nodes).values()][1:]
        return {
            "protocol": os.fspath(self.protocol),
            "channels": self.channels,
            "min_wait": self.min_wait,
            "max_wait": self.max_wait,
            "collisions": self.collisions,
            "start": None if self.start is None else start,
            "drops": self.drops,
            "pdr": self.pdr,
            "channel_pdr": {str(channel): factor for channel, factor in self.channel_pdr.items()},
            "parameters": {name: recorded(value) for name, value in self.parameters.items()},
        }


def _channel_factors(given: object, last_channel: int) -> dict[int, float]:
    """In order, and without those of 1, so that options with the same meaning are equal."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"--channel-pdr must map channels to ratios, as in {{5: 0.3}}, not be {reprlib.repr(given)}"
        )
    factors = {}
    for key, value in given.items():
        # JSON has only text for keys.
        channel = int(key) if isinstance(key, str) and key.isdecimal() and len(key) < 9 else plain(key)
        factor = plain(value)
        if type(channel) is not int or not 1 <= channel <= last_channel:
            raise InputError(
                f"--channel-pdr names channel {channel!r}, but the channels are numbered from 1 to "
                f"{last_channel}; --channels sets how many there are"
            )
        if type(factor) is bool or not (isinstance(factor, int | float) and 0 <= factor <= 1):
            raise InputError(f"--channel-pdr for channel {channel} must be from 0 to 1, not {factor!r}")
        factors[channel] = float(factor)
    return {channel: factor for channel, factor in sorted(factors.items()) if factor != 1}


def left_unsaid(options: Options) -> frozenset[str]:
    """Those of RADIO_OPTIONS that hold their default only because nobody gave them."""
    unsaid: frozenset[str] = vars(options).get("_unsaid", frozenset())
    return unsaid


def with_defaults(options: Options, defaults: Mapping[str, Any]) -> Options:
    """With nothing left unsaid: a protocol's own `defaults` fill the gaps, and the paper's do the rest."""
    gaps = {name: defaults.get(name, getattr(options, name)) for name in left_unsaid(options)}
    return replace(options, **gaps)


def chance_of_loss(options: Options) -> str | None:
    """The flag by which chance may lose a delivery, if there is one."""
    return "--pdr" if options.pdr != 1 else "--channel-pdr" if options.channel_pdr else None


def given_options(options: object) -> Options:
    """What a public function was given as its `options`."""
    if options is None or isinstance(options, Options):
        return options or Options()
    shown = options.__name__ if isinstance(options, type) else reprlib.repr(options)
    if options is Options:
        example = "Options()"
    elif isinstance(options, str | os.PathLike | type):
        example = f"Options(protocol={shown})"
    else:
        example = f"Options(**{shown})" if isinstance(options, Mapping) else "Options(channels=2)"
    raise InputError(f"the options must be an Options, as in {example}, and not {shown}")


def require_no_chance(options: Options | None, question: str) -> None:
    """An adversary that may lose any frame stops every network, so the answer would say nothing."""
    if flag := chance_of_loss(given_options(options)):
        raise InputError(
            f"{flag} is for probability, simulate and --fair, where chance decides; {question} gives every "
            "choice to an adversary, so use --drops K for it"
        )
