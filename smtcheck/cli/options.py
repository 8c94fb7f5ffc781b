"""The options that commands share. A command takes one by annotating a parameter with its alias."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from smtcheck.cli.command import Group
from smtcheck.engines.interface import EngineName
from smtcheck.formats.networks.load import load_layouts, load_topology
from smtcheck.formats.networks.thresholds import DEFAULT_MIN_PDR, DEFAULT_MIN_RSSI
from smtcheck.formats.writing import require_writable
from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.options import RADIO_OPTIONS, Options
from smtcheck.model.timing import TimingOverride
from smtcheck.model.topology import Topology
from smtcheck.symbolic.solvers import SolverName

_TOPOLOGY_HELP = "Links (1-2,1=3), a family (star:4, grid:2x3, disk:50:12:1) or a file."


def _reading(
    root: Annotated[str | None, Option("--root", metavar="NAME", help="The node that is the root.")] = None,
    range_m: Annotated[
        float | None, Option("--range", metavar="METRES", help="Positions this near are in range.")
    ] = None,
    close_m: Annotated[
        float | None, Option("--close", metavar="METRES", help="Positions this near are close.")
    ] = None,
    min_pdr: Annotated[
        float, Option("--min-pdr", metavar="RATIO", help="The delivery ratio that a link needs, both ways.")
    ] = DEFAULT_MIN_PDR,
    min_rssi: Annotated[
        float, Option("--min-rssi", metavar="DBM", help="The weakest link, where a file has only RSSIs.")
    ] = DEFAULT_MIN_RSSI,
    close_rssi: Annotated[
        float | None, Option("--close-rssi", metavar="DBM", help="A link this strong is close.")
    ] = None,
    nearest: Annotated[
        int | None, Option("--nearest", metavar="N", help="Keep only the N nodes nearest the root.")
    ] = None,
) -> dict[str, Any]:
    distances = {"range_m": range_m, "close_m": close_m}
    signals = {"min_pdr": min_pdr, "min_rssi": min_rssi, "close_rssi": close_rssi}
    return {"root": root, "nearest": nearest, **distances, **signals}


def _source(
    source: Annotated[str, Argument(metavar="TOPOLOGY", help=_TOPOLOGY_HELP)],
    reading: Annotated[dict[str, Any], Group(_reading)],
) -> dict[str, Any]:
    return {"source": source, **reading}


def _networks(
    sources: Annotated[list[str], Argument(metavar="TOPOLOGY...", help=_TOPOLOGY_HELP)],
    reading: Annotated[dict[str, Any], Group(_reading)],
) -> dict[str, Any]:
    return {source: load_layouts(source, **reading) for source in sources}


def _topology(source: Annotated[dict[str, Any], Group(_source)]) -> Topology:
    return load_topology(**source)


def _layouts(source: Annotated[dict[str, Any], Group(_source)]) -> object:
    return load_layouts(**source)


def _model(
    context: Context,
    protocol: Annotated[
        str,
        Option(
            "--protocol",
            metavar="NAME",
            help="no-acks, acks, repaired, retrying, 6tisch, tsch, tsch-rpl, or a FILE.py, which is run.",
        ),
    ] = str(Options.protocol),
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter of the protocol.")
    ] = None,
    channels: Annotated[
        int, Option("--channels", metavar="C", help="From 1 to 16. A protocol may have a default of its own.")
    ] = Options.channels,
    min_wait: Annotated[
        int, Option("--min-wait", metavar="SLOTS", help="The shortest wait, from 1 to 64.")
    ] = Options.min_wait,
    max_wait: Annotated[
        int, Option("--max-wait", metavar="SLOTS", help="The longest wait, from 1 to 64.")
    ] = Options.max_wait,
    start: Annotated[
        str | None,
        Option(
            "--start",
            metavar="CHANNELS",
            help="Where nodes 2..n start (1,3), as `topology` numbers them, or all (1). Default: any.",
        ),
    ] = None,
    collisions: Annotated[
        str, Option("--collisions", metavar="KIND", help="global, or local: only neighbours interfere.")
    ] = Options.collisions,
    drops: Annotated[
        int, Option("--drops", metavar="K", help="Up to K deliveries may be lost in a run.")
    ] = Options.drops,
    pdr: Annotated[
        str,
        Option(
            "--pdr",
            metavar="P",
            help="For probability, simulate and --fair: the chance that a delivery is kept, or measured.",
        ),
    ] = "1",
    channel_pdr: Annotated[
        list[str] | None,
        Option(
            "--channel-pdr",
            metavar="C=P,...",
            help="Where --pdr is allowed: a further factor on those channels, such as 5=0.3,10=0.3.",
        ),
    ] = None,
) -> Options:
    radio: dict[str, Any] = {"channels": channels, "collisions": collisions}
    for name in RADIO_OPTIONS:
        source = context.get_parameter_source(name)
        if source and source.name == "DEFAULT" and radio[name] == getattr(Options, name):
            del radio[name]
    return Options(
        protocol=protocol,
        **radio,
        min_wait=min_wait,
        max_wait=max_wait,
        start=None if start is None else _start_channels(start),
        drops=drops,
        pdr=_delivery_ratio(pdr),
        channel_pdr=_channel_factors(channel_pdr or []),
        parameters=_parameters(settings or []),
    )


def _delivery_ratio(text: str) -> Any:
    """Options refuses any other text than "measured"."""
    try:
        return 1 if float(text) == 1 else float(text)
    except ValueError:
        return text


def _channel_factors(texts: list[str]) -> dict[int, float]:
    factors: dict[int, float] = {}
    for item in (item for text in texts for item in text.strip().removesuffix(",").split(",")):
        try:
            before, after = item.split("=")
            channel, factor = int(before), float(after)
        except ValueError:
            raise InputError(
                f"--channel-pdr takes channel=ratio, such as 5=0.3,10=0.3, not {item.strip()!r}"
            ) from None
        if channel in factors and factors[channel] != factor:
            raise InputError(f"--channel-pdr gives channel {channel} both {factors[channel]} and {factor}")
        factors[channel] = factor
    return factors


def _start_channels(text: str) -> tuple[int, ...]:
    items = [item.strip() for item in text.strip().removesuffix(",").split(",")]
    if not all(re.fullmatch(r"-?[0-9]{1,18}", item) for item in items):
        raise InputError(f"--start takes channel numbers such as 1,3, or one for all nodes, not {text!r}")
    return tuple(map(int, items))


def _parameters(settings: list[str]) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals):
            raise InputError(f"--set takes name=value, not {setting!r}")
        if parameters.setdefault(name, value) != value:
            raise InputError(f"--set gives {name} both {parameters[name]!r} and {value!r}; keep one")
    return parameters


def _timing(
    frame_slots: Annotated[
        int | None,
        Option("--frame-slots", metavar="N", help="Slots in a slotframe. Default: the protocol's."),
    ] = None,
    slot_ms: Annotated[
        float | None, Option("--slot-ms", metavar="MS", help="A slot's length. Default: the protocol's.")
    ] = None,
) -> TimingOverride:
    return TimingOverride(frame_slots, slot_ms)


def writable(path: Path | None) -> Path | None:
    """`path`, once it is known that it can be written."""
    if path is not None:
        require_writable(path)
    return path


def _report(
    report: Annotated[
        Path | None, Option("--report", metavar="FILE", help="Write a self-contained HTML page.")
    ] = None,
) -> Path | None:
    return writable(report)


def _svg(
    svg: Annotated[Path | None, Option("--svg", metavar="FILE", help="Draw the trace as a timeline.")] = None,
) -> Path | None:
    return writable(svg)


def _itf(
    itf: Annotated[
        Path | None, Option("--itf", metavar="FILE", help="Write the trace in the Informal Trace Format.")
    ] = None,
) -> Path | None:
    return writable(itf)


# Groups have no default, so they come first among a command's parameters, or after a `*`.
TopologyArgument = Annotated[Topology, Group(_topology)]
LayoutsArgument = Annotated[Any, Group(_layouts)]
"""A Topology, or the DiskFamily of `disk:N:DEGREE`."""
NetworksArgument = Annotated[dict[str, Any], Group(_networks)]
"""Several of those, by what was typed."""
ModelOptions = Annotated[Options, Group(_model)]
AllChannelOptions = Annotated[Options, Group(_model, {"channels": limits.CHANNELS})]
TimingOptions = Annotated[TimingOverride, Group(_timing)]
ChargePrices = Annotated[
    str | None,
    Option(
        "--charge",
        metavar="PRICES",
        help="Microcoulombs a slot, such as idle=21.8,send=30. Default: the 6TiSCH simulator's.",
    ),
]
# These three are known to be writable by the time the command starts.
ReportFile = Annotated[Path | None, Group(_report)]
SvgFile = Annotated[Path | None, Group(_svg)]
ItfFile = Annotated[Path | None, Group(_itf)]

SavedProtocol = Annotated[
    str | None,
    Option("--protocol", metavar="FILE.py", help="The protocol, unless it is built in. It is run."),
]
Nodes = Annotated[int, Option("--nodes", metavar="N", help="The number of nodes.")]
Cause = Annotated[str | None, Option("--cause", metavar="NAME", help="Ask only for a lasso with this cause.")]
Fair = Annotated[
    bool, Option("--fair", help="Let chance make the choices: only a dead end counts as a failure.")
]
Quick = Annotated[
    bool, Option("--quick", help="Stop at the answer: do not prove a run the fastest or the shortest.")
]
# Typer is given text, so that a wrong name gets the library's own message.
Engine = Annotated[
    EngineName,
    Option(
        "--engine",
        metavar="NAME",
        parser=str,
        help="symbolic, which is bmc and factored in turns; either alone; or explicit.",
    ),
]
Solver = Annotated[SolverName, Option("--solver", metavar="NAME", parser=str, help="z3, cadical or glucose.")]
Timeout = Annotated[
    float | None, Option("--timeout", metavar="SECONDS", help="Stop then, and say what was established.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
NoProperties = Annotated[bool, Option("--no-properties", help="Do not check the properties.")]
ResumeFile = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Append each result here, and resume from it."),
]
