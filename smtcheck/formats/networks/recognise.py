"""Which reader a file needs, going by its content alone."""

import os

from smtcheck.formats.networks.native import read_native
from smtcheck.formats.networks.network import Network
from smtcheck.formats.networks.rules import Rules
from smtcheck.formats.networks.values import as_fields
from smtcheck.formats.reading import located, parse_json, read_decoded


def read_network(path: str | os.PathLike[str], rules: Rules) -> Network:
    text, _ = read_decoded(path)
    with located(os.fspath(path)):
        return read_native(as_fields(parse_json(text), "the JSON"))
