"""A run that never forms, or else the latest slot in which a run forms."""

from collections.abc import Callable

from smtcheck.engines.bmc.reductions import FormationSearch
from smtcheck.engines.bmc.unrolled import WORK_A_NODE_SLOT, Bmc
from smtcheck.engines.findings import Findings
from smtcheck.model.budget import Budget
from smtcheck.plain.run import LassoRun, Run

_FIRST_LENGTH = 8
_HARD = 100_000
"""The work in the solver from which a query costs more than writing it down does."""
_PLAIN_SLOTS_A_SLOT = 64
"""A slot on plain values costs a small part of one in the solver, so plain runs look this much further."""


def decide_failure(search: FormationSearch, findings: Findings) -> None:
    lassos = Lassos(search.bmc, findings)
    lassos.find_any()
    lassos.shorten()


class Lassos:
    """Searches for unformed runs that return to an earlier state, and records them in `findings`."""

    def __init__(self, bmc: Callable[[], Bmc], findings: Findings) -> None:
        self._bmc, self._findings = bmc, findings
        self._searching = 0.0

    def find_any(self) -> None:
        """Find some lasso, or prove that every run forms.

        The solver is asked for a run that is unformed for longer than any so far, and that run is carried on
        with plain values until it forms or repeats. If there is no such run, all runs form, and the last one
        that was seen to form did so in the latest slot.
        """
        findings = self._findings
        unformed = 0  # some run has not formed after this many slots
        while findings.wanted("failure"):
            bmc = self._current()
            bmc.config.budget.report(f"looking for a run that has not formed by slot {unformed}")
            run = bmc.find(-bmc.formed(unformed + 1), unformed + 1)
            if run is None:
                findings.proved_always(unformed, "bmc")
                findings.no_mistake_within(unformed + 1)
                return
            if run.formation_slot() is not None:
                bmc.disagree(f"only the plain one has formed by slot {unformed}")
            unformed = self._follow(run, bmc)
            # Runs that put formation off by going round a loop would be found one after another for ever.
            while findings.wanted("failure") and self._next_length() <= unformed:
                self._look_within(self._next_length())

    def shorten(self) -> None:
        """Close the gap between the shortest lasso known and the lengths that are ruled out."""
        findings, bisecting = self._findings, False
        while findings.lasso and findings.wanted("shortest"):
            known = len(findings.lasso.run)
            slots = (findings.no_lasso_within + known) // 2 if bisecting else known - 1
            bisecting |= self._look_within(min(slots, self._next_length()))

    def _follow(self, run: Run, bmc: Bmc) -> int:
        """Carry `run` on until it forms, or some lasso is known. Returns its slots before formation."""
        findings = self._findings
        while not findings.lasso:
            most = len(run) + _PLAIN_SLOTS_A_SLOT * self._next_length()
            with bmc.naming(run.network.topology):
                forms_in = _carried_on(run, most, bmc.config.budget).formation_slot()
            findings.forms |= forms_in is not None
            if forms_in is not None and bmc.encoding.links.fixed:
                findings.found_run(run.fork().cut(forms_in + 1), "bmc")
            if repeat := run.cut(len(run) if forms_in is None else forms_in).first_repeat():
                findings.found_lasso(LassoRun(run.cut(repeat[1]), repeat[0]), "bmc")
            elif forms_in is not None:
                break
            else:
                self._look_within(self._next_length())
        return len(run)

    def _next_length(self) -> int:
        """Hard queries take small steps: a leap past the shortest lasso starts with nothing learnt."""
        covered, is_hard = self._findings.no_lasso_within, self._searching >= _HARD
        return max(_FIRST_LENGTH, covered + (max(2, covered // 10) if is_hard else covered // 2))

    def _look_within(self, slots: int) -> bool:
        bmc = self._current()
        bmc.config.budget.report(f"looking for a run that is stuck by slot {slots - 1}")
        run = bmc.find(stuck_within(bmc, slots), slots)
        self._searching = max(self._searching, bmc.prover.searching)
        if run is None:
            known = self._findings.lasso
            if known and len(known.run) <= slots:
                bmc.disagree("only the plain one is stuck in a loop")
            self._findings.no_lasso_of(slots, "bmc")
        else:
            self._findings.found_lasso(closed(bmc, run), "bmc")
        return run is not None

    def _current(self) -> Bmc:
        bmc = self._bmc()
        bmc.faultless |= "mistakes" in self._findings.methods
        return bmc


def stuck_within(bmc: Bmc, slots: int) -> int:
    """There is a lasso of at most `slots` slots. A shorter one can go round again, so it is covered too."""
    return bmc.circuit.both(-bmc.formed(slots), bmc.repeats(slots))


def closed(bmc: Bmc, run: Run) -> LassoRun:
    """The lasso in a run that the solver found for `stuck_within`."""
    repeat = run.first_repeat()
    if repeat is None or run.formation_slot() is not None:
        bmc.disagree("only the symbolic one is stuck in a loop")
    return LassoRun(run.cut(repeat[1]), repeat[0])


def _carried_on(run: Run, most: int, budget: Budget) -> Run:
    """Take the first option of every choice, until `run` forms, repeats a state or has `most` slots."""
    seen = set(run.states[:-1])
    while len(run) < most and run.states[-1] not in seen:
        seen.add(run.states[-1])
        run.extend(lambda choice: 0)
        budget.pause(WORK_A_NODE_SLOT * run.network.topology.nodes)
        if run.network.formed(run.states[-1]):
            break
    return run
