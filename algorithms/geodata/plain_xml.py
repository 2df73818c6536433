"""Reading XML that may have come from anywhere."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn
from xml.parsers import expat


@dataclass
class Element:
    name: str  # Without the prefix of its namespace.
    attributes: dict[str, str]
    text: str = ""


def new_parser() -> expat.XMLParserType:
    """It raises a ValueError at a declared entity, by which a small file could fill the memory."""

    def refuse(*_: object) -> NoReturn:
        raise ValueError("it declares an XML entity")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    return parser


def elements_in(text: str) -> list[Element]:
    """All of them, in the order in which they begin. It raises a ValueError if the text is not whole XML."""
    elements: list[Element] = []
    open_elements: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        elements.append(Element(name.rpartition(":")[2], attributes))
        open_elements.append(elements[-1])

    def add_text(part: str) -> None:
        open_elements[-1].text += part

    parser = new_parser()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.CharacterDataHandler = add_text
    parser.EndElementHandler = lambda _: open_elements.pop()
    try:
        parser.Parse(text.strip(), True)
    except expat.ExpatError as error:
        raise ValueError(str(error)) from error
    return elements
