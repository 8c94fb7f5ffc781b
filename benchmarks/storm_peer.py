"""Storm as a peer: a process that parses a PRISM model, builds its sparse chain and solves it, on the clock.

Storm is asked for one figure alone, and stops exploring at formed states.
"""

import sys
import tempfile
from pathlib import Path

from measuring import TIME_CAP, Measurement, in_sequence, run_process
from spin_peer import Network
from storm_model import no_acks

from smtcheck.model.notation import parse_topology

TOLERANCE = 1e-6
"""Storm's default precision."""

_PROGRAM = """\
import sys
import stormpy

program = stormpy.parse_prism_program(sys.argv[1])
properties = stormpy.parse_properties(sys.argv[2], program)
chain = stormpy.build_model(program, properties)
answer = stormpy.model_checking(chain, properties[0], only_initial_states=True)
print(answer[chain.initial_states[0]].value)
"""


def probability(network: Network, by_slot: int | None = None, cap: float = TIME_CAP) -> Measurement:
    """The answer is the probability of forming: at all, or by the end of `by_slot`."""
    within = "" if by_slot is None else f"<={by_slot + 2}"
    return _ask(network, "", f'P=? [F{within} "formed"]', cap)


def awaiting(network: Network) -> Measurement:
    """The answer is the mean number of slots that nodes spend awaiting a beacon, in the runs that form."""
    nodes = parse_topology(network.topology).ids
    rewards = "rewards\n" + "".join(f"  ph{i}=AWAIT_BEACON : 1;\n" for i in nodes) + "endrewards\n"
    return _ask(network, rewards, 'R=? [F "formed" || F "formed"]', TIME_CAP)


def _ask(network: Network, rewards: str, formula: str, cap: float) -> Measurement:
    waits = range(network.min_wait, network.max_wait + 1)
    with tempfile.TemporaryDirectory() as name:
        model = Path(name) / "no_acks.prism"
        neighbours = parse_topology(network.topology).neighbours
        model.write_text(no_acks(neighbours, network.channels, waits) + rewards)
        cost, output = run_process([sys.executable, "-c", _PROGRAM, str(model), formula], cap=cap)
    return in_sequence([("Storm", cost)], None if cost.capped else float(output.split()[-1]))
