"""A cache may save work, but never carries an answer from one state or one call to another."""

import pytest
from engine_support import line_of, protocol_file

from smtcheck import Options, ProtocolError, check, simulate
from smtcheck.protocol import Listen, Protocol, State, always

ENGINES = ["bmc", "factored", "explicit", "simulate"]
IMPORTS = "import functools, itertools, types\nfrom functools import cache, cached_property, lru_cache\n"
COUNTS = """
def fields(self):
    return {"x": range(12), "done": bool}

def update(self, node, state, heard):
    return State(x=min(state.x + 1, 11), done=state.x == 11)
"""


def answer(protocol, engine):
    options = Options(protocol=protocol, channels=1)
    if engine == "simulate":
        return simulate("1-2", options, runs=1).properties[0]
    return check("1-2", options, engine=engine).properties[0]


def claiming(folder, claim, preamble="", members=""):
    body = f"{COUNTS}\n{members}\n@always\ndef claim(self, net):\n    {claim}"
    return protocol_file(folder, body, IMPORTS + preamble)


@pytest.mark.few(16)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("decorator", ["cache", "lru_cache", "functools.lru_cache(maxsize=8)"])
@pytest.mark.parametrize(
    ("helper", "claim"),
    [
        ("low(net, i): return net[i].x != 9", "return low(net, 2)"),
        ("low(net, i): return net[i].x != 9", "return net.every(lambda i: low(net=net, i=i))"),
        ("low(both): return both[0][both[1]].x != 9", "return net.every(lambda i: low((net, i)))"),
        (
            "low(read, i): return read(i) != 9",
            "x = lambda i: net[i].x; return net.every(lambda i: low(x, i))",
        ),
    ],
)
def test_a_cache_that_is_keyed_on_the_network_is_never_stale(helper, claim, decorator, engine, tmp_path):
    result = answer(claiming(tmp_path, claim, f"@{decorator}\ndef {helper}"), engine)
    assert (result.status, len(result.trace.slots)) == ("violated", 9)


@pytest.mark.parametrize("engine", ENGINES)
def test_nor_is_it_in_a_class_from_a_script(engine):
    from functools import cache

    class Cached(Protocol):
        def fields(self):
            return {"x": range(12)}

        def frames(self):
            return {"PING": {}}

        def start(self, node):
            return State()

        def act(self, node, state):
            return Listen(1)

        def update(self, node, state, heard):
            return State(x=min(state.x + 1, 11))

        def joined(self, state):
            return state.x == 11

        @cache  # noqa: B019
        def low(self, net, i):
            return net[i].x != 9

        @always
        def claim(self, net):
            return net.every(lambda i: self.low(net, i))

    result = answer(Cached, engine)
    assert (result.status, len(result.trace.slots)) == ("violated", 9)


def test_a_cache_of_plain_values_still_saves_the_work(tmp_path):
    preamble = "@cache\ndef fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)"
    path = claiming(tmp_path, "return fib(80 + net[1].x) > 0 < fib.cache_info().hits", preamble)
    assert answer(path, "factored").status == "proven"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "claim", ["return low(net, 2)", "x = lambda i: net[i].x; return net.every(lambda i: below(x, i))"]
)
def test_no_other_cache_can_take_the_network_for_a_key(claim, engine, tmp_path, monkeypatch):
    package = tmp_path / "site-packages"
    package.mkdir()
    (package / "memoising.py").write_text(
        "def memoised(function):\n"
        "    kept = {}\n"
        "    return lambda *key: kept[key] if key in kept else kept.setdefault(key, function(*key))\n"
    )
    monkeypatch.syspath_prepend(package)
    preamble = "from memoising import memoised\nlow = memoised(lambda net, i: net[i].x != 9)\n"
    preamble += "below = memoised(lambda x, i: x(i) != 9)"
    try:
        result = answer(claiming(tmp_path, claim, preamble), engine)
    except ProtocolError as error:
        assert "cannot be a key" in str(error)
    else:
        assert (result.status, len(result.trace.slots)) == ("violated", 9)


@pytest.mark.few(7)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "iterator",
    [
        "itertools.combinations((1, 2), 2)",
        "itertools.product((1,), (2,))",
        "itertools.pairwise((1, 2))",
        "zip((1,), (2,))",
        "map(tuple, [(1, 2)])",
        "filter(None, [(1, 2)])",
        "enumerate([2], 1)",
    ],
)
def test_a_global_iterator_that_a_call_uses_up_is_refused(iterator, engine, tmp_path):
    path = claiming(tmp_path, "return all(net[b].x != 9 for a, b in PAIRS)", f"PAIRS = {iterator}")
    with pytest.raises(ProtocolError, match=r"changes `PAIRS`.*tuple"):
        answer(path, engine)


@pytest.mark.few(4)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("members", "pairs"),
    [
        ("@cached_property\ndef pairs(self): return zip((1,), (2,))", "self.pairs"),
        ("@cached_property\ndef pairs(self): return [iter([(1, 2)])]", "self.pairs[0]"),
        ("@cache\ndef pairs(self): yield 1, 2", "self.pairs()"),
        ("@lru_cache(8)\ndef pairs(self): return 0, map(tuple, [(1, 2)])", "self.pairs()[1]"),
    ],
)
def test_so_is_a_cached_one(members, pairs, engine, tmp_path):
    path = claiming(tmp_path, f"return all(net[b].x != 9 for a, b in {pairs})", members=members)
    with pytest.raises(ProtocolError, match=r"pairs.*tuple"):
        answer(path, engine)


def test_an_iterator_that_was_used_up_at_import_does_no_harm(tmp_path):
    path = claiming(tmp_path, "return net[IDS[1]].x != 9", "ids = map(int, '12')\nIDS = tuple(ids)")
    assert answer(path, "factored").status == "violated"


def test_any_object_may_have_a_cached_property(tmp_path):
    preamble = """
class Table:
    @cached_property
    def limits(self):
        return [9, 10]

TABLE = Table()

class Why(Diagnosis):
    @cached_property
    def last(self):
        return self.causes[-1]

    def cause(self, net, node, notes):
        return self.last
"""
    members = "diagnosis = Why\ndef joined(self, state): return False"
    path = claiming(tmp_path, "return net[1].x not in TABLE.limits", preamble, members)
    result = check("1-2", Options(protocol=path))
    assert (result.properties[0].status, result.stuck[0].cause) == ("violated", "silence")


@pytest.mark.few(4)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("holder", ["self.table", "self.made()"])
def test_a_cached_result_may_not_change(holder, engine, tmp_path):
    members = "@cached_property\ndef table(self): return types.SimpleNamespace(calls=0)\n"
    members += "@cache\ndef made(self): return types.SimpleNamespace(calls=0)"
    path = claiming(tmp_path, f"{holder}.calls += 1; return True  # here", members=members)
    with pytest.raises(ProtocolError, match=f"mine.py:{line_of(path)}: this changes"):
        answer(path, engine)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("holder", ["self.seen", "self.made(1, most=2)"])
def test_nor_may_one_that_is_first_made_in_a_rare_state(holder, engine, tmp_path):
    members = "@cached_property\ndef seen(self): return set()\n"
    members += "@lru_cache\ndef made(self, least, most): return {least, most}"
    path = claiming(tmp_path, f"net[1].x == 9 and {holder}.add(3); return True", members=members)
    with pytest.raises(ProtocolError, match="this changes"):
        answer(path, engine)
