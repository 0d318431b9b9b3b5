"""XML without entities: nothing is expanded and nothing is fetched."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import decode, head

_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def has_element(data: bytes, name: str) -> bool:
    """Whether a file is XML that opens an element of this name near its start."""
    start = head(data, 16384).lstrip()
    return start.startswith("<") and bool(re.search(rf"<(?:[\w.-]+:)?{name}[\s>/]", start))


def parse_xml(data: bytes) -> Element:
    """The root element, with namespaces left out of the tags."""
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data[:200])
    text = decode(data, declared[1].decode() if declared else "cp1252").lstrip()
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(_local(tag), attributes)
    parser.EndElementHandler = lambda tag: builder.end(_local(tag))
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = "truncated" if error.code in _CUT_SHORT else "not well formed"
        raise BadFile(f"the XML is {cause}: {error}") from None
    return builder.close()


def text_of(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _refuse_entity(name: str, *_: object) -> None:
    raise BadFile(f"the XML has the entity {name!r}; entities are never expanded or fetched")
