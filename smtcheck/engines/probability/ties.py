"""A quantile that floats cannot decide, in fractions and on plain values.

A share may reach a half exactly, or stay under it by 2^-200 until a much later slot. Rounding hides which.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import count

from smtcheck.model.budget import Budget
from smtcheck.plain.network import Choice, Chooser, Network, NetworkState, Script, every_outcome

Masses = dict[NetworkState | None, Fraction]
"""None stands for having formed."""
WORK_A_NODE = 40
_SIMPLE = 10**6
"""A weight within rounding of a fraction with such a denominator is taken to mean it, as 0.1 means 1/10."""


def exact_quantile(network: Network, share: float, almost_surely: bool, budget: Budget) -> int:
    """It goes on until the budget stops it if the share is reached exactly and forming may take for ever."""
    wanted, curve, slot = _meant(share), list[Fraction](), 0
    for formed, may_form in _curve(network, almost_surely, budget):
        curve.append(formed)
        while slot < len(curve) and curve[slot] < wanted * (1 if almost_surely else formed):
            slot += 1
        if slot < len(curve) and curve[slot] >= wanted * (formed + may_form):
            break
    return slot


def _curve(network: Network, almost_surely: bool, budget: Budget) -> Iterator[tuple[Fraction, Fraction]]:
    """After each slot, the mass that has formed, and the mass that still can."""

    def step(state: NetworkState, choose: Chooser) -> NetworkState | None:
        budget.pause(WORK_A_NODE * len(state.nodes))
        after = network.step(state, choose).after
        return None if network.formed(after) else after

    def start(choose: Chooser) -> NetworkState:
        budget.pause(WORK_A_NODE * network.topology.nodes)
        return network.start(choose)

    following = cache(lambda state: _distribution(partial(step, state)))
    masses, formed = _distribution(start), Fraction(0)
    live = None if almost_surely else _can_form(list(masses), following)
    for _ in count():
        later: Masses = defaultdict(Fraction)
        for state, mass in masses.items():
            for after, chance in following(state).items():
                budget.pause(5 + mass.denominator.bit_length() / 50)
                if live is None or after in live:
                    later[after] += mass * chance
        formed, masses = formed + later.pop(None, 0), later
        yield formed, sum(masses.values(), Fraction(0))


def _can_form(
    starts: list[NetworkState | None], following: Callable[[NetworkState | None], Masses]
) -> set[NetworkState | None]:
    before: dict[NetworkState | None, list[NetworkState | None]] = {state: [] for state in [None, *starts]}
    for state in (queue := starts.copy()):
        for after in following(state):
            if after not in before:
                queue.append(after)
            before.setdefault(after, []).append(state)
    live, waiting = set[NetworkState | None]([None]), list[NetworkState | None]([None])
    while waiting:
        new = set(before[waiting.pop()]) - live
        live |= new
        waiting += new
    return live


def _distribution(call: Callable[[Chooser], NetworkState | None]) -> Masses:
    def attempt(script: Script) -> tuple[NetworkState | None, Fraction]:
        chance = Fraction(1)

        def choose(choice: Choice) -> int:
            nonlocal chance
            position, weights = script(choice), [*map(_meant, choice.weights or ())]
            chance *= weights[position] / sum(weights) if weights else Fraction(1, len(choice.options))
            return position

        return call(choose), chance

    masses: Masses = defaultdict(Fraction)
    for _, (state, chance) in every_outcome(attempt):
        masses[state] += chance
    return masses


def _meant(weight: float) -> Fraction:
    exact = Fraction(weight)
    simple = exact.limit_denominator(_SIMPLE)
    # The margin is for the rounding of a complement, such as 1 - 0.99.
    return simple if 0 < simple != 1 and abs(simple - exact) <= 2**-53 else exact
