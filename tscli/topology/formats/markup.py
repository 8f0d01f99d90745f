"""XML with line numbers and without namespaces. Entities are never fetched or expanded."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from tscli.faults import Exit, Fault
from tscli.topology.formats.graph import Tally


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    place: str
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, tag: str) -> list["Element"]:
        """The children that have this tag."""
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator["Element"]:
        """The descendants that have this tag, in the file's order."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.below(tag)

    def text_of(self, tag: str) -> str:
        """The text of the first descendant that has this tag, if any."""
        return next((element.text for element in self.below(tag)), "")


class _Builder:
    """The parser's target."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.stack = [Element("", {}, name)]
        self.tally = Tally()
        self.parser = DefusedXMLParser(target=self)
        self.expat = self.parser.parser

    @property
    def place(self) -> str:
        return f"{self.name}:{self.expat.CurrentLineNumber}"

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition("}")[2], attributes, self.place)
        self.tally.add(element.tag, len(self.stack), element.place)
        self.stack[-1].children.append(element)
        self.stack.append(element)

    def end(self, tag: str) -> None:
        self.stack.pop()

    def data(self, text: str) -> None:
        self.stack[-1].pieces.append(text)


def parse(text: str, name: str, root: str) -> Element:
    """The document's root element, which must have the tag `root`."""
    builder = _Builder(name)
    # Blank lines before the declaration are a slip that XML forbids; move them after it.
    body = text.lstrip()
    if body.startswith("<?xml"):
        text = body.replace("?>", "?>" + text[: len(text) - len(body)], 1)
    try:
        builder.parser.feed(text)
        builder.parser.close()
    except DefusedXmlException:
        cause = "it declares an XML entity, and those are never expanded"
        raise Fault(cause, "remove the DOCTYPE", Exit.SYNTAX, builder.place) from None
    except ParseError as error:
        raise Fault(
            f"not well-formed XML: {ErrorString(error.code)}",
            "correct it, or save the file again",
            Exit.SYNTAX,
            f"{name}:{error.position[0]}",
        ) from None
    element = builder.stack[0].children[0]
    if element.tag != root:
        cause = f"the root element is <{element.tag}>, not <{root}>"
        raise Fault(cause, "check --format", Exit.SYNTAX, element.place)
    return element
