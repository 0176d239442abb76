"""A diagnostic with its source line, its span marked, and its fix."""

from relang.diagnostics import Diagnostic, Span
from relang.output.text import Paint, plain, safe, width

_COLOURS = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
_CONTEXT = 60  # characters shown on each side of the span in a long line


def render_diagnostic(diagnostic: Diagnostic, paint: Paint = plain) -> str:
    colour = _COLOURS[diagnostic.severity]
    lines = [
        paint(f"{diagnostic.severity}[{diagnostic.code}]", colour) + paint(f": {safe(diagnostic.message)}", "bold")
    ]
    marked = [(diagnostic.span, "^", "", colour)] if diagnostic.span else []
    marked += [(label.span, "-", f" {safe(label.text)}", "blue") for label in diagnostic.related]
    gutter = max([2, *(len(str(span.source.position(span.start)[0])) for span, *_ in marked)])
    for span, mark, note, style in marked:
        line, column = span.source.position(span.start)
        place = safe(span.source.name) + (f":{line}:{column}" if span.source.text else "")
        lines.append(" " * gutter + paint("┌─ ", "blue") + place)
        if span.source.text:
            before, inside, after = _excerpt(span, line, column)
            lines.append(paint(f"{line:>{gutter}}│ ", "blue") + (before + inside + after).rstrip())
            pointer = paint(mark * max(width(inside), 1) + note, style)
            lines.append(" " * gutter + paint("│ ", "blue") + " " * width(before) + pointer)
    if diagnostic.help:
        lines.append(" " * gutter + paint("= ", "blue") + paint("help: ", "bold") + safe(diagnostic.help))
    return "\n".join(lines)


def _excerpt(span: Span, line: int, column: int) -> tuple[str, str, str]:
    text, start = span.source.line(line), column - 1
    stop = start + min(span.end - span.start, 2 * _CONTEXT)
    before, after = text[:start], text[stop:]
    if len(before) > 2 * _CONTEXT:
        before = "…" + before[-_CONTEXT:]
    if len(after) > 2 * _CONTEXT:
        after = after[:_CONTEXT] + "…"
    shown = [safe(part.replace("\t", "    ")) for part in (before, text[start:stop], after)]
    return shown[0], shown[1], shown[2]
