"""Which reader a file needs, going by its content alone."""

import os
import re

from smtcheck.formats.networks import objects
from smtcheck.formats.networks.matrix import find_matrix, read_matrix
from smtcheck.formats.networks.mobility import read_mobility
from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.native import read_native
from smtcheck.formats.networks.table import read_table
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.tossim import read_tossim
from smtcheck.formats.networks.values import as_fields
from smtcheck.formats.reading import line_at, located, parse_json, read_decoded
from smtcheck.formats.wording import quoted
from smtcheck.model.errors import InputError
from smtcheck.model.notation import FAMILIES, parse_topology

_COMMENT = r"//[^\n]*+|/\*.*?(?:\*/|\Z)"
_JSON = rf'(?s)(?>\s|{_COMMENT})*+(?:\{{|\[\s*[\[{{"0-9\]])'
_K7 = r"(?i)\s*\{[^\n]*\n[\s,;]*+[^\n{}:]*?\bsrc\b"
_XML = r"\s*<(?:[?!]|(?:\w+:)?(?:simconf|graphml)\b|[^\n,;]*>[ \t]*(?:<|\n|\Z))"
_PREAMBLE = rf"(?is)(?>\s|{_COMMENT}|#[^\n]*+)*+"
_TOSSIM = r'(?im)^[ \t]*+"?(?:gain|noise)"?([ \t,;])(?:[ \t,;"]*+[-0-9.]++"?[ \t,;]){2}[ \t,;"]*+[-+0-9]'
_OTHER_FORMATS = {
    rf'{_PREAMBLE}(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*+"|\w*+)\s*\{{': "Graphviz DOT",
    rf"{_PREAMBLE}(?:(?:creator|version)\s[^\n]*+\s*+)*+graph\s*\[": "GML",
}
_INSTEAD = "give GraphML, as networkx.write_graphml saves it, or a table with a link on each row"
_WESTERN_MARKS = "\u00a0°€\u2013\u2014\u2018\u2019\u201c\u201d"
_TYPED_LINK = r"[0-9]++ *[-=] *[0-9]++"


def read_graph(path: str | os.PathLike[str], thresholds: Thresholds) -> NamedGraph:
    text, guessed = read_decoded(path)
    with located(os.fspath(path)):
        graph = _read(text, thresholds)
        if guessed:
            _judge_code_page(graph, text, guessed)
    return graph


def _judge_code_page(graph: NamedGraph, text: str, guessed: str) -> None:
    """A code page matters only to names. Text from another one shows as symbols or runs of accents."""
    foreign = [(name, run) for name in graph.names for run in re.findall(r"[^\x00-\x7f]+", name)]
    for name, run in foreign:
        if len(run) > 2 or not all(letter.isalpha() or letter in _WESTERN_MARKS for letter in run):
            raise InputError(
                f"line {line_at(text, text.find(run))}: the file is not UTF-8, and as {guessed} a name "
                f"reads {quoted(name)}; save the file as UTF-8"
            )
    if foreign:
        graph.notes.append(
            f"The file is not UTF-8, so names such as {quoted(foreign[0][0])} on line "
            f"{line_at(text, text.find(foreign[0][1]))} are read as {guessed}; if wrong, save as UTF-8."
        )


def _read(text: str, thresholds: Thresholds) -> NamedGraph:
    if not text or text.isspace():
        raise InputError("the file is empty")
    if fence := re.match(r"\s*```", text):
        raise InputError(f"line {line_at(text, fence.end())}: delete the Markdown fence (```) round the data")
    if re.match(_XML, text):
        return _read_xml(text, thresholds)
    if re.match(_JSON, text) and not re.match(_K7, text):
        return _read_json(text, thresholds)
    for pattern, name in _OTHER_FORMATS.items():
        if re.match(pattern, text):
            raise InputError(f"this is {name}, which is not read; {_INSTEAD}")
    if gains := re.search(_TOSSIM, text[:10_000]):
        return read_tossim(text, gains[1].replace("\t", " "), thresholds)
    if objects.is_edge_list(text):
        return objects.read_edge_list(text, thresholds)
    if motes := read_mobility(text, thresholds):
        return motes
    if matrix := find_matrix(text):
        return read_matrix(matrix, thresholds)
    if typed := _as_typed(text):
        graph = NamedGraph.of(parse_topology(typed))
        graph.notes.append("Read as a typed topology.")
        return graph
    return read_table(text, thresholds)


def _read_xml(text: str, thresholds: Thresholds) -> NamedGraph:
    from smtcheck.formats.networks.cooja import read_cooja
    from smtcheck.formats.networks.graphml import read_graphml
    from smtcheck.formats.networks.markup import parse_xml

    document = parse_xml(text)
    reader = {"simconf": read_cooja, "graphml": read_graphml}.get(document.tag)
    if reader is None:
        raise InputError(
            f"the XML starts with {quoted(document.tag)}, not simconf (Cooja) or graphml; {_INSTEAD}"
        )
    return reader(document, thresholds)


def _read_json(text: str, thresholds: Thresholds) -> NamedGraph:
    from smtcheck.formats.networks import tschsim

    value = parse_json(_without_comments(text))
    if isinstance(value, list):
        return (objects.read_node_list if _holds_objects(value) else objects.read_object)(value, thresholds)
    fields = as_fields(value, "the JSON")
    if not tschsim.KEYS.isdisjoint(fields):
        return tschsim.read_tschsim(fields, thresholds)
    if "format" not in fields and objects.is_site(fields):
        return objects.read_node_list([fields], thresholds)
    if "format" not in fields and any(_holds_objects(fields.get(key)) for key in ("nodes", "links", "edges")):
        return objects.read_node_link(fields, thresholds)
    if not {"format", "links", "topology"}.isdisjoint(fields):
        return read_native(fields)
    if "items" in fields:
        return objects.read_node_list(fields["items"], thresholds)
    if re.search('"(?:conn_class|exec_numMotes)"', text):
        raise InputError(
            "this is a configuration of the 6TiSCH simulator, which holds no links; give the K7 file that "
            "conn_trace names, or a family: line:N for Linear, clique:N for FullyMeshed"
        )
    if any(map(tschsim.SETTING.fullmatch, fields)):
        return tschsim.read_tschsim(fields, thresholds)
    raise InputError(
        'the JSON has no "NODE_TYPES" (TSCH-Sim), "nodes" (node-link), "items" (IoT-LAB), or "links" or '
        '"topology" (smtcheck)'
    )


def _holds_objects(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value[:1])


def _without_comments(text: str) -> str:
    """Configurations are written by hand and often have comments. Lines and columns stay in place."""
    if "//" not in text and "/*" not in text:
        return text
    return re.sub(
        rf'(?s)"(?:[^"\\\n]|\\.)*+"?|({_COMMENT})',
        lambda match: re.sub(".", " ", match[0]) if match[1] else match[0],
        text,
    )


def _as_typed(text: str) -> str | None:
    """The file's content as a command-line topology, if that is what it holds."""
    if re.fullmatch(rf"(?i)\s*+(?:{'|'.join(FAMILIES)}) *:[^\n,;]*+\s*", text):
        return text
    if not re.fullmatch(rf"\s*+(?:{_TYPED_LINK}[\s,]*+)++", text):
        return None
    counts = [len(re.findall(_TYPED_LINK, line)) for line in text.split("\n") if line.strip()]
    # Two to a line, these are rather the rows of a table whose ids hold hyphens.
    if "=" not in text and len(counts) > 1 and set(counts) == {2}:
        return None
    return ",".join(re.findall(_TYPED_LINK, text))
