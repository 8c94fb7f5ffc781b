"""Quantiles, digits, measures and properties on protocols whose answers can be worked out on paper."""

import pytest
from engine_support import line_of, protocol_file

from smtcheck import InputError, Options, OutOfMemory, ProtocolError, probability
from smtcheck.engines.explicit import memory
from smtcheck.engines.probability import engine, refining
from smtcheck.model.budget import Budget
from smtcheck.present.terminal.probability import probability_text

BEACONS = """
timing = Timing(slot_ms=10, frame_slots=5, active=(0,))

def start(self, node):
    return State(done=node.id == 1)

def act(self, node, state):
    if node.id == 1:
        return Send(1, "PING") if node.chance(0.25) else Sleep()
    return Listen(1, scanning=not state.done)

def update(self, node, state, heard):
    return State(done=state.done or bool(heard), x=min(state.x + 1, 3))

@measure(per="sent:PING")
def delivered(self, node, state, heard):
    return bool(heard)

@always
def is_quick(self, net):
    return net[2].x < 3

@settles
def stays(self, net):
    return net[2].done
"""
# The root beacons on channel 1 with chance 1/2, and node 2 scans each channel for `dwell` slots.
SCAN = """
dwell = Parameter(200)
dies = Parameter(0.0)

def fields(self):
    return {"done": bool, "channel": range(self.channels + 1), "timer": range(self.dwell)}

def start(self, node):
    if node.id == 1:
        return State(done=True)
    return State(channel=0 if node.chance(self.dies) else node.start_channel)

def act(self, node, state):
    if state.done:
        return Send(1, "PING") if node.chance(0.5) else Sleep()
    return Listen(state.channel) if state.channel else Sleep()

def update(self, node, state, heard):
    if heard or state.done or not state.channel:
        return State(done=bool(heard) or state.done)
    if state.timer < self.dwell - 1:
        return state.replace(timer=state.timer + 1)
    return State(channel=state.channel % self.channels + 1)
"""


def asked(folder, body, topology="1-2", options=None, **arguments):
    return probability(topology, Options(protocol=protocol_file(folder, body), **options or {}), **arguments)


def words(result):
    return " ".join(probability_text(result, 110).split())


def joining(when):
    """Node 2 counts its slots in x, and joins `when` says so."""
    return f"""
    def fields(self):
        return {{"x": range(61), "done": bool}}

    def update(self, node, state, heard):
        return State(done=True) if node.id == 1 or {when} else State(x=min(state.x + 1, 60))
    """


def test_a_geometric_wait(tmp_path):
    # A beacon gets through with chance 1/8, so a run has 8 slots and 2 beacons.
    result = asked(tmp_path, BEACONS, options={"pdr": 0.5}, charge={"send": 50})
    assert result.join_slots == (None, pytest.approx(7))
    assert result.measures["delivered"].mean == pytest.approx(0.5)
    assert result.measures["radio-on-ms"].nodes == pytest.approx((2 * 10, 8 * 50))
    assert result.measures["charge-uc"].nodes == pytest.approx((2 * 50, (8 * 50 - 10) * 2.9 + 22.6))
    assert result.measures["role:FREE"].nodes == pytest.approx((0, 8))
    quick, stays = result.properties
    assert (quick.status, len(quick.trace.slots), quick.probability) == (
        "violated",
        3,
        pytest.approx((7 / 8) ** 2),
    )
    assert (stays.status, stays.probability) == ("undecided", None)
    assert "is-quick: violated; it is broken with probability 0.765625" in words(result)
    assert "did not look at the property stays" in words(result)


@pytest.mark.parametrize("slots", [2, 3, 300])
def test_runs_of_a_fixed_length(tmp_path, slots):
    result = asked(tmp_path, BEACONS, slots=slots)
    assert result.measures["sent:PING"].mean == pytest.approx(slots / 4)
    assert (result.almost_surely, result.probability) == (None, pytest.approx(1 - 0.75**slots))
    assert result.probability < 1
    assert result.properties[0].probability == (slots >= 3)
    mean = sum(slot * 0.75**slot / 4 for slot in range(slots)) / (1 - 0.75**slots)
    assert (result.mean_slot, result.join_slots[1]) == pytest.approx((mean, mean))


def test_a_fixed_length_needs_no_joined(tmp_path):
    body = "joined = Protocol.joined\n@measure\ndef ticks(self, node, state, heard):\n    return node.id"
    result = asked(tmp_path, body, slots=7)
    assert (result.measures["ticks"].nodes, result.probability, result.join_slots) == (
        (7, 14),
        None,
        (None, None),
    )
    assert "Every run is 7 slots long." in words(result)
    with pytest.raises(ProtocolError, match="define joined"):
        asked(tmp_path, body)


@pytest.mark.parametrize("given", [{"slots": 0}, {"slots": 3, "bound": 3}, {"charge": "idle"}])
def test_bad_arguments(given):
    with pytest.raises(InputError):
        probability("1-2", **given)


@pytest.mark.parametrize("by_rows", [False, True])
@pytest.mark.parametrize("amount", ["'many'", "float('nan')", "node.choose((0, 1))", "1 // 0"])
def test_a_mistake_in_a_measure_has_its_line(tmp_path, monkeypatch, amount, by_rows):
    monkeypatch.setattr(engine, "_MANY_STARTS", 0 if by_rows else 100)
    body = BEACONS.replace("return bool(heard)\n", f"return {amount} if state.x == 2 else 0  # here\n")
    with pytest.raises(ProtocolError) as mistake:
        asked(tmp_path, body)
    assert f"mine.py:{line_of(tmp_path / 'mine.py')}:" in str(mistake.value)
    assert len(mistake.value.trace.slots) == 2


def test_a_mistake_in_a_property_or_a_role_costs_only_that(tmp_path):
    role = "\ndef role(self, state):\n    return 1 // (state.x - 3)\n"
    result = asked(tmp_path, BEACONS.replace("x < 3", "x < 2 or 1 // 0") + role)
    assert (result.almost_surely, result.measures["sent:PING"].mean) == (True, pytest.approx(1))
    assert sorted(result.left_out) == ["property is-quick", "roles"]
    assert words(result).count("ZeroDivisionError") == 2


def test_what_needs_too_large_a_chain_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_MANY_STARTS", 0)
    monkeypatch.setattr(refining, "_LEAST_ALLOWANCE", 1_000)
    monkeypatch.setattr(refining, "_TIMES_THE_CHAIN", 0)
    result = asked(
        tmp_path,
        SCAN.replace("200", "3") + "\n@always\ndef low(self, net):\n    return net[2].channel != 2",
        "1-2",
    )
    assert (result.almost_surely, result.properties[0].probability) == (True, None)
    assert "Property low: its probability was not computed" in words(result)


@pytest.mark.few(1)
@pytest.mark.parametrize("dies", [0.0, 0.1])
def test_a_share_that_stays_just_under_a_half(tmp_path, dies):
    result = asked(tmp_path, SCAN, options={"channels": 2, "parameters": {"dies": dies}})
    assert (result.quantile(0.5), result.quantile(0.9), result.quantile(0.4)) == (200, 202, 2)


def test_what_rounding_hides_is_not_guessed(tmp_path, monkeypatch):
    monkeypatch.setattr(refining, "_FOR_A_CREEP", 0)
    result = asked(tmp_path, SCAN, options={"channels": 2})
    assert result.quantile(0.5) is None
    assert "and 200, where rounding hides" in words(result)


@pytest.mark.few(3)
@pytest.mark.parametrize(
    ("when", "quantiles"),
    [
        ("node.chance(0.5)", (0, 3, 6, None)),
        ("node.chance(0.9)", (0, 0, 1, None)),
        ("node.chance(0.99)", (0, 0, 0, None)),
        ("node.chance(1 / (10 - state.x))", (4, 8, 9, 9)),
        ("state.x == 60 or node.chance(0.75)", (0, 1, 3, 60)),
        ("state.x == 60 or state.x == 0 and node.chance(0.5) and not node.chance(1e-30)", (60, 60, 60, 60)),
    ],
)
def test_ties_and_the_latest_slot(tmp_path, when, quantiles):
    result = asked(tmp_path, joining(when))
    assert tuple(map(result.quantile, (0.5, 0.9, 0.99, 1))) == quantiles


def test_no_more_digits_than_are_known(tmp_path):
    said = words(asked(tmp_path, joining("node.chance(3e-30)")))
    assert "mean slot 3.333333e+29 " in said
    assert not any(sum(map(str.isdigit, word)) > 9 for word in said.split())


def test_a_probability_below_the_tolerance_is_no_value(tmp_path):
    result = asked(tmp_path, joining("state.x == 0 and node.chance(1e-200) and node.chance(1e-200)"))
    assert (result.almost_surely, result.probability, result.bounds[0]) == (False, None, 0)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, pytest.param({"pdr": 0.5}, marks=pytest.mark.slow)])
def test_a_deep_chain_takes_work_in_proportion(tmp_path, monkeypatch, options):
    budgets, make = [], Budget.__init__
    monkeypatch.setattr(
        Budget, "__init__", lambda budget, *given: make(budget, *given) or budgets.append(budget)
    )
    body = """
    def fields(self):
        return {"x": range(2_500), "done": bool}

    def act(self, node, state):
        return Send(1, "PING") if state.done and (state.x < 2_499 or node.chance(0.5)) else Listen(1)

    def update(self, node, state, heard):
        if node.id == 1:
            return State(done=True, x=min(state.x + 1, 2_499))
        return State(done=bool(heard) and state.x == 2_499, x=min(state.x + 1, 2_499))
    """
    result = asked(tmp_path, body, options=options)
    assert (result.mean_slot, result.join_slots[1]) == pytest.approx([2_498 + 2 / options.get("pdr", 1)] * 2)
    # Each slot on arrays would be charged over 550.
    assert max(budget.work for budget in budgets) < 2_500 * 400


def test_a_chain_that_cannot_fit_is_given_up_early(monkeypatch):
    accounts, make = [], memory.MemoryAccount.__init__
    monkeypatch.setattr(
        memory.MemoryAccount, "__init__", lambda account: make(account) or accounts.append(account)
    )
    monkeypatch.setattr(memory, "ceiling", lambda: 1e9)
    monkeypatch.setattr(engine, "FIRST_TURN", 200_000)
    monkeypatch.setattr(engine, "_LAST_PROBE", 50_000)
    with pytest.raises(OutOfMemory) as full:
        probability("clique:6", Options(protocol="6tisch", channels=4, start=1, collisions="local"))
    assert accounts[0].room > 0.4e9
    assert "simulate --runs" in words(full.value.result)
