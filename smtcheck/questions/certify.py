"""Evidence for an answer that can be checked without trusting a solver."""

import math
import os
from contextlib import AbstractContextManager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.engines.factored.evidence import RowEvidence
from smtcheck.formats.certificate import (
    ENCODING,
    SLOT_KEYS,
    Certificate,
    Refutation,
    claims_of,
    cnf_digest,
    require_room,
    write_certificate,
)
from smtcheck.formats.certificate_cnf import contrary
from smtcheck.formats.certificate_rows import rows_text
from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import AllowanceSpent, Budget, OutOfTime, Progress
from smtcheck.model.errors import InputError, InternalError
from smtcheck.model.options import require_path
from smtcheck.model.protocol.properties import ALWAYS
from smtcheck.plain.network import Network
from smtcheck.plain.reachable_rows import ReachableRows, Rejected
from smtcheck.plain.run import Run
from smtcheck.questions.inputs import traced
from smtcheck.questions.refutation import extra, refute
from smtcheck.questions.verify import check_rows
from smtcheck.results.check import CheckResult, WitnessResult
from smtcheck.results.question import question_json, trace_json
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.solvers.prover import GaveUp, SolverConfig

_ROWS_ALLOWANCE = 20_000_000
"""For rows that a certificate can do without."""
_SMALL_NODE_SLOTS, _SPARE_CONFLICTS = 150, 20_000
"""What the rows prove gets a refutation too if that is this small, since other tools can check one."""


def certify(
    result: CheckResult | WitnessResult,
    directory: str | os.PathLike[str],
    *,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> None:
    """Save a certificate of `result`: its earliest and latest slot or "never", and its proven invariants.

    Raises TimeoutError, and writes nothing, if that takes more than `timeout` seconds.
    """
    require_path("the certificate's folder", directory)
    save_certificate(result, Path(directory), Budget(timeout, progress))


def save_certificate(result: CheckResult | WitnessResult, directory: Path, budget: Budget) -> dict[str, Any]:
    """Returns its record."""
    if not isinstance(result, CheckResult | WitnessResult):
        raise InputError(f"only the result of check or witness can be certified, not {type(result).__name__}")
    if reason := nothing_to_certify(result):
        raise InputError(reason)
    require_tools_and_room(directory)
    try:
        certificate = _Certifier(result, budget).certificate()
    except OutOfTime:
        raise TimeoutError("time ran out before the certificate was complete") from None
    write_certificate(directory, certificate)
    return certificate.record


def require_tools_and_room(directory: Path) -> None:
    """Fail before any solving if the extra is missing, or `directory` cannot be written."""
    for module in ("pysat.solvers", "dratify"):
        extra(module, "--certificate")
    require_room(directory)


def nothing_to_certify(result: CheckResult | WitnessResult) -> str | None:
    if result.witness or result.proof:
        return None
    if result.quick and result.formed_by_slot is not None:
        return "there is nothing to certify: --quick did not prove that the run is the fastest"
    bounded = isinstance(result, WitnessResult) and result.status == "none"
    found = "there is no such run within the bound" if bounded else "neither was found in time"
    return f"there is nothing to certify: that takes a fastest run, or a proof that none forms, and {found}"


def proven_invariants(result: CheckResult | WitnessResult) -> list[str]:
    claims = result.properties if isinstance(result, CheckResult) else ()
    return [claim.name for claim in claims if (claim.kind, claim.status) == (ALWAYS.name, "proven")]


class _Certifier:
    def __init__(self, result: CheckResult | WitnessResult, budget: Budget) -> None:
        self._result, self._budget = result, budget
        self._rules = Rules(result.options, result.topology.nodes)
        if not self._rules.source.matches(result.protocol_sha256):
            raise InputError(f"{result.options.protocol} has changed since this result was found; ask again")
        self._logic = traced(self._rules, budget)
        self._max_slot = result.max_slot if isinstance(result, CheckResult) else None
        self._network = Network(self._rules, result.topology)
        self._evidence = RowEvidence(self._network, budget)

    def certificate(self) -> Certificate:
        result, topology = self._result, self._result.topology
        rows, invariants = self._rows()
        record: dict[str, Any] = question_json(
            topology, topology.nodes, result.options, self._rules.source.digest
        ) | {
            "encoding": ENCODING,
            "verdict": "never" if result.proof else None if self._max_slot is None else "always",
            "min_slot": result.min_slot,
            "max_slot": self._max_slot,
            "invariants": invariants,
            "rows": rows is not None,
            "witness": trace_json(result.witness),
            "slowest": None
            if self._max_slot is None
            else self._slowest(self._max_slot, rows).trace().to_json(),
        }
        if rows:
            self._budget.report("checking the certificate's rows")
            try:
                check_rows(self._network, rows, record, self._budget)
            except Rejected as fault:
                raise InternalError(f"the reachable rows contradict the answer: {fault}") from None
        if result.proof:
            lasso = self._evidence.lasso()
            record["counterexample"] = lasso and lasso.trace().to_json()
        refutations = {claim: it for claim in claims_of(record) if (it := self._refutation(claim, record))}
        record["refutations"] = {claim: cnf_digest(it.cnf) for claim, it in refutations.items()}
        text = rows and rows_text(rows, self._rules)
        if text and len(text) > limits.FILE_BYTES:
            raise InputError(
                "the certificate's rows are past the limit of 256 MB, so verify could not read them"
            )
        return Certificate(record, refutations, text)

    def _rows(self) -> tuple[ReachableRows | None, list[str]]:
        """With the invariants that they cover. A search that the answer itself took has no allowance."""
        result, evidence, invariants = self._result, self._evidence, proven_invariants(self._result)
        if invariants:
            claims = result.properties if isinstance(result, CheckResult) else ()
            with suppress(AllowanceSpent), self._allowance(any(it.method == "factored" for it in claims)):
                return evidence.search(past_formation=True), invariants
        with suppress(AllowanceSpent):
            if result.proof or self._max_slot is not None:
                with self._allowance(bool(result.proof) or result.methods.get("failure") == "factored"):
                    return evidence.search(), []
            if (
                result.min_slot
                and result.methods.get("earliest") == "factored"
                and not self._is_small(result.min_slot)
            ):
                return evidence.search(result.min_slot), []
        return None, []

    def _allowance(self, unlimited: bool) -> AbstractContextManager[None]:
        return self._budget.allowance(math.inf if unlimited else _ROWS_ALLOWANCE)

    def _is_small(self, slots: int) -> bool:
        return slots * self._rules.nodes <= _SMALL_NODE_SLOTS

    @cached_property
    def _encoding(self) -> Encoding:
        self._budget.report("encoding the certificate")
        return Encoding(self._logic, self._result.topology, self._budget)

    def _slowest(self, slot: int, rows: ReachableRows | None) -> Run:
        if rows:
            run: Run | None = self._evidence.slowest_run()
        else:
            bmc = Bmc(self._encoding, SolverConfig("glucose", self._budget), always=-self._encoding.formed)
            run = bmc.find(bmc.formed(slot + 1), slot + 1)
        if run is None or run.formation_slot() != slot:
            raise InternalError(f"no run was found that forms in the latest slot, {slot}")
        return run

    def _refutation(self, claim: str, record: dict[str, Any]) -> Refutation | None:
        if record["rows"] and not self._is_small(record[SLOT_KEYS[claim]]):
            return None
        self._budget.report(f"proving the {claim} slot for the certificate")
        cnf, text = contrary(self._encoding, claim, record, self._budget)
        try:
            proof = refute(cnf.clauses, self._budget, _SPARE_CONFLICTS if record["rows"] else None)
        except GaveUp:
            return None
        if proof is None:
            raise InternalError(f"Glucose found a run that contradicts the {claim} slot")
        return Refutation(text, proof)
