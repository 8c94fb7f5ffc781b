"""Where early types meet late stages, so that neither has to import the other's way.

A notebook asks a result to draw itself, and pickle asks a protocol class for a copy. The stages that can
answer are loaded only then. This module is loaded with the package, so it imports next to nothing.
"""

import copyreg

from smtcheck.model.protocol_class import ProtocolClass
from smtcheck.results.display import Displayed


def _as_html(result: Displayed) -> str | None:
    from smtcheck.present.notebook import notebook_html

    return notebook_html(result)


def _with_source(protocol: ProtocolClass) -> tuple[type[ProtocolClass], tuple[str, int, object]]:
    from smtcheck.frontend.loading import read_protocol

    return ProtocolClass, (protocol.name, protocol.identity, read_protocol(protocol))


Displayed._repr_html_ = _as_html  # type: ignore[attr-defined]
copyreg.pickle(ProtocolClass, _with_source)
