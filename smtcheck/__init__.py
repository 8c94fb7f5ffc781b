"""A symbolic bounded model checker for slotted wireless protocols.

The names listed here and in `smtcheck.protocol` are the public API; docs/python.md describes them.
"""

import importlib
from types import MappingProxyType

from smtcheck import _hooks as _hooks

# Importing `typing` takes long enough for an early Ctrl-C to land in it, before anything can catch that.
TYPE_CHECKING = False

if TYPE_CHECKING:
    from smtcheck.formats.networks.load import load_topology as load_topology
    from smtcheck.frontend.loading.built_in import built_in_protocol as built_in_protocol
    from smtcheck.model.errors import InputError as InputError
    from smtcheck.model.errors import InternalError as InternalError
    from smtcheck.model.errors import ProtocolError as ProtocolError
    from smtcheck.model.options import Options as Options
    from smtcheck.model.topology import Link as Link
    from smtcheck.model.topology import Topology as Topology
    from smtcheck.model.trace import NodeSlot as NodeSlot
    from smtcheck.model.trace import NodeStart as NodeStart
    from smtcheck.model.trace import StuckNode as StuckNode
    from smtcheck.model.trace import Trace as Trace
    from smtcheck.questions.certify import certify as certify
    from smtcheck.questions.check import check as check
    from smtcheck.questions.export import export as export
    from smtcheck.questions.find import find as find
    from smtcheck.questions.probability import probability as probability
    from smtcheck.questions.prove import prove as prove
    from smtcheck.questions.recover import recover as recover
    from smtcheck.questions.replay import ReplayResult as ReplayResult
    from smtcheck.questions.replay import replay as replay
    from smtcheck.questions.simulate import simulate as simulate
    from smtcheck.questions.study import study as study
    from smtcheck.questions.sweep import sweep as sweep
    from smtcheck.questions.verify import VerifyResult as VerifyResult
    from smtcheck.questions.verify import verify as verify
    from smtcheck.questions.witness import witness as witness
    from smtcheck.results.check import CheckResult as CheckResult
    from smtcheck.results.check import FindResult as FindResult
    from smtcheck.results.check import PropertyResult as PropertyResult
    from smtcheck.results.check import WitnessResult as WitnessResult
    from smtcheck.results.measures import MeasureResult as MeasureResult
    from smtcheck.results.probability import ProbabilityResult as ProbabilityResult
    from smtcheck.results.proof import ProofResult as ProofResult
    from smtcheck.results.question import Interrupted as Interrupted
    from smtcheck.results.question import OutOfMemory as OutOfMemory
    from smtcheck.results.recovery import RecoveryResult as RecoveryResult
    from smtcheck.results.simulation import SimulationResult as SimulationResult
    from smtcheck.results.study import StudyResult as StudyResult
    from smtcheck.results.sweep import SweepEntry as SweepEntry

# Each is imported on first use, so that a command loads only what it needs.
_HOMES = MappingProxyType(
    {
        "load_topology": "formats.networks.load",
        "MeasureResult": "results.measures",
        "ProbabilityResult": "results.probability",
        "ProofResult": "results.proof",
        "RecoveryResult": "results.recovery",
        "SimulationResult": "results.simulation",
        "StudyResult": "results.study",
        "SweepEntry": "results.sweep",
        **dict.fromkeys(("InputError", "InternalError", "ProtocolError"), "model.errors"),
        **dict.fromkeys(("CheckResult", "FindResult", "PropertyResult", "WitnessResult"), "results.check"),
        **dict.fromkeys(("Interrupted", "OutOfMemory"), "results.question"),
        "built_in_protocol": "frontend.loading.built_in",
        "Options": "model.options",
        **dict.fromkeys(("Link", "Topology"), "model.topology"),
        **dict.fromkeys(("NodeSlot", "NodeStart", "StuckNode", "Trace"), "model.trace"),
        "ReplayResult": "questions.replay",
        "VerifyResult": "questions.verify",
        **{
            question: f"questions.{question}"
            for question in (
                "certify",
                "check",
                "export",
                "find",
                "probability",
                "prove",
                "recover",
                "replay",
                "simulate",
                "study",
                "sweep",
                "verify",
                "witness",
            )
        },
    }
)

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'smtcheck' has no attribute {name!r}")
        return getattr(importlib.import_module(f"smtcheck.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*_HOMES, *globals()})
