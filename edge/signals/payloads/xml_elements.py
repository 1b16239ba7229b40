"""XML, as libmbus sends it. Attributes and children are both keys, and children of one name make a list."""

from typing import Any, NamedTuple

from edge.signals.payloads.content import ABSENT, OWN_TEXT, Rejected, quoted

MAX_DEPTH = 32


class _OpenElement(NamedTuple):
    values_by_key: dict[str, list[Any]]
    texts: list[str]

    def content(self) -> Any:
        keyed = {key: values if len(values) > 1 else values[0] for key, values in self.values_by_key.items()}
        text = "".join(self.texts).strip()
        return keyed | {OWN_TEXT: text} if keyed and text else keyed or text


def xml_elements(text: str) -> Any:
    if not text.startswith("<"):
        return ABSENT
    from xml.parsers import expat  # most gateways never need it

    stack = [_OpenElement({}, [])]

    def start(_name: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_DEPTH:
            raise Rejected("unreadable", f"the XML is nested over {MAX_DEPTH} deep")
        stack.append(_OpenElement({key: [value] for key, value in attributes.items()}, []))

    def end(name: str) -> None:
        content = stack.pop().content()
        stack[-1].values_by_key.setdefault(name, []).append(content)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda characters: stack[-1].texts.append(characters)
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise Rejected("unreadable", f"{quoted(text)} is not valid XML: {error}") from error
    return stack[0].content()


def _refuse_doctype(*_declaration: object) -> None:
    """Entities and default attributes, by which a small message can grow without bound, are declared only there."""
    raise Rejected("unreadable", "the XML has a DOCTYPE, which is refused because it can declare entities")
