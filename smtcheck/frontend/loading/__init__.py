"""From a protocol's name, file or class to a private copy of its class, compiled with guards."""

from smtcheck.frontend.loading.files import BUILT_IN
from smtcheck.frontend.loading.reading import read_protocol
from smtcheck.frontend.loading.source import LoadedProtocol, ProtocolSource

__all__ = ["BUILT_IN", "LoadedProtocol", "ProtocolSource", "read_protocol"]
