"""The definition of the measures, on runs whose counts can be worked out on paper."""

import pytest
from engine_support import protocol_file

from smtcheck import InputError, Options, ProtocolError, load_topology
from smtcheck.frontend.rules import Rules
from smtcheck.model.charge import ChargeTable, charge_table
from smtcheck.plain.measures import Meter, RunCounter
from smtcheck.plain.network import Network, Script
from smtcheck.plain.run import Run

# The root sends to all, sends to node 2, and sleeps. Node 2 scans until it has heard, and node 3 listens.
ROUND = """
period = 3
timing = Timing(slot_ms=10, frame_slots=10, active=(0, 1, 4))

def act(self, node, state):
    if node.id == 1:
        return (Send(1, "PING"), Send(1, "PING", to=2), Sleep())[node.clock]
    return Listen(1, scanning=node.id == 2 and state.x != 1)

def update(self, node, state, heard):
    return State(x=state.x + bool(heard), done=bool(heard))

@measure(per="sent:PING")
def got_through(self, node, state, heard):
    return node.acked
"""


def measured(folder, body=ROUND, charge=None, **options):
    rules = Rules(Options(protocol=protocol_file(folder, body), **options), 3)
    network = Network(rules, load_topology("star:3"))
    meter, counter = Meter(rules, rules.timing, charge_table(charge)), RunCounter(network, rules.timing)
    run = Run.of(network, [Script() for _ in range(4)])
    for before, step in zip(run.states, run.steps, strict=False):
        counter.count(before, step)
    return meter.results(counter.counters)


def test_the_built_in_measures(tmp_path):
    measures = measured(tmp_path)
    assert measures["radio-on-ms"].nodes == (20, 10 + 10 + 60, 30)
    assert measures["charge-uc"].nodes == pytest.approx((49.5 + 54.5, 22.6 + 32.6 + 60 * 2.9, 2 * 22.6 + 6.4))
    assert (measures["sent:PING"].mean, measures["role:JOINED"].nodes) == (2, (0, 2, 2))
    assert measured(tmp_path, charge="sleep=1, send-ack=0")["charge-uc"].nodes[0] == 50.5


@pytest.mark.parametrize(("loss", "ratio"), [({}, 0.5), ({"drops": 1}, 0.5), ({"pdr": 0.6}, 0.3)])
def test_an_acknowledgement_that_only_a_measure_asks_for(tmp_path, loss, ratio):
    measure = measured(tmp_path, **loss)["got-through"]
    assert (measure.mean, measure.nodes, measure.per) == (ratio, (ratio, None, None), "sent:PING")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("sent:PING", "sent:PONG", "no other measure"),
        ("sent:PING", "got_through", "no other measure"),
        ("got_through", "charge_uc", "use another name"),
    ],
)
def test_wrong_names(tmp_path, old, new, words):
    with pytest.raises(ProtocolError, match=rf"\.py:\d+: .*{words}"):
        measured(tmp_path, ROUND.replace(old, new))


@pytest.mark.parametrize(
    "given", ["", "idle", "idle=x", "idel=1", "idle=-1", "idle=nan", "idle=1,idle=2", 3, {"idle": "1"}]
)
def test_a_wrong_table(given):
    with pytest.raises(InputError, match="charge"):
        charge_table(given)


def test_a_table_reads_its_own_json():
    assert (
        charge_table(ChargeTable(scan_per_ms=7).to_json()) == charge_table("scan_per_ms=7") != ChargeTable()
    )
