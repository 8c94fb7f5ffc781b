"""From what the options name as the protocol to its source."""

import os
from pathlib import Path
from typing import cast

from smtcheck.frontend.loading.files import BUILT_IN, MAIN, built_in_folder, gather, read_file
from smtcheck.frontend.loading.source import ProtocolSource
from smtcheck.model.errors import InputError
from smtcheck.model.protocol_class import ProtocolClass


def read_protocol(protocol: str | os.PathLike[str]) -> ProtocolSource:
    """Collect the text of a built-in protocol, a file or a class, without running any of it."""
    if isinstance(protocol, ProtocolClass):
        from smtcheck.frontend.loading.class_source import read_class

        # Like a file, a class is read anew for each question.
        held = protocol.held
        return read_class(held) if isinstance(held, type) else cast(ProtocolSource, held)
    name = os.fspath(protocol)
    if name in BUILT_IN:
        path = built_in_folder() / f"{BUILT_IN[name]}.py"
    elif name.lower().endswith(".py"):
        path = Path(name)
    else:
        raise InputError(f"unknown protocol {name!r}: choose from {', '.join(BUILT_IN)}, or give a .py file")
    files = {MAIN: read_file(MAIN, path)}
    # The protocol may change sys.path as it runs.
    gather(files, on_path=False)
    return ProtocolSource(tuple(files.values()))
