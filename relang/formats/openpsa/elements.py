"""Checks on the shape of elements, and what to say of those that are not read."""

from relang.diagnostics import Code, Problem, RelangError, listing
from relang.formats.xml import Element

_EXTERNAL = "no outside code is run: write the function's value as a `<float>`"
_IN_SEQUENCE = "it has a value only on a path of an event tree: write the value for the case that you want"
_ADVICE = {
    "define-substitution": "it rewrites cut sets, which changes the answer: state the rule in the gates instead, "
    "as `<not>` of the combination that cannot occur",
    "define-alignment": "it weighs several configurations: set the house events for one phase at a time, "
    "and weigh the results by the phases' time fractions",
    "define-extern-library": _EXTERNAL,
    "define-extern-function": _EXTERNAL,
    "extern-function": _EXTERNAL,
    "include": "name each file on the command line, or `use` each from a `.rel` file",
    "test-initiating-event": _IN_SEQUENCE,
    "test-functional-event": _IN_SEQUENCE,
}


class AlreadyReported(RelangError):
    """Gives up work that rests on a definition with an error."""

    def __init__(self) -> None:
        super().__init__(())


def unsupported(element: Element, expected: str) -> Problem:
    advice = _ADVICE.get(element.tag, f"expected {expected}")
    return Problem(Code.UNSUPPORTED_CONSTRUCT, f"`<{element.tag}>` is not supported here", element.span, advice)


def contents(element: Element, *counts: int) -> list[Element]:
    """The children that carry meaning. Their number must be one of the counts, if any are given."""
    if element.text:
        message = f"`<{element.tag}>` holds the text `{element.text.strip()[:40]}`, where only elements can stand"
        advice = 'write a value as in `<float value="0.01"/>` or `<constant value="true"/>`, and prose in a `<label>`'
        raise Problem(Code.MALFORMED_FILE, message, element.span, advice)
    children = element.contents()
    if counts and len(children) not in counts:
        message = f"`<{element.tag}>` must hold {' or '.join(map(str, counts))} element{'s' * (counts != (1,))}"
        raise Problem(Code.MALFORMED_FILE, f"{message}, and holds {len(children)}", element.span, "check the export")
    return children


def arguments(element: Element) -> list[Element]:
    if children := contents(element):
        return children
    raise Problem(Code.MALFORMED_FILE, f"`<{element.tag}>` has no arguments", element.span, "add some")


def leaf(element: Element, attribute: str, optional: str = "") -> str:
    """The attribute of a reference or a constant. Anything else on it might change its meaning."""
    if element.children or element.text:
        contents(element, 0)
    if len(element.attributes) > 1:
        for other in element.attributes:
            if other not in (attribute, optional) and not other.startswith("xml"):
                message = f"the attribute `{other}` of `<{element.tag}>` is not supported"
                advice = "only a `<define-…>` carries a unit or a role, and `<not>` negates"
                raise Problem(Code.UNSUPPORTED_CONSTRUCT, message, element.span, advice)
    return element.require(attribute)


def one_of(element: Element, attribute: str, *choices: str) -> str:
    """The choice that the attribute names, in any letter case."""
    text = element.require(attribute)
    for choice in choices:
        if text.lower() == choice.lower():
            return choice
    message = f"`{text}` is not a known `{attribute}` of `<{element.tag}>`"
    raise Problem(Code.MALFORMED_FILE, message, element.span, f"write {listing(choices, 'or', most=12)}")


def truth(element: Element) -> bool:
    leaf(element, "value")
    return one_of(element, "value", "true", "false", "1", "0") in ("true", "1")


def label_of(element: Element) -> str | None:
    for child in element.children:
        if child.tag == "label":
            return " ".join(child.text.split()) or None
    return None
