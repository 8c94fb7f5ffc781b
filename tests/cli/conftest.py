import json
from typing import NamedTuple

import pytest

from smtcheck.cli.main import run

RELAY = '''\
from smtcheck.protocol import Listen, Parameter, Protocol, Send, State, always, can_happen


class Relay(Protocol):
    """A node that has the news sends it once, after a delay of its choice."""

    limit = Parameter(1)

    def fields(self):
        return {"has": bool, "delay": range(3), "done": bool}

    def frames(self):
        return {"NEWS": {"origin": range(self.nodes + 1)}}

    def start(self, node):
        return State(has=node.id == 1)

    def act(self, node, state):
        if state.has and not state.done and state.delay == 0:
            return Send(1, "NEWS", origin=node.id)
        return Listen(1)

    def update(self, node, state, heard):
        if node.sent:
            return state.replace(done=True)
        if heard and not state.has:
            return State(has=True, delay=node.choose(range(self.limit + 1)))
        return state.replace(delay=max(state.delay - 1, 0))

    def joined(self, state):
        return state.has

    @always
    def nobody_delays(self, net):
        return net.every(lambda i: net[i].delay == 0)

    @can_happen
    def second_is_done(self, net):
        return net[2].done
'''


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def words(self):
        """Standard output, wherever its lines were broken."""
        return " ".join(self.out.split())


@pytest.fixture
def smtcheck(capsys):
    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def relay(tmp_path):
    path = tmp_path / "relay.py"
    path.write_text(RELAY)
    return path
