"""XML, parsed without entities and without namespaces."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from smtcheck.formats.reading import line_at
from smtcheck.model.errors import InputError


def parse_xml(text: str) -> Element:
    # The text is already decoded, so the declaration has nothing to add, and may be out of date.
    if declaration := re.match(r"\s*<\?xml\s[^>]*>", text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = DefusedXMLParser(target=TreeBuilder(), forbid_entities=True, forbid_external=True)
    try:
        parser.feed(text.encode(errors="replace"))
        document: Element = parser.close()
    except ParseError as error:
        raise InputError(f"line {error.position[0]}: not valid XML: {ErrorString(error.code)}") from error
    except DefusedXmlException as error:
        line = line_at(text, text.find("<!ENTITY"))
        raise InputError(f"line {line}: XML entities are not expanded; write their text in place") from error
    for element in document.iter():
        element.tag = element.tag.rpartition("}")[2]
    return document
