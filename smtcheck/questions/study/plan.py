"""From what is varied to the points. All that can be refused without a run is refused here."""

import copy
import hashlib
import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from smtcheck.formats.networks.load import load_layouts
from smtcheck.frontend.loading import BUILT_IN, LoadedProtocol, ProtocolSource, read_protocol
from smtcheck.frontend.parameters import declared_parameters, typed_value
from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.charge import ChargeTable
from smtcheck.model.durations import slots_before
from smtcheck.model.errors import InputError
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing, TimingOverride, timing_json
from smtcheck.model.topology import Topology
from smtcheck.plain.measures import ROLE, SENT, Meter
from smtcheck.questions.inputs import connected_topology
from smtcheck.questions.sampling import MAX_SLOTS, Simulation
from smtcheck.questions.study.goal import unknown
from smtcheck.questions.study.varying import VaryLike, read_vary, require_few
from smtcheck.results.estimates import SHARE, TIMES
from smtcheck.results.question import question_json
from smtcheck.results.study import PROTOCOL, TOPOLOGY, Goal, Settings

_OPTIONS = {"channels": int, "pdr": float, "collisions": str, "min-wait": int, "max-wait": int, "drops": int}
_ROOM_PAST_A_LIMIT = 2


@dataclass(frozen=True, kw_only=True)
class Method:
    """How every point is answered."""

    exact: bool
    seed: int
    run_slots: int | None
    charge: ChargeTable
    override: TimingOverride
    properties: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Setup:
    """A point that the protocol accepts. It holds all that a worker on another machine needs."""

    network: Any
    """A Topology or a DiskFamily."""
    options: Options
    source: ProtocolSource
    timing: Timing
    method: Method
    max_slots: int | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setup) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def simulation(self, budget: Budget) -> Simulation:
        """No run is played past its end, which can cost more than the run."""
        return Simulation.of(
            self.network,
            self.options,
            budget,
            max_slots=self.max_slots,
            slots=self.method.run_slots,
            properties=self.method.properties,
            play_on=0,
            timing=self.method.override,
            source=self.source,
        )

    @cached_property
    def key(self) -> str:
        """Saved studies are found by it, so what is added here must be left out while it has its default."""
        topology = self.network if isinstance(self.network, Topology) else None
        asked = question_json(topology, self.network.nodes, self.options, "")
        kept = ("names", "ratios", "channels", "min_wait", "max_wait", "collisions", "start", "drops")
        method, protocol = self.method, self.options.protocol
        parts = [
            *(asked.get(key) for key in (*kept, "channel_pdr", "parameters")),
            *(str(self.network), str(self.options.pdr).removesuffix(".0"), timing_json(self.timing)),
            protocol if protocol in BUILT_IN else self.source.digest,
            *(method.exact, method.seed, method.run_slots, method.charge.to_json(), method.properties),
            self.max_slots,
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def read_networks(given: Any, exact: bool) -> dict[str, Any]:
    """By label. One network may itself be a list, of pairs."""
    if isinstance(given, list | tuple) and given and not all(map(_is_link, given)):
        sources = [(_label(source), source) for source in given]
    else:
        sources = list(given.items()) if isinstance(given, dict) and given else [(_label(given), given)]
    networks = {}
    for label, source in sources:
        network: Any = source if exact else load_layouts(source)
        if exact or isinstance(network, Topology):
            network = connected_topology(network, limits.NODES_TO_SOLVE if exact else limits.NODES_TO_LOAD)
        networks[str(label or network)] = network
    return networks


def protocol_files(vary: VaryLike) -> list[Path]:
    """What the varied protocols are read from, which no output may replace."""
    sources = map(read_protocol, read_vary(vary).get(PROTOCOL, ()))
    return [Path(file.path) for source in sources for file in source.files]


def _label(source: object) -> str | None:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _is_link(item: object) -> bool:
    return isinstance(item, list | tuple) and bool(item) and not isinstance(item[0], list | tuple)


class Plan:
    def __init__(
        self, networks: Mapping[str, Any], options: Options, vary: Mapping[str, list[Any]], method: Method
    ) -> None:
        require_few(len(networks) * math.prod(map(len, vary.values())))
        self._networks, self._options, self._method = networks, options, method
        protocols = [Options(protocol=each).protocol for each in vary.get(PROTOCOL, [options.protocol])]
        self._protocols = {os.fspath(protocol): protocol for protocol in protocols}
        if len(self._protocols) < len(set(protocols)):
            raise InputError("two of the protocols have the same name; rename one")
        self._sources = {name: read_protocol(protocol) for name, protocol in self._protocols.items()}
        self._parameters = {
            name: parameter
            for source in reversed(self._sources.values())
            for name, parameter in declared_parameters(LoadedProtocol(source).type).items()
        }
        self.varied: dict[str, list[Any]] = {TOPOLOGY: list(networks)} if len(networks) > 1 else {}
        for name, values in vary.items():
            self.varied[self._name(name)] = list(dict.fromkeys(self._values(self._name(name), values)))
        self.settings = [dict(zip(self.varied, each, strict=True)) for each in product(*self.varied.values())]
        self.setups: dict[int, Setup] = {}
        self.refusals: dict[int, InputError] = {}
        self.max_ms: float | None = None
        self.can_form = True

    def _name(self, name: str) -> str:
        spellings = (name, name.replace("-", "_"), name.replace("_", "-"))
        known = [*self._parameters, PROTOCOL, *_OPTIONS]
        found = next((spelling for spelling in spellings if spelling in known), None)
        if found is None:
            raise unknown("setting to --vary", name, known)
        if found in self._options.parameters:
            raise InputError(f"{found} has both --set and --vary; keep one")
        if found in self.varied:
            raise InputError(f"--vary names {found} twice; give all its values in one list")
        return found

    def _values(self, name: str, given: list[Any]) -> Iterator[Any]:
        if name == PROTOCOL:
            yield from self._protocols
        elif name in self._parameters:
            yield from (typed_value(name, self._parameters[name], value) for value in given)
        else:
            for value in given:
                with suppress(ValueError):
                    value = _OPTIONS[name](value) if isinstance(value, str) else value
                # Alone it must be valid. Whether it suits the other settings is for each point to say.
                alone: dict[str, Any] = {
                    "min_wait": 1,
                    "max_wait": limits.WAIT,
                    name.replace("-", "_"): value,
                }
                Options(**alone)
                yield value

    def set_up(self, goal: Goal, max_ms: float | None, max_slots: int | None, budget: Budget) -> None:
        """All points are cut off at one time: by default the latest that `simulate` would use for any."""
        longest, measures = 0.0, dict[str, list[str]]()
        for number, settings in enumerate(self.settings):
            budget.check()
            budget.report(f"setting up point {number + 1:,} of {len(self.settings):,}")
            try:
                setup, rules = self._set_up(settings)
                names = Meter(rules, setup.timing, self._method.charge).sums({})
            except InputError as refusal:
                self.refusals[number] = refusal.with_traceback(None)
                continue
            self.setups[number] = setup
            self.can_form &= rules.can_form
            known = [*[*TIMES, SHARE] * rules.can_form, *names]
            if measures.get(name := os.fspath(setup.options.protocol)) != known:
                measures[name] = list(dict.fromkeys([*measures.get(name, ()), *known]))
            own = None if max_slots else rules.defaults.max_ms
            longest = max(longest, own or setup.timing.start_ms(max_slots or MAX_SLOTS))
        if not self.setups:
            raise self.refusals[0]
        for figure in goal.figures:
            _require_figure(figure, measures)
        if not (self._method.exact or self._method.run_slots):
            times = (each.limit for each in goal.conditions if each.figure in TIMES and not max_slots)
            self.max_ms = end = max_ms or max(longest, _ROOM_PAST_A_LIMIT * max(times, default=0))
            for number, setup in self.setups.items():
                self.setups[number] = replace(setup, max_slots=slots_before(setup.timing, end))

    def _set_up(self, settings: Settings) -> tuple[Setup, Rules]:
        network = self._networks[settings.get(TOPOLOGY, next(iter(self._networks)))]
        protocol = settings.get(PROTOCOL, next(iter(self._protocols)))
        parameters = {name: value for name, value in settings.items() if name in self._parameters}
        changes = {name.replace("-", "_"): settings[name] for name in settings.keys() - parameters.keys()}
        changes.pop(TOPOLOGY, None)
        changes |= {PROTOCOL: self._protocols[protocol]}
        options = replace(self._options, **changes, parameters={**self._options.parameters, **parameters})
        # What a protocol reads as it is set up counts in its digest, and may depend on the parameters.
        source = copy.deepcopy(self._sources[protocol])
        setup = Setup(network=network, options=options, source=source, timing=Timing(), method=self._method)
        simulation = setup.simulation(Budget())
        return replace(
            setup, options=simulation.rules.options, timing=simulation.plan.timing
        ), simulation.rules

    def mentions(self, word: str) -> bool:
        return any(word in file.text for source in self._sources.values() for file in source.files)


def _require_figure(figure: str, known: Mapping[str, list[str]]) -> None:
    """`known` is by protocol. Which roles there are, only runs can show."""
    lacking = [protocol for protocol, figures in known.items() if figure not in figures]
    if figure.startswith(ROLE) or not lacking:
        return
    if len(lacking) == len(known):
        every = dict.fromkeys(name for figures in known.values() for name in figures)
        raise unknown("figure", figure, [*every, f"{ROLE}ROLE"])
    if not figure.startswith(SENT):
        raise InputError(f"protocol {lacking[0]} has no figure {figure}, so it cannot be compared by it")
