"""Every choice from one state on, for as long as that stays cheap."""

from collections.abc import Container, Iterator
from contextlib import suppress
from functools import partial

from smtcheck.engines.simulation.dice import count
from smtcheck.engines.simulation.memoized import MemoizedNetwork, MemoizedState
from smtcheck.model.budget import Budget
from smtcheck.plain.network import DROP, Choice, Script, every_outcome


class ChoiceSearch:
    """Iterating gives each step that can follow `origin`, as the states before and after it.

    States in `known` are not entered. It gives up after `steps` steps, or when memory is short.
    """

    def __init__(
        self,
        network: MemoizedNetwork,
        origin: MemoizedState,
        known: Container[MemoizedState],
        steps: int,
        budget: Budget,
    ) -> None:
        self._network, self._origin, self._known, self._budget = network, origin, known, budget
        self._allowed = steps
        self.steps = 0
        self.reached = {origin}
        self.complete = False
        """No choices lead out of `reached`, other than into `known`."""

    def __iter__(self) -> Iterator[tuple[MemoizedState, MemoizedState]]:
        network, reached, frontier = self._network, self.reached, [self._origin]
        with suppress(_TooWide):
            while frontier:
                before = frontier.pop()
                for _, after in every_outcome(partial(self._attempt, before)):
                    yield before, after
                    if self.steps > self._allowed or len(reached) > network.most_states or network.full:
                        return
                    if after not in reached and after not in self._known:
                        reached.add(after)
                        frontier.append(after)
            self.complete = True

    def _attempt(self, state: MemoizedState, script: Script) -> MemoizedState:
        self._budget.check()
        self.steps += 1
        outcomes: dict[str, int] = {}

        def choose(choice: Choice) -> int:
            # Within a stage nodes choose independently, so their first choices multiply.
            size = count(choice.options)
            if not choice.ordinal:
                size = outcomes[choice.stage] = outcomes.get(choice.stage, 1) * size
            if size > self._allowed and choice.stage != DROP:
                raise _TooWide
            return script(choice)

        return self._network.step(state, choose).after


class _TooWide(BaseException):
    """One slot has more outcomes than the search has steps. It must pass a protocol's `except Exception`."""
