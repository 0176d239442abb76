"""The token that the scanner makes and the parser takes."""

from relang.diagnostics import Span

END = "_END"
BAD = "BAD"


class Token:
    __slots__ = ("span", "text", "type")

    def __init__(self, type: str, text: str, span: Span) -> None:
        self.type, self.text, self.span = type, text, span
