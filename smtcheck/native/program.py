"""A protocol compiled for one size of network and one set of options."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from threading import RLock

from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_views import KnownLinks
from smtcheck.model.budget import Budget
from smtcheck.model.errors import TooLargeToEncode, UnsupportedError
from smtcheck.model.protocol.properties import Property
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.native.compiling import Compiled
from smtcheck.native.forms import Forms
from smtcheck.native.layout import Layout
from smtcheck.native.network_code import NetworkCode

_FOR_RUNS = {"seed": 1, "start": 2, "forget": 0, "radio": 0, "update": 0, "look": 1, "play": 1, "tally": 2}
"""The functions, with the number of words that each takes."""
_SECONDS_A_LINE = 7e-5
"""About what optimising costs."""


class Program:
    """Raises UnsupportedError, with the line, for a protocol that cannot be compiled.

    It holds on every topology of the size, unless it is given the `only` one. That lets it take properties
    which loop over the nodes in Python. With `routes`, it can tell whether a network has recovered.
    """

    code = NetworkCode
    entries: Mapping[str, int] = _FOR_RUNS

    def __init__(
        self,
        rules: Rules,
        budget: Budget,
        claims: Sequence[Property] = (),
        *,
        only: Topology | None = None,
        timing: Timing | None = None,
        routes: bool = False,
    ) -> None:
        self.rules, self._lock = rules, RLock()
        known = KnownLinks(only) if only else None
        try:
            self.forms = forms = purely(
                rules, partial(Forms, rules, claims, timing or rules.timing, budget, known, routes)
            )
            sizes = len(rules.state.scalars), len(forms.logic.calls.payload_scalars), len(rules.notes.scalars)
            self.layout = Layout(rules.nodes, *sizes, len(forms.counters), len(claims))
            self._module = self.code(forms, self.layout).for_runs()
        except RecursionError:
            raise TooLargeToEncode(
                f"{rules.loaded.place}: a chain of operations is too long to compile"
            ) from None
        self._kept: list[Compiled] = []
        """Another thread may be in code that has been replaced."""
        self.functions: dict[str, Callable[..., int]] = {}
        self.optimised = False
        self._diagnoses: bool | None = None

    def compile(self, optimised: bool = False) -> None:
        """Quickly at first. Optimising changes no result, so it may be done at any time."""
        with self._lock:
            if not self.functions or optimised > self.optimised:
                self._add(Compiled(self._module, optimised), self.entries)
                self.optimised = optimised

    @property
    def seconds_to_optimise(self) -> float:
        return _SECONDS_A_LINE * len(self._module.lines)

    def diagnoses(self) -> bool:
        """Whether "observe" and "blame" can be called. Worlds may have to grow for them."""
        with self._lock:
            if self._diagnoses is None:
                views = self.forms.views
                try:
                    blocks = purely(self.rules, lambda: (views.observe(), views.cause()))
                    module = NetworkCode(self.forms, self.layout).for_diagnosis(*blocks)
                    self._add(Compiled(module, self.optimised), {"observe": 1, "blame": 0})
                except (UnsupportedError, RecursionError):
                    pass  # It is run on plain values, which also says what is wrong with it.
                self._diagnoses = "blame" in self.functions
            return self._diagnoses

    def _add(self, compiled: Compiled, functions: Mapping[str, int]) -> None:
        self._kept.append(compiled)
        self.functions.update({name: compiled.function(name, words) for name, words in functions.items()})
