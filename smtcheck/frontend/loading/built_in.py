"""The built-in protocols' classes, for a script or a notebook to subclass."""

import importlib
import sys

from smtcheck.frontend.loading.files import BUILT_IN, built_in_folder
from smtcheck.frontend.loading.source import only_protocol
from smtcheck.model.options import require_one_of
from smtcheck.model.protocol.api import Protocol


def built_in_protocol(name: str) -> type[Protocol]:
    """The class of a built-in protocol. From then on, its modules can be imported by name as in a file."""
    require_one_of("built-in protocol", name, tuple(BUILT_IN))
    folder = str(built_in_folder())
    sys.path.insert(0, folder)
    try:
        return only_protocol(importlib.import_module(BUILT_IN[name]))
    finally:
        sys.path.remove(folder)
