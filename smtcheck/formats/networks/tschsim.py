"""TSCH-Sim configurations."""

import re
from collections.abc import Iterator
from statistics import fmean

from smtcheck.formats.networks.geometry import explain_model, measure, point
from smtcheck.formats.networks.measured import Measurements
from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.names import loosely, node_name
from smtcheck.formats.networks.propagation import Disk, LossModel
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.tschsim_settings import Fields, Settings
from smtcheck.formats.networks.values import as_fields, as_list, delivery_ratio, signal_strength, whole_number
from smtcheck.formats.reading import located
from smtcheck.formats.wording import quoted, some
from smtcheck.model import limits
from smtcheck.model.errors import InputError

KEYS = frozenset(
    {
        "node_types",
        "connections",
        "positions",
        "positioning_layout",
        "positioning_num_nodes",
        "trace_file",
        "simulation_duration_sec",
    }
)
SETTING = re.compile(
    r"results_dir|save_results|log_(?:file|levels?\w*)|(?:simulation|scheduling|emulate|mac|tsch|orchestra|routing"
    r"|rpl|app|positioning|mobility|udgm|logloss|pister|awgn|phy|web)_\w+"
)
"""Any setting has a default, so one of these may be all that a configuration holds."""
_DEFAULT_NODES = 7
_DEFAULT_RSSI = -70.0
# One short connection can join a million pairs, so repeating it must not cost without end.
_MOST_DIRECTIONS = 2 * limits.NODES_TO_LOAD**2


def read_tschsim(config: Fields, thresholds: Thresholds) -> NamedGraph:
    if trace := config.get("trace_file"):
        raise InputError(f"the links are in the TRACE_FILE, {quoted(trace)}; give that file instead")
    return _Reader(config, thresholds).read()


class _Reader:
    def __init__(self, config: Fields, thresholds: Thresholds) -> None:
        self.config, self.thresholds = config, thresholds
        self.graph = NamedGraph(notes=["Read as a TSCH-Sim configuration."])
        self.members: dict[str, list[str]] = {}
        self.settings: dict[str, Settings] = {}
        self.node_types: list[tuple[str, Fields]] = []
        self.measurements = Measurements()
        self.models: dict[LossModel, None] = {}
        """Those that were used, in order."""

    def read(self) -> NamedGraph:
        self._read_nodes()
        self._read_positions()
        self._read_connections()
        for model in self.models:
            explain_model(self.graph, self.thresholds, model)
        self.graph.notes += dict.fromkeys(note for it in self.settings.values() for note in it.notes)
        self.measurements.link(self.graph, self.thresholds)
        return self.graph

    def _read_nodes(self) -> None:
        implied = [{"name": "node", "count": self.config.get("positioning_num_nodes", _DEFAULT_NODES)}]
        next_id = 1
        for position, item in enumerate(as_list(self.config.get("node_types"), "NODE_TYPES") or implied, 1):
            place = f"NODE_TYPES entry {position}"
            with located(place):
                node_type = as_fields(item, "it")
                first = whole_number(node_type.get("start_id", next_id), "START_ID")
                count = whole_number(node_type.get("count"), "COUNT")
                if count:
                    next_id = first + count
                names = [self.graph.declare(str(number)) for number in range(first, first + count)]
            self.members.setdefault(_type_name(node_type.get("name")), []).extend(names)
            self.settings.update(dict.fromkeys(names, Settings(self.config, node_type)))
            self.node_types.append((f"{place}, ", node_type))
        if not self.graph.names:
            raise InputError("the TSCH-Sim configuration has no nodes: every COUNT is 0")
        if "1" in self.graph.names:
            self.graph.own_root = "1", "which is always TSCH-Sim's coordinator"

    def _entries(self, key: str) -> Iterator[tuple[str, Fields, Fields]]:
        """Each entry under `key`, in the node types and at the top, with its place and its owner."""
        for prefix, owner in (*self.node_types, ("", self.config)):
            for position, item in enumerate(as_list(owner.get(key.lower()), prefix + key), 1):
                place = f"{prefix}{key} entry {position}"
                yield place, as_fields(item, place), owner

    def _read_connections(self) -> None:
        connections = list(self._entries("CONNECTIONS"))
        if not connections:
            self.graph.notes.append(
                "There are no CONNECTIONS, so all pairs use LogisticLoss, as in TSCH-Sim."
            )
            self._connect(list(self.graph.names), list(self.graph.names), {"link_model": "LogisticLoss"})
        directions = 0
        for place, connection, owner in connections:
            with located(place):
                sources, targets = self._ends(connection, owner)
                directions += len(sources) * len(targets)
                if directions > _MOST_DIRECTIONS:
                    raise InputError(
                        f"the connections are past the limit of {_MOST_DIRECTIONS:,} directed pairs"
                    )
                self._connect(sources, targets, connection)

    def _ends(self, connection: Fields, owner: Fields) -> tuple[list[str], list[str]]:
        both = connection.get("node_type")
        source, target = both or connection.get("from_node_type"), both or connection.get("to_node_type")
        if owner is not self.config:
            return self._members(owner.get("name"), "NAME"), self._members(target, "NODE_TYPE")
        if source is None and target is None:
            return [self._node(connection, "FROM_ID")], [self._node(connection, "TO_ID")]
        return self._members(source, "FROM_NODE_TYPE"), self._members(target, "TO_NODE_TYPE")

    def _members(self, name: object, key: str) -> list[str]:
        if name is None:
            raise InputError(f"{key} is missing")
        if _type_name(name) not in self.members:
            raise InputError(f"there is no node type {quoted(name)}")
        return self.members[_type_name(name)]

    def _node(self, entry: Fields, key: str) -> str:
        return self.graph.declared(node_name(whole_number(entry.get(key.lower()), key)))

    def _connect(self, sources: list[str], targets: list[str], connection: Fields) -> None:
        model_name = _type_name(connection.get("link_model", "Fixed"))
        for a in sources:
            settings = self.settings[a]
            if model_name.lower() == "fixed" or "link_quality" in connection:
                ratio = _quality(connection.get("link_quality", 1), settings)
                rssi = signal_strength(connection.get("rssi")) or _DEFAULT_RSSI
                for b in targets:
                    if a != b:
                        self.measurements.add(a, b, ratio, rssi)
            else:
                if not self.models:
                    self._place_nodes()
                model = (
                    Disk(self.thresholds.range_m) if self.thresholds.range_m else settings.model(model_name)
                )
                self.models[model] = None
                measure(
                    self.measurements, self.graph, self.thresholds, model, ((a, b) for b in targets if a != b)
                )

    def _read_positions(self) -> None:
        graph = self.graph
        for place, entry, _ in self._entries("POSITIONS"):
            with located(place):
                graph.positions[self._node(entry, "ID")] = point(
                    entry.get("x", 0), entry.get("y", 0), entry.get("z")
                )

    def _place_nodes(self) -> None:
        """Put the nodes where TSCH-Sim does, once a link depends on it."""
        graph = self.graph
        if not graph.positions:
            raise InputError(
                "the links depend on distance, but there are no POSITIONS: a layout that TSCH-Sim generates "
                "is not in the file; add POSITIONS from the positions.json among its results, or give a "
                "family such as line:N, star:N or grid:RxC"
            )
        if any(z for _, _, z in graph.positions.values()):
            graph.notes.append("Z is ignored, as in TSCH-Sim.")
        for name, (x, y, _) in graph.positions.items():
            graph.positions[name] = (x, y, 0)
        if unplaced := [name for name in graph.names if name not in graph.positions]:
            graph.positions.update(dict.fromkeys(unplaced, (0, 0, 0)))
            graph.notes.append(f"Nodes without a position are at (0, 0), as in TSCH-Sim: {some(unplaced)}.")


def _type_name(value: object) -> str:
    return value.strip() if isinstance(value, str) else quoted(value)


def _quality(value: object, settings: Settings) -> float:
    """One ratio, or the mean over the sender's hopping sequence of those given by channel."""
    if not isinstance(value, dict | list):
        return delivery_ratio(value) or 0.0
    items = value.items() if isinstance(value, dict) else enumerate(value)
    ratios = {loosely(str(channel)): delivery_ratio(ratio) for channel, ratio in items}
    return fmean(ratios.get(str(channel)) or 0.0 for channel in settings.hopping_sequence)
