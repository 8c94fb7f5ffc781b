"""A protocol set up for one network size: its methods behind checks that name the user's line."""

import copy
import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from functools import cached_property
from types import FunctionType
from typing import Any, NamedTuple, NoReturn, TypeVar

from smtcheck.frontend.guards.syntax import may_show_type
from smtcheck.frontend.hidden_size import HiddenSize
from smtcheck.frontend.loading import LoadedProtocol, ProtocolSource, read_protocol
from smtcheck.frontend.marked import marked_methods
from smtcheck.frontend.parameters import parameter_values
from smtcheck.frontend.unsaid import warn_of_unsaid
from smtcheck.model import limits
from smtcheck.model.errors import ProtocolError, TooLargeToEncode
from smtcheck.model.options import Options, given_options, with_defaults
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.declarations import NodeId
from smtcheck.model.protocol.defaults import declared_defaults
from smtcheck.model.protocol.diagnosis import Diagnosis
from smtcheck.model.protocol.fields import FieldLayout, Scalar, Surroundings
from smtcheck.model.protocol.node import Heard, Listen, Node, Place, Send, Sleep, State, state_of
from smtcheck.model.protocol.properties import GOAL, Measure, Property, PropertyKind, collecting_marks
from smtcheck.model.protocol.truth import place_of_answer, require_truth
from smtcheck.model.protocol.unknown import guarded, passes, settled, unveiled
from smtcheck.model.protocol.views import Lasso, Net, Slot
from smtcheck.model.timing import Timing
from smtcheck.model.trace import steady_text

Values = tuple[Any, ...]
View = TypeVar("View", bound=Net)
_REQUIRED = ("fields", "frames", "start", "act", "update")


def name_of(method: object) -> str:
    return getattr(method, "__name__", "a method")


def is_finite_number(value: Any) -> bool:
    try:
        return hasattr(value, "__float__") and not isinstance(value, complex) and math.isfinite(value)
    except (TypeError, ValueError, OverflowError):
        return False


class Action(NamedTuple):
    """A checked Send. A Listen has no `kind`, and a Sleep no `channel` either."""

    channel: Any
    kind: str | None = None
    to: Any = None
    payload: Values = ()
    scanning: Any = False


class Rules:
    """Every call into a protocol goes through here, whether its values are plain or symbolic."""

    def __init__(
        self,
        options: Options,
        nodes: int,
        source: ProtocolSource | None = None,
        degree: int | None = None,
        *,
        needs_joined: bool = True,
        any_size: bool = False,
    ) -> None:
        """`degree` is the most neighbours that a node has, if known. A PerNeighbour has so many rows.

        Runs of a fixed length need no joined() and no goal. With `any_size`, the protocol is refused
        `self.nodes`, and its diagnosis is left out.
        """
        self._needs_joined = needs_joined
        self.traced: dict[Any, Any] = {}
        """The intermediate form of each function that holds on every topology, once it has been made."""
        self.degree = nodes - 1 if degree is None else degree
        options = given_options(options)
        self.source = source or read_protocol(options.protocol)
        with collecting_marks() as marks:
            self.loaded = LoadedProtocol(self.source)
        self.effects = self.loaded.effects
        kinds = marked_methods(self.loaded, marks)
        self.any_size, self.size = any_size, HiddenSize(self.loaded)
        with self.source.setting_up(self.effects.outside), self.size.unread():
            self._set_up(options, nodes, kinds)
        warn_of_unsaid(self.loaded.type, options)
        roots = {"the protocol": self.protocol, "an attribute of the diagnosis": self.diagnosis}
        texts = {file.path: file.text for file in self.source.files}
        self.effects.begin(self.loaded.modules.values(), texts, roots)

    def _set_up(self, options: Options, nodes: int, kinds: Mapping[str, PropertyKind]) -> None:
        self.defaults = declared_defaults(self.loaded.type)
        given = {name: value for name, value in vars(self.defaults).items() if value is not None}
        self.nodes, options = nodes, with_defaults(options, given)
        self.start_channels = options.start_channels(nodes)
        parameters = parameter_values(self.loaded.type, options.parameters, self.loaded.place)
        self.options = dataclasses.replace(options, parameters=parameters)
        self.effects.choose({id(getattr(self.loaded.type, name)): it for name, it in parameters.items()})
        self.protocol = self._instance(parameters, GOAL in kinds.values())
        self.period = self._period()
        # A period that is worked out from the parameters may come to 1, and the clock is then always 0.
        self._clock_stands = self.period == 1 and not isinstance(self.loaded.type.period, int)
        self.state = self._layout(self.protocol.fields, "the state", self.degree)
        self.payloads = self._payloads()
        self.diagnosis = self.call(Diagnosis if self.any_size else self.protocol.diagnosis, self.protocol)
        self.notes = self._layout(self.diagnosis.fields, "the notes")
        for layout in (self.state, self.notes, *self.payloads.values()):
            # Of 0 and False a field keeps the first. That misleads only code that looks at a value's type.
            for field, problem in layout.twins.items():
                if may_show_type((file.text for file in self.source.files if not file.built_in), field):
                    raise ProtocolError(problem)
        self.timing = self._timing()
        marked = [
            Property(name.replace("_", "-"), it, getattr(self.protocol, name)) for name, it in kinds.items()
        ]
        self.measures = tuple(
            Measure(it.name, it.method, it.kind.per) for it in marked if it.kind.name == "measure"
        )
        self.properties = tuple(claim for claim in marked if claim.kind.name not in ("goal", "measure"))
        """With the lemmas."""
        self.goal = self._only_goal(marked)
        ids = range(1, nodes + 1)
        self.channel = Scalar(
            "channel", range(1, options.channels + 1), "the channel", "stay in range, or raise --channels"
        )
        self.scanning = Scalar("scanning", (False, True), "`scanning`", "give True or False")
        self.kind = Scalar("kind", self.payloads, "the kind of frame", "declare it in frames()")
        self.to = Scalar("to", (None, *ids), "the addressee", "use a node's id, or None for everyone", NodeId)
        self.parent_scalar = Scalar(
            "parent", (None, *ids), "the parent", "return a node's id or None", NodeId
        )
        self.causes = Scalar("cause", self.diagnosis.causes, "the cause", "list it in `causes`")

    @property
    def reported_properties(self) -> list[Property]:
        return [claim for claim in self.properties if claim.kind.reported]

    def require_encodable(self) -> None:
        """The limits that only exhaustive engines need."""
        if self.period > limits.VALUES:
            raise TooLargeToEncode(
                f"{self.loaded.place}: period is {self.period:,}, past the limit of {limits.VALUES:,}; "
                "shorten it, or use simulate"
            )
        for layout in (self.state, self.notes, *self.payloads.values()):
            layout.require_encodable()

    def start(self, node: Node, neighbours: Sequence[Any]) -> Values:
        """`neighbours` are in order of id."""
        return self._state(self.state, self.protocol.start, node, neighbours=neighbours)

    def act(self, node: Node, values: Sequence[Any]) -> Action:
        action = self.call(self.protocol.act, self._clocked(node), self.state.state(values))
        if isinstance(action, Sleep):
            return Action(None)
        if not isinstance(action, Send | Listen):
            raise self._wrong_result(self.protocol.act, action, "Send(...), Listen(...) or Sleep()")
        place = action._place
        channel = self.channel.fit(action.channel, place)
        if isinstance(action, Listen):
            return Action(channel, scanning=self.scanning.fit(action.scanning, place))
        kind = self.kind.fit(settled(action.kind), place)
        payload = self.payloads[kind].pack(state_of(action.payload, {}), place)
        return Action(channel, kind, self.to.fit(action.to, place), payload)

    def update(self, node: Node, values: Sequence[Any], heard: Heard) -> Values:
        arguments = self._clocked(node), self.state.state(values), heard
        return self._state(
            self.state, self.protocol.update, *arguments, neighbours=values[self.state.neighbours]
        )

    def measure(self, measure: Measure, node: Node, values: Sequence[Any], heard: Heard) -> Any:
        """A finite number or a bool. The arguments are those of `update`."""
        place, name = self.place(measure.method), name_of(measure.method)

        def refuse_choice(*_: object) -> NoReturn:
            raise ProtocolError(
                f"{self.source.place_in_stack(place)}: measure {name}() makes a choice, which would change "
                "the run; choose in act() or update(), and keep the result in the state"
            )

        node = Node(node.id, self._clocked(node)._known, refuse_choice)
        amount = self.call(measure.method, node, self.state.state(values), heard)
        if not passes(amount, is_finite_number):
            raise ProtocolError(
                f"{place_of_answer(measure.method) or place}: measure {name}() returned {settled(amount)!r}; "
                "make every path return a finite number or a bool"
            )
        return amount

    def joined(self, values: Sequence[Any]) -> bool:
        return self._truth(self.protocol.joined, self.state.state(values))

    def role(self, values: Values) -> str:
        role = self.call(self.protocol.role, self.state.state(values))
        return role.name if isinstance(role, Enum) else steady_text(str(role), role)

    def parent(self, values: Values) -> int | None:
        parent = self.call(self.protocol.parent, self.state.state(values))
        fitted: int | None = self.parent_scalar.fit(parent, self.place(self.protocol.parent))
        return fitted

    def holds(self, claim: Property, net: Net) -> bool:
        return self._truth(claim.method, self._own(net))

    def is_event(self, claim: Property, net: Net) -> bool:
        """Whether this state breaks the invariant, or is the one that can happen."""
        return self.holds(claim, net) == claim.kind.sought

    def observe(self, slot: Slot, node: int, notes: Sequence[Any]) -> Values:
        return self._state(self.notes, self.diagnosis.observe, self._own(slot), node, self.notes.state(notes))

    def cause(self, net: Net, node: int, notes: Sequence[Any]) -> Any:
        cause = self.call(self.diagnosis.cause, self._own(net), node, self.notes.state(notes))
        return self.causes.fit(cause, self.place(self.diagnosis.cause))

    def explain(self, lasso: Lasso, node: int, cause: str) -> str:
        """No verdict rests on the sentence, so it may use the outside world."""
        with self.effects.only_words():
            return str(self.call(self.diagnosis.explain, lasso, node, cause))

    def place(self, method: Callable[..., object]) -> Place:
        """Where `method` is defined, or else where the protocol's class is."""
        code = getattr(getattr(method, "__wrapped__", method), "__code__", None)
        return Place(code.co_filename, code.co_firstlineno) if code else self.loaded.place

    def call(self, method: Callable[..., Any], *arguments: object) -> Any:
        try:
            return guarded(method)(*arguments)
        except (ProtocolError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise self.source.blame(error, self.place(method)) from error
        finally:
            if self.effects.written:
                self.effects.end_call(judges=bool(arguments) and issubclass(type(arguments[0]), Net))

    def _own(self, view: View) -> View:
        """A protocol that takes the network for a key gets another one in each call."""
        return copy.copy(view) if self.effects.in_line else view

    def _clocked(self, node: Node) -> Node:
        return Node(node.id, {**node._known, "clock": 0}, node._pick) if self._clock_stands else node

    def _truth(self, method: Callable[..., object], argument: object) -> bool:
        answer = self.call(method, argument)
        if type(answer) is bool:
            return answer
        require_truth(answer, method, f"{name_of(method)}()", self._declared_objects)
        return bool(self.call(bool, answer))

    @cached_property
    def _declared_objects(self) -> set[int]:
        listed = (it.values for it in self.state.scalars if not (it.row or isinstance(it.values, range)))
        return {id(value) for values in listed for value in values}

    def _state(
        self,
        layout: FieldLayout,
        method: Callable[..., object],
        *arguments: object,
        neighbours: Sequence[Any] = (),
    ) -> Values:
        state = unveiled(settled(self.call(method, *arguments)))
        if not isinstance(state, State):
            raise self._wrong_result(method, state, "a State")
        return layout.pack(state, self.place(method), neighbours)

    def _wrong_result(self, method: Callable[..., object], result: object, wanted: str) -> ProtocolError:
        return ProtocolError(
            f"{self.place(method)}: {name_of(method)}() returned {result!r}; make every path return {wanted}"
        )

    def _instance(self, parameters: Mapping[str, object], has_goal: bool) -> Protocol:
        protocol_type = self.loaded.type
        missing = [name for name in _REQUIRED if getattr(protocol_type, name) is getattr(Protocol, name)]
        self.can_form = has_goal or protocol_type.joined is not Protocol.joined
        if self._needs_joined and not self.can_form:
            missing.append("joined")
        if missing:
            raise ProtocolError(
                f"{self.loaded.place}: the protocol is incomplete; define {'(), '.join(missing)}()"
            )
        given = {name: getattr(self.options, name) for name in ("channels", "min_wait", "max_wait")}
        given["nodes"] = self.nodes
        taken = [name for name in given if hasattr(protocol_type, name)]
        if taken:
            raise ProtocolError(f"{self.loaded.place}: self.{taken[0]} is set by smtcheck; use another name")
        if self.any_size:
            self.size.hide()
            given["nodes"] = self.size  # so that no number is there to be found
        protocol = object.__new__(protocol_type)
        vars(protocol).update(given, **parameters)
        self.call(protocol_type.__init__, protocol)
        return protocol

    def _period(self) -> int:
        period = self.call(getattr, self.protocol, "period")
        if callable(period):
            raise ProtocolError(f"{self.place(period)}: period is a method; put @property above it")
        if type(period) is not int or period < 1:
            raise ProtocolError(
                f"{self.loaded.place}: period is {period!r}; make it a whole number from 1 up"
            )
        return period

    def _layout(self, method: Callable[[], Any], owner: str, degree: int | None = None) -> FieldLayout:
        layout: FieldLayout = self.call(
            lambda: FieldLayout(
                self.call(method), self.place(method), owner, ("replace",), self._around(degree)
            )
        )
        return layout

    def _around(self, degree: int | None) -> Surroundings:
        return Surroundings(self.nodes, degree, [file.text for file in self.source.files])

    def _payloads(self) -> dict[str, FieldLayout]:
        frames, place = self.call(self.protocol.frames), self.place(self.protocol.frames)
        if isinstance(frames, Mapping) and any(isinstance(kind, Enum) for kind in frames):
            raise ProtocolError(
                f"{place}: a kind of frame is a plain string; write the member's .name for it"
            )
        if not (
            isinstance(frames, Mapping) and frames and all(kind and type(kind) is str for kind in frames)
        ):
            raise ProtocolError(
                f'{place}: frames() must name each kind of frame; write it like {{"DATA": {{}}}}'
            )
        reserved = ("kind", "sender", "close", "to", "channel")
        return {
            kind: self.call(FieldLayout, fields, place, f"a {kind} frame", reserved, self._around(None))
            for kind, fields in frames.items()
        }

    def _timing(self) -> Timing:
        """The nearest `timing` that is a Timing: a protocol may use that name for something else."""
        for ancestor in type(self.protocol).__mro__:
            declared = vars(ancestor).get("timing")
            if isinstance(declared, property | cached_property):
                getter = declared.fget if isinstance(declared, property) else declared.func
                declared = getter and self.call(getter, self.protocol)
            if isinstance(declared, FunctionType) and any(
                it is Timing for it in map(declared.__globals__.get, declared.__code__.co_names)
            ):
                raise ProtocolError(f"{self.place(declared)}: timing is a method; put @property above it")
            if declared is Timing:
                raise ProtocolError(f"{self.loaded.place}: timing is the class itself; write Timing(...)")
            if isinstance(declared, Timing):
                return declared
        return Timing()

    def _only_goal(self, marked: Sequence[Property]) -> Property | None:
        goals = [claim for claim in marked if claim.kind == GOAL]
        if len(goals) > 1:
            raise ProtocolError(
                f"{self.place(goals[1].method)}: {goals[0].name} and {goals[1].name} are both marked @goal; "
                "keep one, and join the two conditions in it"
            )
        return goals[0] if goals else None
