"""Code without guards never sees a symbolic value. The tracer is tested here without the sampling."""

import sys
from itertools import product
from types import ModuleType

import pytest
from engine_support import protocol_file

from smtcheck import Options, ProtocolError
from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.tracer import FOR_GATES
from smtcheck.ir.terms import Leaf
from smtcheck.model.budget import Budget
from smtcheck.symbolic.circuit.gates import FALSE, Circuit
from smtcheck.symbolic.circuit.values import constant
from smtcheck.symbolic.circuit.wiring import Wiring

# It stands for an installed package. Everything in it tells a symbolic value from None.
LIBRARY = """
def nones(*values, **named):
    return sum(it is None for it in (*values, *named.values()))

def nones_in(items):
    return nones(*items)

def of_field(holder, name):
    return getattr(holder, name) is None

def of_result(function, *arguments):
    return function(*arguments) is None

def fill(items):
    items[:] = [9 if it is None else it for it in items]

def logged(function):
    return lambda *arguments: function(*arguments) is None

class Probe:
    __hash__ = None
    def __init__(self, held=0):
        self.held = held
    @property
    def nones(self):
        return nones(*self.held)
    def empty(self):
        return self.held is None
    def __setitem__(self, key, value):
        self.held = value
    def __add__(self, other):
        return other is None
    __eq__ = __lt__ = __getitem__ = __contains__ = __mod__ = __radd__ = __iadd__ = __call__ = __add__

class Meta(type):
    def __instancecheck__(cls, value):
        return value is None or (type(value) is list and value[0] is None)

class Nothing(metaclass=Meta):
    pass
"""
PREAMBLE = """
import bisect, collections, copy, dataclasses, enum, functools, heapq, itertools, json, math, numbers
import logging, operator, re, statistics, types
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple
import installed as lib

SCRATCH, LOG = [], logging.getLogger('protocol')
kind_of, absent = type, functools.partial(operator.is_, None)

class Pair(NamedTuple):
    low: object
    high: object

@dataclasses.dataclass(frozen=True, order=True)
class Entry:
    cost: object
    via: object = None

@dataclasses.dataclass(slots=True)
class Slim:
    held: object

class Child(lib.Probe):
    def __init__(self, held):
        self.held = held

class Rights(enum.Flag):
    READ, WRITE = 1, 2

@lib.logged
def passed_on(value):
    return value

@functools.singledispatch
def sort_of(value):
    return 0

@sort_of.register
def _(value: int):
    return 1
"""
VALUES = {"n": (None, 0, 1), "a": (0, 1, 2), "t": (None, (), (1,), (2, None))}
RESULTS = range(-1, 40)


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    module = ModuleType("installed")
    exec(LIBRARY, vars(module))
    monkeypatch.setitem(sys.modules, "installed", module)


def traced_update(folder, lines, values=VALUES, allowance=FOR_GATES):
    body = f"""
    def fields(self):
        return {values} | {{"out": {RESULTS}}}

    def joined(self, state):
        return True

    def update(self, node, state, heard):
        return State(out=work(state, {", ".join(f"state.{it}" for it in values)}))
    """
    *steps, result = lines.split("\n")
    work = f"def work(state, {', '.join(values)}):\n" + "".join(
        f"    {it}\n" for it in (*steps, f"return {result}")
    )
    rules = Rules(Options(protocol=protocol_file(folder, body, PREAMBLE + work)), 2)
    return rules, purely(rules, lambda: TracedProtocol(rules, Budget(), allowance)).update, work


@pytest.mark.parametrize(
    "lines",
    [
        # Functions in C and in the standard library
        "sum(isinstance(t, it) for it in (Iterable, Sized, Hashable, Sequence, (Mapping, Sized)))",
        "isinstance(n, numbers.Number) + isinstance(n, Iterable | None)",
        "callable(n) + hasattr(n, '__len__')",
        "(kind_of(n) == int) + (type(t) == tuple) + operator.is_(n, None) + absent(n)",
        "len('%s' % (n,)) + len('%r %r' % (a, n)) + (len('%s' % t) if t == (1,) else 0)",
        "len(json.dumps({'n': [n, t]})) + len('{0.n}'.format(state)) + len(','.join(['x' * a]))",
        "len([7, 8, 9][n:]) + len([7, 8, 9][:n]) + len(list(itertools.islice('abc', n)))",
        "len(list(filter(None, [n, a]))) + len('a b  c'.split(None, a)) + (round(2.5, n) == 2)",
        "sort_of(n) + len(copy.deepcopy([t])[0] or ()) + eval('n is None')",
        "int(Fraction(1, 2) + a > 1) + (Decimal(1) < a) + max(Fraction(3, 2), a).denominator",
        "(Rights.READ | Rights(a)).value + bisect.bisect([0, 1], a) + int(statistics.mean([a, 2]))",
        "heap = [2]\nheapq.heappush(heap, a)\nheapq.heappush(heap, 1)\nheap[0]",
        "counts = collections.Counter([n, a])\ncounts[a] += a\ncounts[0] + len({n, a, *(t or ())})",
        # An installed package
        "lib.nones(n, other=t) + passed_on(n) + lib.nones_in(t or ())",
        "lib.nones_in([n]) + lib.nones_in((n, t)) + lib.nones_in({1: n}.values()) + lib.nones_in(Pair(n, t))",
        "lib.nones_in(dict(zip([n], [1]))) + lib.nones_in(collections.deque([n]))",
        "lib.nones_in(vars(state).values())",
        "lib.of_field(state, 'n') + lib.of_field(Entry(n), 'cost') + lib.of_field(Slim(n), 'held')",
        "lib.of_field(state.replace(a=n), 'a') + lib.of_field(Pair(a, 0)._replace(high=n), 'high')",
        "items = [n, a]\nsame = items\nlib.fill(items)\nsame[0]",
        "items = [n]\nitems.append(items)\nlib.nones_in(items)",
        "box = lib.Probe()\nbox.held = n\nbox.empty() + lib.Probe(n).empty() + Child(n).empty()",
        "box = lib.Probe()\nbox[0], other = n, a\nbox.empty()",
        "items = []\nbox = lib.Probe(items)\nitems.append(n)\nlib.nones_in(lib.Probe(box).held.held)",
        "items = []\nruns = itertools.groupby(items, absent)\nitems.append(n)\nsum(key for key, _ in runs)",
        "items = [0]\nbox = lib.Probe(items)\nitems[0] = n\nitems += [t]\nbox.nones",
        "fields = {}\nbox = lib.Probe(fields.values())\nfields.update(n=n)\nbox.nones",
        "SCRATCH.append(n)\nfound = lib.nones_in(SCRATCH)\nSCRATCH.clear()\nfound",
        "s = types.SimpleNamespace(held=n)\nlib.of_field(copy.copy(s), 'held')",
        "box = lib.Probe()\nsetattr(box, 'held', n)\nbox.empty() + (LOG.debug('%s', t) or 0)",
        # Callbacks and generators
        "lib.of_result(lambda: n) + lib.of_result(functools.partial(getattr, state), 'n')",
        "lib.of_result([n].pop) + lib.of_result(operator.attrgetter('n'), state)",
        "lib.of_result({1: t}.get, 1)",
        "lib.nones_in(it for it in (n, t)) + lib.nones_in(map(lambda it: it, [n])) + lib.nones_in(iter([n]))",
        "sum(map(lib.nones, [n, t])) + functools.partial(lib.nones, n)(t) + len(list(filter(absent, [n])))",
        "max([0, n], key=lib.nones) == None",
        "def items():\n    yield n\n    yield from t or ()\nlib.nones_in(items())",
        "@lib.logged\ndef inner():\n    return n\ninner()",
        "@functools.cache\ndef inner(k):\n    return a + k\ninner(1) + inner(1) + inner(a)",
        "len(re.sub('x', lambda found: 'y' * a, 'xx')) + len(list(itertools.groupby([n, 0], lambda it: it)))",
        "class Local:\n    held = n\nlib.of_field(Local(), 'held')",
        # Operators, subscripts and patterns
        "probe = lib.Probe()\n(probe + n) + (probe == n) + (probe < n) + (n + probe)",
        "probe = lib.Probe()\n(probe % n) + probe(n)",
        "probe = lib.Probe()\nprobe[n] + (n in probe) + (n in [probe]) + (n in iter([probe]))",
        "probe = lib.Probe()\n([probe] == [n]) + (probe == n == n)",
        "probe = lib.Probe()\n[probe].count(n) + sum([n], probe)",
        "probe = lib.Probe()\nprobe += n\nheld = [lib.Probe()]\nheld[0] += n\nprobe + held[0]",
        "items = [1]\nsame = items\nitems *= a\nitems += t or ()\nlen(same)",
        "isinstance(n, lib.Nothing) + isinstance([n], lib.Nothing)",
        "match t:\n case Sized() if not t: r = 1\n case Iterable(): r = 2\n case _: r = 3\nr",
        "match Entry(n):\n    case Entry(lib.Nothing()): r = 1\n    case Entry(int(r)): pass\nr",
        "match lib.Probe():\n case state.n: r = 1\n case _: r = 2\nr",
        # Equal values that are not the same
        "value = Pair(0, (1, True, 1.0)[a])\nlen(str(value.high)) + len(str((0.0, -0.0, 0)[a]))",
        "len(str(divmod(a, 1) + ((True,) if n else (1,))))",
    ],
)
@pytest.mark.parametrize("unmerged_paths", [1_000, 1], ids=["one tree", "merged"])
def test_the_traced_function_gives_what_python_gives(lines, unmerged_paths, tmp_path):
    allowance = FOR_GATES._replace(unmerged_paths=unmerged_paths)
    rules, update, work = traced_update(tmp_path, lines, allowance=allowance)
    unguarded, circuit = {}, Circuit()
    exec(PREAMBLE + work, unguarded)
    for positions in product(*(range(len(it)) for it in VALUES.values())):
        values = [listed[at] for listed, at in zip(VALUES.values(), positions, strict=True)]
        inputs = [constant(circuit, at) for at in (*positions, 0)]
        outputs, fault = Wiring(circuit, inputs.__getitem__).wire(update)
        right = unguarded["work"](rules.state.state([*values, -1]), *values)
        assert (fault, list(outputs[3].literals())) == (FALSE, [RESULTS.index(right)]), values


@pytest.mark.parametrize(
    ("lines", "paths"),
    [
        ("sum([a, b, c]) + abs(a - b) + math.floor(c / 2) - divmod(a, 9)[0]", 1),
        ("functools.reduce(operator.or_, map(lambda it: it & 1, (a, b, c)))", 1),
        ("items = []\nitems.append(a)\nitems += [b, c]\nsum(x * (i == 1) for i, x in enumerate(items))", 1),
        ("table = dict(a=a)\ntable['b'] = b\ntable['b'] += c\ntable.get('b') + len(list(table.items()))", 1),
        ("dataclasses.replace(Entry(a, b), via=c).via + Pair(a, b)._replace(low=c).low", 1),
        ("getattr(state, 'a') + operator.attrgetter('b')(state) + isinstance(c, numbers.Integral)", 1),
        ("sum(x == y for x, y in itertools.combinations((a, b, c), 2))", 1),
        ("s = types.SimpleNamespace(**vars(state))\ns.a += b\nsetattr(s, 'b', c)\ncopy.copy(s).a + s.b", 1),
        ("list(itertools.accumulate((a, b, c)))[-1]", 1),
        ("max(a, b, c)", 4),
        ("min([Pair(a, b), Pair(b, c)], key=operator.itemgetter(0)).high", 2),
        ("Entry(a, b) == Entry(b, c)", 3),
        ("a in (it for it in (b, c))", 3),
        ("lib.of_field(state, 'a')", 8),
    ],
)
def test_what_is_transparent_costs_no_path_for_each_value(lines, paths, tmp_path):
    _, update, _ = traced_update(tmp_path, lines, dict.fromkeys("abc", range(8)))
    assert sum(isinstance(it, Leaf) for it in update.tree) == paths


def test_what_cannot_be_made_concrete_is_refused(tmp_path):
    lines = "class Local:\n    def held(self):\n        return n\nlib.of_field(Local(), 'held')"
    with pytest.raises(ProtocolError, match=r"mine\.py:\d+: this hands a Local with symbolic values"):
        traced_update(tmp_path, lines)
