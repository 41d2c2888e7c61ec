"""XML, read as a stream, with no entities."""

import re
from collections.abc import Container, Iterator
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from patrold.maps.network import Network

_BLOCK = 1 << 16


def declared_encoding(data: bytes) -> str | None:
    """The code page in the XML declaration. Editors leave that stale, so Unicode overrules it."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data[:200])
    if declared is None or declared[1].lower().startswith(b"utf"):
        return None
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return declared[1].decode()
    return None


def tag(element: Element) -> str:
    """An element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def root_tag(text: str, network: Network) -> str:
    """The name of the outermost element."""
    return tag(next(element for _, element in _events(text, network)))


def elements(
    text: str, network: Network, whole: Container[str], opening: Container[str] = ()
) -> Iterator[tuple[str, Element]]:
    """Elements named in `whole` as they end (they are then emptied), in `opening` as they start."""
    for event, element in _events(text, network):
        name = tag(element)
        if event == "end" and name in whole:
            yield name, element
            element.clear()
        elif event == "start" and name in opening:
            yield name, element


def _events(text: str, network: Network) -> Iterator[tuple[str, Element]]:
    # The parser is given decoded text, so no encoding can hide a declaration from this.
    if (at := text.find("<!ENTITY")) >= 0:
        network.reading = str(text.count("\n", 0, at) + 1)
        raise network.fault("XML entities are not expanded: remove the <!ENTITY> declaration")
    first = text.index("<")
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    try:
        for start in range(first, len(text), _BLOCK):
            parser.feed(text[start : start + _BLOCK])
            yield from parser.read_events()  # type: ignore[misc]
        parser.close()
        yield from parser.read_events()  # type: ignore[misc]
    except ParseError as error:
        network.reading = str(error.position[0] + text.count("\n", 0, first))
        cause = error.msg.partition(":")[0].replace("no element found", "the file is cut short")
        raise network.fault(f"this is not valid XML: {cause}") from None
