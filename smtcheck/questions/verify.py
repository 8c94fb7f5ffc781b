"""Whether a certificate proves what it says."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

from smtcheck.formats.certificate import (
    LATEST,
    RECORD,
    ROWS,
    SLOT_KEYS,
    TRACE_KEYS,
    Certificate,
    as_saved_witness,
    claims_of,
    cnf_digest,
    read_certificate,
)
from smtcheck.formats.certificate_cnf import comments, contrary
from smtcheck.formats.certificate_rows import read_rows
from smtcheck.formats.reading import located, parse_json
from smtcheck.formats.saved import is_first_release
from smtcheck.formats.wording import quoted
from smtcheck.frontend.loading import BUILT_IN
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.options import Options, ProtocolLike, require_path
from smtcheck.model.protocol.properties import ALWAYS
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.plain.network import Network
from smtcheck.plain.reachable_rows import ReachableRows, Rejected, RowChecker
from smtcheck.questions.inputs import connected_topology, traced
from smtcheck.questions.refutation import proof_faults, refute
from smtcheck.questions.replay import ReplayResult, replay
from smtcheck.results.display import Displayed
from smtcheck.results.question import question_json
from smtcheck.symbolic.network.encoding import Encoding


@dataclass(frozen=True, kw_only=True)
class VerifyResult(Displayed, shown=("topology", "verified", "min_slot", "max_slot", "rejection")):
    topology: Topology
    options: Options
    protocol_sha256: str
    timing: Timing
    min_slot: int | None
    """The earliest formation slot, as the certificate claims it. None if it claims that no run forms."""
    max_slot: int | None
    """The slot by which it claims that every run has formed, if it does."""
    invariants: tuple[str, ...] = ()
    """Those that it claims."""
    proven_again: bool = False
    """Its clauses are not those of today's encoder, so its slots were given new, checked proofs."""
    rejection: str | None
    """The first thing that is wrong, starting with the name of its file."""

    @property
    def verified(self) -> bool:
        return self.rejection is None

    def to_json(self) -> dict[str, Any]:
        return question_json(self.topology, self.topology.nodes, self.options, self.protocol_sha256) | {
            "verified": self.verified,
            "min_slot": self.min_slot,
            "max_slot": self.max_slot,
            "invariants": list(self.invariants),
            "proven_again": self.proven_again,
            "rejection": self.rejection,
        }


def verify(directory: str | os.PathLike[str], *, protocol: ProtocolLike | None = None) -> VerifyResult:
    """Replay a certificate's runs, and check its rows and its refutations against its question.

    A certificate never causes a file to be run: unless its protocol is built in, give it as `protocol`.
    """
    require_path("the certificate's folder", directory)
    certificate = read_certificate(Path(directory))
    record = certificate.record
    runs = {TRACE_KEYS[claim]: as_saved_witness(record, claim) for claim in claims_of(record)}
    replays = {key: replay(it, protocol=protocol) for key, it in (runs or {"counterexample": record}).items()}
    asked = next(iter(replays.values()))
    verifier = _Verifier(certificate, asked, Path(directory))
    rejection = next(verifier.faults(replays), None)
    return VerifyResult(
        topology=asked.topology,
        options=asked.options,
        protocol_sha256=asked.protocol_sha256,
        timing=asked.timing,
        min_slot=record["min_slot"] if runs else None,
        max_slot=record.get("max_slot") if runs else None,
        invariants=tuple(record.get("invariants", ())),
        proven_again=verifier.proven_again,
        rejection=rejection,
    )


class _Verifier:
    def __init__(self, certificate: Certificate, asked: ReplayResult, directory: Path) -> None:
        self._certificate, self._record, self._directory = certificate, certificate.record, directory
        self._topology, self._budget = connected_topology(asked.topology), Budget()
        self._rules = Rules(asked.options, self._topology.nodes)
        self._rules.require_encodable()
        self.proven_again = False

    def faults(self, replays: dict[str, ReplayResult]) -> Iterator[str]:
        record, name = self._record, os.fspath(self._rules.options.protocol)
        # A built-in text may change between releases. The claim is checked on today's.
        built_in = name in BUILT_IN and name == record.get("protocol")
        digest = str(record.get("protocol_sha256"))
        if not (built_in or self._rules.source.matches(digest, first_release=is_first_release(record))):
            yield f"{RECORD}: {name} is not the protocol that the certificate was made with"
        if not _slots_fit_verdict(record):
            yield f"{RECORD}: its slots do not bear out the verdict {quoted(record['verdict'])}"
        for key, replayed in replays.items():
            for mismatch in filter(None, (trace.mismatch for trace in replayed.traces)):
                yield f'{RECORD}: "{key}" does not replay {mismatch.place(self._topology)}: {mismatch.reason}'
        for claim in self._certificate.refutations:
            yield from self._refutation_faults(claim)
        try:
            with watching(self._rules):
                self._check_rows()
        except Rejected as fault:
            yield f"{ROWS}: {fault}"
        except UnsupportedError:
            raise
        except ProtocolError as mistake:
            yield f"{ROWS}: a row runs into a mistake in the protocol: {mistake}"

    def _check_rows(self) -> None:
        record, claims = self._record, claims_of(self._record)
        if self._certificate.rows is None:
            if record.get("invariants") or not claims or len(self._certificate.refutations) < len(claims):
                raise Rejected("the claim needs rows, and the record lists none")
            return
        with located(os.fspath(self._directory / ROWS)):
            rows = read_rows(parse_json(self._certificate.rows), self._rules)
        check_rows(Network(self._rules, self._topology), rows, record, self._budget)

    @cached_property
    def _encoding(self) -> Encoding:
        return Encoding(traced(self._rules, self._budget), self._topology, self._budget)

    def _refutation_faults(self, claim: str) -> Iterator[str]:
        """A stored proof counts only for today's clauses. If another encoder made it, a new one is needed."""
        record, (stored, proof) = self._record, self._certificate.refutations[claim]
        cnf, rebuilt = contrary(self._encoding, claim, record, self._budget)
        number, difference = _first_difference(stored, rebuilt)
        intact = record["encoding"] == 1 or record["refutations"][claim] == cnf_digest(stored)
        if difference and (number <= len(comments(claim, record)) or not intact):
            yield f"{claim}.cnf: line {number} is {difference}"
        yield from (f"{claim}.drat: {fault}" for fault in proof_faults(stored, proof))
        if difference:
            self.proven_again = True
            fresh = refute(cnf.clauses, self._budget)
            if fresh is None:
                yield f"{claim}.cnf: another encoder made it, and today's finds a run that refutes its claim"
            else:
                yield from (f"{claim}.cnf: its new proof fails: {it}" for it in proof_faults(rebuilt, fresh))


def check_rows(network: Network, rows: ReachableRows, record: Mapping[str, Any], budget: Budget) -> None:
    """Raises Rejected unless `rows` bear out every claim of `record`."""
    checker, claims = RowChecker(network, rows, budget), claims_of(record)
    checker.require_unformed(record["min_slot"] if claims else math.inf)
    if LATEST in claims:
        checker.require_formed_by(record["max_slot"])
    invariants = {claim.name: claim for claim in network.rules.properties if claim.kind == ALWAYS}
    for name in record.get("invariants", ()):
        if name not in invariants:
            raise Rejected(f"the protocol has no invariant {quoted(name)}")
        checker.require_no_event(invariants[name])


def _slots_fit_verdict(record: Mapping[str, Any]) -> bool:
    verdict = record.get("verdict")
    if verdict == "never":
        return all(record.get(key) is None for key in (*SLOT_KEYS.values(), *TRACE_KEYS.values()))
    return verdict is None or (verdict == "always" and LATEST in claims_of(record))


def _first_difference(stored: str, rebuilt: str) -> tuple[int, str | None]:
    for number, lines in enumerate(zip_longest(stored.rstrip().split("\n"), rebuilt.rstrip().split("\n")), 1):
        if lines[0] != lines[1]:
            has, gives = ("missing" if it is None else quoted(it) for it in lines)
            return number, f"{has}, but for the recorded question it is {gives}"
    return 0, None
