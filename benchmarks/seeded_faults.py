"""The faults that faults.py seeds. Each replaces one piece of right code with a wrong one."""

from typing import NamedTuple


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str


def _in(file: str, *faults: tuple[str, str, str]) -> list[Fault]:
    return [Fault(name, file, right, wrong) for name, right, wrong in faults]


FAULTS = (
    *_in(
        "smtcheck/engines/bmc/earliest.py",
        ("bound: a slot is skipped", "else slot + 1", "else slot + 2"),
    ),
    *_in(
        "smtcheck/engines/bmc/lassos.py",
        (
            "loop: not the shortest",
            "    lassos.shorten()\n",
            '    findings.no_lasso_of(len(findings.lasso.run) if findings.lasso else 0, "bmc")\n',
        ),
        ("bound: latest slot off by one", "proved_always(unformed,", "proved_always(unformed + 1,"),
    ),
    *_in(
        "smtcheck/engines/bmc/monitored.py",
        (
            "settling: the bound is overrun",
            "int(min(most, self.length + self.length // 4))",
            "self.length + self.length // 4",
        ),
    ),
    *_in(
        "smtcheck/engines/bmc/reductions.py",
        ("symmetry: measured ratios ignored", "pdr == MEASURED:", "pdr is None:"),
    ),
    *_in(
        "smtcheck/engines/bmc/repetition.py",
        ("proof: a bound is a proof", "if run is None:", "if True:"),
        (
            "proof: giving up is a proof",
            "except GaveUp:\n                break",
            "except GaveUp:\n                return True",
        ),
        (
            "proof: a state is compared with itself",
            "differs(end - it, end, memory)",
            "differs(end, end, memory)",
        ),
    ),
    *_in(
        "smtcheck/engines/bmc/unrolled.py",
        ("loop: parity is left out", "range(slots % period, slots, period)", "range(0, slots, period)"),
        (
            "loop: no return to the start",
            "range(slots % period, slots",
            "range(slots % period + period, slots",
        ),
        ("loop: flags compared one way", "if latch not in self._one_hot:", "if False:"),
        ("proof: mistakes are not looked for", "FALSE if self.faultless else", "FALSE if True else"),
    ),
    *_in(
        "smtcheck/engines/induction/houdini.py",
        (
            "proof: induction without a base case",
            "self._follows(step.at(it, 0), [step.initial], conflicts)",
            "True",
        ),
        (
            "proof: a dropped lemma still supports",
            "del left[proven]\n                proven = 0",
            "del left[proven]",
        ),
        (
            "proof: a hard lemma is believed",
            "self.gave_up = True\n            return False",
            "self.gave_up = True\n            return True",
        ),
    ),
    *_in(
        "smtcheck/engines/induction/ic3.py",
        ("proof: IC3 blocks a start state", "not self._includes_a_start(fewer) and ", ""),
        ("proof: IC3 stops early", "if not self._blocked[level]:", "if len(self._blocked[level]) < 2:"),
    ),
    *_in(
        "smtcheck/symbolic/circuit/cnf.py",
        ("clauses: half of an inlined gate", "for part in pair]", "for part in pair[:1]]"),
    ),
    *_in(
        "smtcheck/symbolic/circuit/gates.py",
        (
            "gates: a and not a is a",
            "a == FALSE or b == FALSE or a == -b:\n            return FALSE",
            "a == FALSE or b == FALSE or a == -b:\n            return a",
        ),
    ),
    *_in(
        "smtcheck/symbolic/circuit/system.py",
        (
            "narrowing: stops after one slot",
            "lost.append(node if node in known else -node)\n                    known.remove(lost[-1])",
            "known.remove(node if node in known else -node)",
        ),
    ),
    *_in(
        "smtcheck/symbolic/circuit/unrolling.py",
        ("unroller: latches never change", "{latch: frame[it] for", "{latch: frame[latch] for"),
        (
            "unroller: every slot has the same choices",
            "frame[node] = self.circuit.leaf()",
            "frame[node] = self._frames[0][node] or self.circuit.leaf()",
        ),
        ("unroller: induction starts at the start", "leaf() if anywhere else", "leaf() if False else"),
    ),
    *_in(
        "smtcheck/symbolic/network/causes.py",
        ("cause: the notes are left out of the proof", "memory=memory", "memory=()"),
    ),
    *_in(
        "smtcheck/symbolic/network/choices.py",
        ("choices: a bit too few", "(size - 1).bit_length()", "size.bit_length() - 1"),
    ),
    *_in(
        "smtcheck/symbolic/network/encoding.py",
        ("slot: any listener acknowledges", "both(to.at(it), self.received", "both(TRUE, self.received"),
        ("slot: the goal is ignored", "if not self.rules.goal:", "if True:"),
        ("slot: every link is close", "self.links.of(node)[sender][1]", "self.links.of(node)[sender][0]"),
        (
            "slot: one node is enough to form",
            "circuit.all(self.joined_after",
            "circuit.any(self.joined_after",
        ),
        ("slot: mistakes at the start are lost", "any(self._faults), start_fault)", "any(self._faults))"),
        ("loop: the clock is left out", "[self.clock, self.drops, *(", "[self.drops, *("),
    ),
    *_in(
        "smtcheck/symbolic/network/links.py",
        ("find: close links with --links range", 'if kinds == "all" else', "if True else"),
    ),
    *_in(
        "smtcheck/symbolic/network/loops.py",
        ("settling: the stem counts", "circuit.both(loop.in_loop, -holds)", "-holds"),
        ("settling: only before formation", "unformed=False", "unformed=True"),
    ),
    *_in(
        "smtcheck/symbolic/network/losses.py",
        ("slot: drops without limit", "both(wanted, -self._spent[self._most])", "both(wanted, TRUE)"),
    ),
    *_in(
        "smtcheck/symbolic/network/radio.py",
        ("radio: global collisions ignored", "both(it, -self._destroys(sender, tuned))", "both(it, it)"),
        ("radio: collisions only on the first channel", "listens_on.possible\n", "listens_on.possible & 3\n"),
        (
            "radio: a stranger's collision is sensed",
            "self._circuit.any(self._audible(listener).values()))",
            "-FALSE)",
        ),
        ("radio: local collisions ignored", "clear = -self.jammed(listener)", "clear = -FALSE"),
        ("radio: a collision takes three", "at_least(senders, 2)[2]", "at_least(senders, 3)[3]"),
        ("radio: unlinked nodes hear", "linked, circuit.any(", "-FALSE, circuit.any("),
    ),
    *_in(
        "smtcheck/symbolic/solvers/memory.py",
        ("memory: there is always room", "if not has_room(size):", "if False:"),
    ),
    *_in(
        "smtcheck/symbolic/solvers/prover.py",
        ("solver: the end of a slice is UNSAT", "        raise GaveUp\n", "        return False\n"),
    ),
    *_in(
        "smtcheck/symbolic/network/symmetry.py",
        ("symmetry: ordered ids pass", "if not all(map(self._is_blind, function.tables)):", "if False:"),
        ("symmetry: start channels ignored", "colours[node] != colours[image] or ", ""),
    ),
    *_in(
        "encodings/cluster.py",
        (
            "protocol: a wait is a slot longer",
            "Phase.SEARCH, wait=wait - 1",
            "Phase.SEARCH, wait=min(wait, self.max_wait - 1)",
        ),
        ("protocol: a grant for another node counts", " and heard.to == node.id\n\n", "\n\n"),
        ("protocol: any tier will do in a search", " and heard.tier == state.tier:", ":"),
        (
            "protocol: a search visits the parent's channel",
            "if following == state.parent_channel:",
            "if False:",
        ),
        ("protocol: channels are never handed on", ", handed_out=channel)", ")"),
    ),
    *_in(
        "encodings/acks.py",
        (
            "protocol: a rescan starts on the old channel",
            "self.next(state.parent_channel)",
            "state.parent_channel",
        ),
    ),
    *_in(
        "smtcheck/plain/radio.py",
        ("plain radio: global collisions ignored", "channels.count(channel) > 1", "False"),
        (
            "plain radio: local collisions ignored",
            "COLLISION if channel in by_channel else surviving",
            "surviving",
        ),
        ("plain radio: a sender hears", "if node not in sending:", "if True:"),
    ),
    *_in(
        "smtcheck/engines/factored/slot.py",
        ("rows: drops without limit", "if drops <= most_drops:", "if True:"),
        ("rows: nothing is lost", "if ratio < 1 else kept", "if False else kept"),
        (
            "rows: not split by joining",
            "groups.setdefault((joined, spent, received)",
            "groups.setdefault((after is None, spent, received)",
        ),
        (
            "rows: any listener acknowledges",
            "sender.asks and sender.frame.to == node",
            "sender.asks and sender.frame.to != node",
        ),
        ("rows: a collision is silence", "[(COLLIDED, (), 0)]", "[(SILENCE, (), 0)]"),
        ("rows: frames of one sender are confused", "(it.node, it.frame, it.asks)", "(it.node, it.asks)"),
    ),
    *_in(
        "smtcheck/engines/factored/graph.py",
        (
            "rows: one node is enough to form",
            "all(map(self._has_joined",
            "any(map(self._has_joined",
        ),
        ("rows: mistakes are passed over", "        if faulty:\n", "        if False:\n"),
        (
            "rows: the latest slot is the earliest",
            "latest_parents[after] = row",
            "latest_parents[after] = self.parents[after]",
        ),
    ),
    *_in(
        "smtcheck/engines/factored/lassos.py",
        ("rows: a loop closes at any clock", "after.clock == after.first_clock and ", ""),
        (
            "rows: loops begin a slot late",
            "self._search.layer(self.slots)",
            "self._search.layer(max(self.slots - 1, 0))",
        ),
    ),
    *_in(
        "smtcheck/engines/factored/properties.py",
        (
            "rows: a bound is a proof",
            "    if search.finished:\n        for claim",
            "    if True:\n        for claim",
        ),
        (
            "rows: any loop breaks settling",
            "marked[row] == claim.kind.sought",
            "marked[row] != claim.kind.sought",
        ),
    ),
    *_in(
        "smtcheck/plain/products.py",
        (
            "products: a mixed test counts as its first value",
            "constant = first if all(value is first for value in values) else None",
            "constant = first",
        ),
        (
            "products: an unclear union is cleared",
            "        except _Unclear:\n            return False",
            "        except _Unclear:\n            return True",
        ),
        (
            "products: look-alikes stay dropped",
            "if read == len(self._read):\n                return first",
            "if True:\n                return first",
        ),
    ),
    *_in(
        "smtcheck/symbolic/network/symmetry.py",
        ("twins: a fork on an id is overlooked", "any(ids.separated_by(*fork) for fork in forks) or ", ""),
        ("twins: a weight may be an id", " or not ids.keys.isdisjoint(logic.calls.weighed_by)", ""),
        ("twins: drops are alike for all", " or rules.options.drops or ", " or "),
    ),
    *_in(
        "smtcheck/engines/probability/twins.py",
        ("twins: equal choices count twice", "orders * size / equals", "orders * size"),
        ("twins: close links pass for others", "{node: close for", "{node: 0 for"),
    ),
    *_in(
        "smtcheck/plain/reachable_rows.py",
        ("certificate: any start will do", 'raise Rejected("row 0 is not the start")', "pass"),
        ("certificate: rows need not be closed", "for row in following - listed)", "for row in ())"),
        ("certificate: rows may hold more", "for row in listed - following)", "for row in ())"),
        ("certificate: formed rows pass for never", "if any(map(self._formed, layer)):", "if False:"),
        ("certificate: the latest slot is not checked", "        if layer:\n", "        if False:\n"),
        ("certificate: invariants are not checked", "if number is not None:", "if False:"),
    ),
    *_in(
        "smtcheck/questions/verify.py",
        ("certificate: an old claim is not proven again", "        if difference:\n", "        if False:\n"),
    ),
)
