"""Protocols that do without the size: one to vary by hand, and random ones."""

import textwrap

from smtcheck import Options

_TREE = """\
import copy, functools, json, operator
from smtcheck.protocol import *


class Tree(Protocol):
    def fields(self):
        return {"informed": bool, "parent": NodeId, "hops": Count}

    def frames(self):
        return {"DATA": {"hops": Count}}

    def start(self, node):
        return State(informed=node.id == 1)

    def act(self, node, state):
        return Send(1, "DATA", hops=state.hops) if state.informed and node.chance(0.5) else Listen(1)

    def update(self, node, state, heard):
        if heard and not state.informed and self.accepts(node, state, heard):
            return State(informed=True, parent=heard.sender, hops=heard.hops + 1)
        return state

    def accepts(self, node, state, heard):
        return True

    def joined(self, state):
        return state.informed


class Mine(Tree):
"""


def written(folder, text, **options):
    path = folder / f"protocol{len(list(folder.iterdir()))}.py"
    path.write_text(text)
    return Options(protocol=path, channels=1, **options)


def tree_with(folder, methods, **options):
    """A flooding tree that counts hops, with these further methods."""
    return written(folder, _TREE + textwrap.indent(textwrap.dedent(methods), "    "), **options)


def always(condition, name="claim"):
    return f"\n@always\ndef {name}(self, net):\n    return {condition}\n"


def everywhere(condition, name="claim"):
    return always(f"net.every(lambda i: {condition})", name)


def random_protocol(rng):
    """Its claims are simple enough that some hold, and it uses every input of update()."""
    pick = lambda *options: rng.choice(options)  # noqa: E731
    heard = (
        "heard.kind == 'A'",
        "heard.kind == 'B'",
        "heard.close",
        "heard.to == node.id",
        "heard.sender == 1",
    )
    sensed = ("node.acked", "node.collision", "node.sent == 'B'", "node.channel == 2", "node.channel is None")
    own = ("state.on", "state.level == 1", "state.level < 2", "state.peer", "node.id == 1", "node.clock")

    def change(hears):
        peers = ("heard.sender", "heard.to", "heard.sender") if hears else ("None", "node.id")
        levels = (
            "min(state.level + 1, 2)",
            "node.choose((0, 2))",
            "(state.level * 2) % 3",
            "state.level ^ 1 & 0",
        )
        changes = [f"on={pick(True, True, False)}", f"level={pick(*levels)}", f"peer={pick(*peers)}"]
        return f"state.replace({', '.join(rng.sample(changes, pick(1, 2, 2, 3)))})"

    def fact(who):
        return pick("", "not ") + pick(
            f"net[{who}].on", f"net[{who}].level", f"net[{who}].peer", f"{who} == 1"
        )

    def claim():
        about_peer = pick(fact("net[i].peer"), "net.linked(i, net[i].peer)", "net.close(i, net[i].peer)")
        return pick(
            f"net.every(lambda i: {fact('i')} or {fact('i')})",
            f"net.every(lambda i: not net[i].peer or {about_peer})",
            f"net.every(lambda i: {fact('i')} or net.some_neighbour(i, lambda j: {fact('j')}))",
            f"net.every(lambda i: net.every(lambda j: i == j or {fact('i')} or {fact('j')}))",
            f"net.some(lambda i: {fact('i')}) == net.every(lambda i: {fact('i')} or {fact('1')})",
            f"net.every(lambda i: {fact('i')} or net.reaches_root(i, lambda j: {fact('j')}))",
        )

    claims = "".join(always(claim(), f"claim{number}") for number in range(5))
    return f"""\
from smtcheck.protocol import *


class Random(Protocol):
    period = 2

    def fields(self):
        return {{"on": bool, "level": range(3), "peer": NodeId}}

    def frames(self):
        return {{"A": {{}}, "B": {{"level": range(3)}}}}

    def start(self, node):
        return State(on=node.id == 1, level={pick(0, 0, "node.start_channel - 1")})

    def act(self, node, state):
        if state.on and {pick("node.chance(0.5)", *own)}:
            return Send({pick(1, 1, "node.clock + 1")}, "A", to={pick("None", "state.peer")})
        if {pick(*own)} and {pick("node.chance(0.5)", *own)}:
            return {pick("Sleep()", 'Send(1, "B", to=state.peer, level=state.level)')}
        return Listen({pick(1, 1, "node.choose((1, 2))")})

    def update(self, node, state, heard):
        if {pick(*heard)} and {pick("not state.on", *own)}:
            return {change(True)}
        if heard.kind == "B" and {pick(*heard, *own)}:
            return state.replace(level=heard.level)
        if {pick(*sensed)} and {pick(*own)}:
            return {change(False)}
        return state

    def joined(self, state):
        return state.on
{textwrap.indent(claims, "    ")}"""
