"""Reads fault trees in the Open-PSA Model Exchange Format."""

from collections.abc import Sequence

from relang.diagnostics import Code, Label, Problem, nearest
from relang.formats.imported import Imported, ImportedEvent
from relang.formats.xml import Element
from relang.ir.builder import Builder
from relang.ir.laws import Fixed
from relang.ir.logic import Kind
from relang.ir.model import Gate
from relang.ir.quantities import read_number, show

_CONNECTIVES = {"and": Kind.AND, "or": Kind.OR, "xor": Kind.XOR}


def read_open_psa(documents: Sequence[Element], builder: Builder) -> Imported:
    return _Reader(builder).read(documents)


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.imported = Imported()
        self.gates: list[tuple[str, int, Element]] = []
        self.used: set[str] = set()

    def read(self, documents: Sequence[Element]) -> Imported:
        for document in documents:
            with self.builder.reporter:
                if document.tag != "opsa-mef":
                    message = f"expected an Open-PSA model, found `<{document.tag}>`"
                    raise Problem(Code.MALFORMED_FILE, message, document.span, "its root must be `<opsa-mef>`")
                self.declare_all(document)
        for _, literal, element in self.gates:
            with self.builder.reporter:
                self.builder.define_gate(literal, self.formula(_only_child(element)))
        self.imported.tops = [name for name, _, _ in self.gates if name not in self.used]
        return self.imported

    def declare_all(self, container: Element) -> None:
        for element in container.contents():
            with self.builder.reporter:
                if element.tag in ("define-fault-tree", "model-data"):
                    self.declare_all(element)
                elif element.tag in ("define-gate", "define-basic-event"):
                    self.declare(element)
                else:
                    raise _unsupported(element)

    def declare(self, element: Element) -> None:
        name, span = element.require("name"), element.span
        if name in self.imported.events:
            first = Label(self.imported.events[name].span, "first defined here")
            raise Problem(Code.DUPLICATE, f"`{name}` is defined twice", span, "rename one of them", related=[first])
        if element.tag == "define-gate":
            literal = self.builder.declare_gate(Gate(name, span))
            self.imported.events[name] = ImportedEvent(literal, span, None)
            self.gates.append((name, literal, element))
            return
        literal = self.builder.declare_variable()
        self.imported.events[name] = ImportedEvent(literal, span, None)
        value = _only_child(element)
        if value.tag != "float":
            raise _unsupported(value)
        probability = read_number(value.require("value"), value.span)
        if not 0 <= probability <= 1:
            raise Problem(Code.OUT_OF_RANGE, f"{show(probability)} is not a probability", value.span, "use 0 to 1")
        self.builder.define_variable(literal, name, Fixed(probability), span, None)

    def formula(self, element: Element) -> int:
        if element.tag in ("gate", "basic-event", "event"):
            name = element.require("name")
            self.used.add(name)
            if name not in self.imported.events:
                guess = nearest(name, self.imported.events)
                advice = f"did you mean `{guess}`?" if guess else "define it"
                raise Problem(Code.UNKNOWN_NAME, f"no event is called `{name}`", element.span, advice)
            return self.imported.events[name].literal
        if element.tag == "not":
            return self.formula(_only_child(element)) ^ 1
        if element.tag not in (*_CONNECTIVES, "atleast"):
            raise _unsupported(element)
        args = [self.formula(child) for child in element.contents()]
        if not args:
            raise Problem(Code.MALFORMED_FILE, f"`<{element.tag}>` has no arguments", element.span, "add some")
        if element.tag in _CONNECTIVES:
            return self.builder.add(_CONNECTIVES[element.tag], args)
        count = read_number(element.require("min"), element.span)
        if count.denominator != 1 or not 0 <= count <= len(args):
            message = f"cannot count {show(count)} of {len(args)} events"
            raise Problem(Code.BAD_COUNT, message, element.span, "correct `min`")
        return self.builder.at_least(int(count), args, element.span)


def _only_child(element: Element) -> Element:
    children = list(element.contents())
    if len(children) != 1:
        message = f"`<{element.tag}>` must hold one element, and holds {len(children)}"
        raise Problem(Code.MALFORMED_FILE, message, element.span, "check the export")
    return children[0]


def _unsupported(element: Element) -> Problem:
    return Problem(Code.UNSUPPORTED_CONSTRUCT, f"`<{element.tag}>` is not supported here", element.span, "remove it")
