"""Exploring a call by itself and merging its results, so that its paths add to its caller's.

Run in line, they would multiply them. This is how Rosette treats a branch (Torlak and Bodik, PLDI 2014).
It is sound when its result is all that the caller can see of the call; otherwise the call is run in line.
"""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from types import TracebackType
from typing import Any, NamedTuple

from smtcheck.frontend.tracing.partly_known import OrNone, PartialState, Prefix
from smtcheck.frontend.tracing.sym import Sym, value_of
from smtcheck.frontend.tracing.tables import is_atom
from smtcheck.frontend.tracing.tracer import Tracer
from smtcheck.ir.sorts import Sort, first_position, identity, positions, sort_holding
from smtcheck.ir.terms import Block, Leaf, Let, Term, Tree
from smtcheck.model import limits
from smtcheck.model.errors import TooLargeToEncode, UnsupportedError
from smtcheck.model.protocol.node import Listen, Send, Sleep, State, state_of
from smtcheck.model.protocol.shapes import Layer, NeighbourTable, Write

Arms = dict[int, Any]
"""A value on each of some paths, by the number of the path's leaf."""
_RADIO = (Send, Listen, Sleep)


class _Unmergeable(BaseException):
    """The call cannot be merged, and has changed nothing."""


class _Raised(NamedTuple):
    error: Exception
    traceback: TracebackType | None
    """It names the line, and grows each time that the error is raised."""


class _Ending(NamedTuple):
    """How one path of the call ended."""

    value: Any
    draws: Any
    asked: Any
    bounds: dict[Term, tuple[int, int]]


class Merged(NamedTuple):
    call: Term | None
    """None if its paths all give the same, and draw nothing."""
    outcome: Any
    """The position in `values`. Results that are not alike, such as a Send and a Listen, stay apart."""
    values: Sequence[Any]
    draws: Any
    asked: Any

    def result(self, tracer: Tracer) -> Any:
        """Go on as if the call had just been made."""
        if self.call:
            tracer.let(self.call)
        tracer.path.draws, tracer.path.asked = self.draws, self.asked
        value = self.values[self.outcome]
        if type(value) is _Raised:
            raise value.error.with_traceback(value.traceback)
        # Other paths get the same value, and an action can be changed.
        value = copy(value) if type(value) in _RADIO else value
        if type(value) is Send:
            value.payload = dict(value.payload)
        return value


def merged(tracer: Tracer, name: str, call: Callable[[], Any]) -> Merged | None:
    def ending() -> _Ending:
        try:
            value = call()
        except RecursionError:
            tracer.refuse("these calls are nested too deeply", TooLargeToEncode)
        except (UnsupportedError, MemoryError):
            raise
        except Exception as error:
            if tracer.boundary.catching:
                raise _Unmergeable from None  # the caller may look at what was raised
            value = _Raised(error, error.__traceback__)
        else:
            parts = (
                (value.channel, *getattr(value, "payload", {}).values())
                if type(value) in _RADIO[:2]
                else value
            )
            if type(value) is not Sleep and _born(tracer, parts) is None:
                raise _Unmergeable
        return _Ending(value, tracer.path.draws, tracer.path.asked, tracer.path.bounds)

    earlier = tracer.terms.lets
    try:
        tree = tracer.explore(ending)
    except _Unmergeable:
        return None
    if len(tree) == 1 and isinstance(tree[0], Leaf):
        only: Any = tree[0].results
        return Merged(None, 0, [only.value], only.draws, only.asked)
    try:
        return _Merger(tracer, name, tree, earlier).merged()
    except _Unmergeable:
        return None


def _born(tracer: Tracer, value: Any) -> int | None:
    """The number of the latest draw, call or loop that it rests on. None if it is not immutable."""
    kind = type(value)
    if kind is Sym:
        born: int = value._term.born
        return born
    if is_atom(value):
        return 0
    if ("born", id(value)) not in tracer.known:
        if kind in (State, Layer, PartialState):
            parts = [part for fields in value._given() for part in fields.values()]
        elif kind is NeighbourTable:
            parts = list(value._writes)
        elif kind in (Prefix, OrNone):
            parts = [getattr(value, name) for name in kind.__slots__ if name != "_origin"]
        elif issubclass(kind, tuple) and not hasattr(value, "__dict__"):
            parts = list(value)
        else:
            return None
        numbers = [_born(tracer, part) for part in parts]
        # The entry holds on to the value, so that its id is not given to another.
        tracer.known["born", id(value)] = (
            None if None in numbers else max(filter(None, numbers), default=0),
            value,
        )
    found: int | None = tracer.known["born", id(value)][0]
    return found


def _likeness(value: Any) -> Any:
    """Only values for which this is equal can become one."""
    kind = type(value)
    if kind is _Raised:
        return kind, type(value.error)
    if kind is Send:
        return kind, tuple(value.payload)
    if kind is NeighbourTable:
        return kind, id(value._shape), id(value._flat)
    if kind is Prefix or kind is tuple:
        return tuple
    if issubclass(kind, State):
        return State
    return kind if kind in _RADIO or (issubclass(kind, tuple) and not is_atom(value)) else None


class _Merger:
    def __init__(self, tracer: Tracer, name: str, tree: Tree, earlier: int) -> None:
        """The draws, calls and loops up to number `earlier` lie outside this call."""
        self._earlier = earlier
        self._tracer, self._terms, self._tree = tracer, tracer.terms, tree
        self._leaves = {number: node for number, node in enumerate(tree) if isinstance(node, Leaf)}
        self._endings: dict[int, Any] = {number: leaf.results for number, leaf in self._leaves.items()}
        self._results: dict[int, list[Term | None]] = {number: [] for number in self._leaves}
        self._sorts: list[Sort] = []
        self._variables: list[Term] = []
        self._outcome_paths = 0
        self._made: dict[Hashable, Any] = {}
        for number, leaf in self._leaves.items():
            tree[number] = leaf._replace(results=self._results[number])
        self._call = tracer.terms.nested(Block(name, tree, self._sorts))

    def merged(self) -> Merged:
        groups: dict[Hashable, Arms] = {}
        for number, ending in self._endings.items():
            groups.setdefault(_likeness(ending.value), {})[number] = ending.value
        values, outcomes = list[Any](), dict[int, int]()
        for group in groups.values():
            try:
                parts = [(group, self._outcome(group))]
            except _Unmergeable:
                parts = [({number: it}, self._outcome({number: it})) for number, it in group.items()]
            for arms, value in parts:
                outcomes |= dict.fromkeys(arms, len(values))
                values.append(value)
        self._outcome_paths, self._made = len(self._leaves), {}
        draws = self._scalar({number: ending.draws for number, ending in self._endings.items()})
        asked = self._scalar({number: ending.asked for number, ending in self._endings.items()})
        outcome = self._scalar(outcomes)
        if not self._sorts and not any(isinstance(node, Let) for node in self._tree):
            return Merged(None, outcome, values, draws, asked)
        free = self._call.detail.free()
        for term in (self._call, *self._variables):
            term.free = free
        return Merged(self._call, outcome, values, draws, asked)

    def _outcome(self, arms: Arms) -> Any:
        self._outcome_paths, self._made = len(arms), {}
        return self._one(arms)

    def _one(self, arms: Arms) -> Any:
        first = next(iter(arms.values()))
        if all(value is first for value in arms.values()) and self._outlasts(first, arms):
            return first
        likenesses = set(map(_likeness, arms.values()))
        if type(first) is _Raised or type(first) is Sleep:
            return first
        if None in likenesses:
            return self._scalar(arms)
        if len(likenesses) > 1:
            raise _Unmergeable
        if isinstance(first, State):
            return self._state(arms)
        if type(first) is NeighbourTable:
            return self._table(arms)
        if type(first) in _RADIO:
            return self._action(arms)
        return self._tuple(arms)

    def _state(self, arms: Arms) -> State:
        given = {number: state._given() for number, state in arms.items()}
        fields, optional, places = {}, {}, dict[str, Any]()
        for state in arms.values():
            places |= state._places
        for name in dict.fromkeys(name for had, _ in given.values() for name in had):
            fields[name] = self._one({number: had[name] for number, (had, _) in given.items() if name in had})
            there = self._scalar(
                {at: name in had and maybe.get(name, True) for at, (had, maybe) in given.items()}
            )
            if there is not True:
                optional[name] = there
        if optional:
            return PartialState(fields, optional, places)
        return state_of(fields, places, Layer if all(type(it) is Layer for it in arms.values()) else State)

    def _action(self, arms: Arms) -> Send | Listen:
        action: Any = copy(next(iter(arms.values())))
        for name in ("channel", "kind", "to") if type(action) is Send else ("channel", "scanning"):
            setattr(action, name, self._one({number: getattr(it, name) for number, it in arms.items()}))
        if type(action) is Send:
            action.payload = {
                name: self._one({number: it.payload[name] for number, it in arms.items()})
                for name in action.payload
            }
        return action  # type: ignore[no-any-return]

    def _tuple(self, arms: Arms) -> Any:
        lists = {
            at: (it._items, it._length) if type(it) is Prefix else (it, len(it)) for at, it in arms.items()
        }
        length = self._scalar({number: length for number, (_, length) in lists.items()})
        items = tuple(
            self._one({number: items[k] for number, (items, _) in lists.items() if k < len(items)})
            for k in range(max(len(items) for items, _ in lists.values()))
        )
        first = next(iter(arms.values()))
        if type(length) is not Sym:
            return items[:length] if type(first) in (tuple, Prefix) else tuple.__new__(type(first), items)
        origins = {it._origin if type(it) is Prefix else None for it in arms.values()}
        return Prefix(items, length, origins.pop() if len(origins) == 1 else None)

    def _table(self, arms: Arms) -> NeighbourTable:
        first, writes = next(iter(arms.values())), []
        for k in range(max(len(table._writes) for table in arms.values())):
            made = {number: table._writes[k] for number, table in arms.items() if k < len(table._writes)}
            shared = next(iter(made.values()))
            if (
                all(it is shared for it in made.values())
                and len(made) == len(arms)
                and self._outlasts(shared, made)
            ):
                writes.append(shared)
                continue
            row = self._scalar({number: made[number].row if number in made else -1 for number in arms})
            known, columns = len(self._sorts), range(len(first._shape.columns))
            scalars = [self._scalar({number: it.scalars[c] for number, it in made.items()}) for c in columns]
            self._call.detail.unwritten.update(range(known, len(self._sorts)))
            # A result that may be left unwritten must not stand for anything else.
            self._made = {}
            writes.append(Write(row, tuple(scalars)))
        return NeighbourTable(first._shape, first._flat, tuple(writes))

    def _scalar(self, arms: Arms) -> Any:
        """One value that equals each of these on its path. On the other paths it means nothing."""
        first = next(iter(arms.values()))
        if all(value is first for value in arms.values()) and self._outlasts(first, arms):
            return first
        numbers = {at: it._number if type(it) is OrNone else it for at, it in arms.items() if it is not None}
        wide = any(
            type(it) is Sym and not it._term.values and it._term.sort.kind == "int" for it in numbers.values()
        )
        if (wide and len(numbers) < len(arms)) or OrNone in map(type, arms.values()):
            none = self._scalar(
                {at: it._none if type(it) is OrNone else it is None for at, it in arms.items()}
            )
            if not all(
                type(it) is int or (type(it) is Sym and it._term.sort.kind == "int")
                for it in numbers.values()
            ):
                raise _Unmergeable
            return OrNone(none, self._scalar(numbers))
        if not all(type(value) is Sym or is_atom(value) for value in arms.values()):
            raise _Unmergeable
        terms = {at: it._term if type(it) is Sym else self._terms.constant(it) for at, it in arms.items()}
        key = tuple(terms.items())
        if key not in self._made:
            shared = len(set(terms.values())) == 1 and self._outlasts(first, arms)
            self._made[key] = first if shared else self._result(terms)
        return self._made[key]

    def _outlasts(self, value: Any, arms: Arms) -> bool:
        """It can be worked out after the call, whichever path of this outcome was taken."""
        if is_atom(value) or (type(value) is Sym and value._term.op == "input"):
            return True
        born = _born(self._tracer, value)
        return len(arms) >= self._outcome_paths and born is not None and born <= self._earlier

    def _result(self, terms: dict[int, Term]) -> Any:
        masks = {at: self._allowed(at, term) for at, term in terms.items()}
        ids, sorts = self._terms.ids, {term.sort for term in terms.values() if term.base}
        if sorts == {ids} and all(it.base or it.values[0] is None for it in terms.values()):
            return self._variable(terms, masks, ids, None)
        listed = [
            term.values[k]
            for term, mask in {(it, masks[at]): 0 for at, it in terms.items()}
            for k in positions(mask)
        ]
        wide = {at: term for at, term in terms.items() if not term.values}
        if not wide and len(set(map(identity, listed))) == 1:
            return listed[0]
        sort = self._sort(terms, listed, wide)
        if sort.kind == "int" and not wide and (sort.high - sort.low >= limits.VALUES or not sort.has_codes):
            # A number's variable would have to list all between its ends. This one says which number it is.
            which = self._variable(terms, masks, Sort("enum", tuple(dict.fromkeys(listed))), None)._term
            self._variables.append(number := self._terms.derived(which, which.values))
            return Sym(self._tracer, number)
        few = not wide and (sort.kind == "enum" or sort.high - sort.low < self._terms.most_listed)
        codes = map(sort.code, {identity(value): value for value in listed}.values() if few else ())
        return self._variable(terms, masks, sort, sum({1 << (it or 0) - sort.low for it in codes}) or None)

    def _variable(
        self, terms: dict[int, Term], masks: dict[int, int], sort: Sort, possible: int | None
    ) -> Any:
        for number, results in self._results.items():
            term = terms.get(number)
            if term and term.values and masks[number].bit_count() == 1:
                term = self._terms.constant(term.values[first_position(masks[number])])
            results.append(self._terms.coerced(term, sort, masks[number]) if term else None)
        self._sorts.append(sort)
        result = self._terms.variable("result", (self._call,), len(self._sorts) - 1, sort, possible)
        self._variables.append(result)
        return value_of(self._tracer, result)

    def _allowed(self, leaf: int, term: Term) -> int:
        if not term.values:
            return 0
        return self._leaves[leaf].allowed.get(term.base, term.base.possible) if term.base else 1

    def _sort(self, terms: dict[int, Term], listed: Sequence[Any], wide: dict[int, Term]) -> Sort:
        ids, kinds = self._terms.ids, {term.sort.kind for term in wide.values()}
        if any(term.sort is ids for term in terms.values()) and kinds <= {"id"}:
            named = {identity(value) for value in ids.values[: 2 if self._terms.any_size else None]}
            if named.issuperset(map(identity, listed)):
                return ids
        if not wide:
            return sort_holding(listed)
        if kinds != {"int"} or any(type(value) is not int for value in listed):
            raise _Unmergeable
        bounds = (self._endings[at].bounds.get(it, (it.sort.low, it.sort.high)) for at, it in wide.items())
        sort = sort_holding([*listed, *(end for ends in bounds for end in ends)])
        if not (sort.has_codes or self._terms.any_size):
            raise _Unmergeable
        return sort
