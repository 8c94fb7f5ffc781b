"""A test given to net.every or the like means what it does in plain Python, whatever it closes over."""

from functools import partial

import pytest
from engine_support import protocol_file

from smtcheck import Options, check
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.model.notation import parse_topology
from smtcheck.model.protocol.closures import leaves_no_mark, snapshot
from smtcheck.plain.network import Network, NetworkState
from smtcheck.protocol import Net, State
from smtcheck.questions.inputs import traced
from smtcheck.symbolic.circuit.gates import FALSE
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.views import wire_property

# Node 2 alone counts to 3, so each claim below first fails after two slots.
TEMPLATE = """
def update(self, node, state, heard):
    return State(x=min(state.x + (node.id == 2), 3), done=True)

@always
def claim(self, net):
    {}
"""
FAIL_AT_TWO = {
    "a counter": """total = 0
    def add(i):
        nonlocal total
        total += net[i].x
        return True
    return net.every(add) and total < 2""",
    "a list": """seen = []
    net.some(lambda i: net[i].x == 2 and seen.append(i))
    return not seen""",
    "a bound method": """seen = set()
    net.some_neighbour(1, seen.add)
    return all(net[i].x < 2 for i in seen)""",
    "a default argument": """def new(i, seen=[]):
        seen.append(net[i].x)
        return seen != [0, 2]
    return net.every(new)""",
    "an attribute of a function": """def note(i):
        note.most = max(getattr(note, "most", 0), net[i].x)
    net.count(note)
    return note.most < 2""",
    "an iterator": """limits = iter([9, 2, 9, 9])
    return net.every(lambda i: net[i].x < next(limits))""",
    "the order of a search": """order = []
    net.reaches_root(3, lambda i: order.append(i) or net[i].x != 2)
    return order == [2, 3]""",
    "an exception": """try:
        return net.every(lambda i: 1 // (2 - net[i].x) >= 0)
    except ZeroDivisionError:
        return False""",
    "a loop variable": """def alive(j):
        return net[j].x != lost
    answers = []
    for lost in (7, 2):
        answers.append(net.reaches_root(3, alive))
    return all(answers)""",
    "a set that grows": """lost = set()
    alive = lambda j: net[j].x not in lost
    first = net.reaches_root(3, alive)
    lost.add(2)
    return first and net.reaches_root(3, alive)""",
}


@pytest.mark.parametrize("engine", ["bmc", "factored", "explicit"])
@pytest.mark.parametrize("through", FAIL_AT_TWO)
def test_what_a_test_does_to_its_caller_counts(through, engine, tmp_path):
    path = protocol_file(tmp_path, TEMPLATE.format(FAIL_AT_TWO[through]))
    (result,) = check("line:3", Options(protocol=path), engine=engine).properties
    assert (result.status, len(result.trace.slots)) == ("violated", 2)


def test_a_test_that_only_reads_a_list_multiplies_no_paths(tmp_path):
    claim = "xs = [net[i].x for i in net.ids]\n    return net.every(lambda i: xs[i - 1] < 3)"
    rules = Rules(Options(protocol=protocol_file(tmp_path, TEMPLATE.format(claim))), 20)
    encoding = Encoding(traced(rules, Budget()), parse_topology("line:20"), Budget())
    # In line it would take 2 ** 20 paths, and be refused.
    assert (
        wire_property(rules, encoding.links, encoding.scalars, rules.properties[0], Budget()).fault == FALSE
    )


def test_one_search_for_a_narrow_bridge_serves_all_nodes():
    rules = Rules(Options(), 200)
    head = rules.state.pack(State(phase=rules.state.scalars[0].values[9]), None)
    facts = Network(rules, parse_topology("line:200")).facts(NetworkState(0, 0, (head,) * 200))
    read, reads = facts.state, []
    facts.state = lambda node: reads.append(node) or read(node)
    net = Net(facts)
    assert not any(rules.diagnosis.cut_off(net, node) for node in net.ids)
    assert sorted(reads) == list(range(2, 201))


def closing_over(value):
    return lambda node: value


def test_what_leaves_no_mark():
    class Local:
        count = 0

    def counts(node):
        counts.calls = node

    harmless = [3, (1, "a", None), State(x=1), closing_over(2), partial(closing_over, 1), len, frozenset([1])]
    mutable = [[], {}, ([],), State(x=[]), iter(()), Local, Local(), counts, [].append, partial(max, [])]
    assert [it for it in harmless if not leaves_no_mark(closing_over(it))] == []
    assert [it for it in mutable if leaves_no_mark(closing_over(it))] == []


def test_snapshots_are_equal_only_for_tests_that_do_the_same():
    items = [1]
    before = snapshot(closing_over(items))
    assert before == snapshot(closing_over(items))
    items.append(2)
    assert before != snapshot(closing_over(items))
    assert len({snapshot(closing_over(it)) for it in (1, True, 1.0, (1,), ((1,),), (1, ()), "1")}) == 7
    assert snapshot(closing_over(iter(items))) is None
