"""Puts the compiler's diagnostics, and the fixes that they carry, in the protocol's terms."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types

from relang.diagnostics import Code, Diagnostic, Span
from relang.formats.files import identity
from relang.lsp.positions import to_range, to_uri
from relang.lsp.workspace import Analysis

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_START = types.Range(types.Position(0, 0), types.Position(0, 0))


class Finding(NamedTuple):
    file: Path  # its identity
    uri: str
    diagnostic: types.Diagnostic
    replacement: str | None = None


def findings_of(analysis: Analysis) -> list[Finding]:
    """A diagnostic without a place is shown at the start of the document."""
    files: dict[str, tuple[Path, str]] = {}
    findings = []
    for item in analysis.compilation.diagnostics:
        span = item.span or Span(analysis.source, 0, 0)
        if span.source.name not in files:
            files[span.source.name] = identity(Path(span.source.name)), to_uri(span)
        findings.append(Finding(*files[span.source.name], _convert(item, span), item.replacement))
    return findings


def failure(file: Path, uri: str, error: Exception) -> Finding:
    """Without this, a model that could not be checked would look free of mistakes."""
    message = f"relc failed while checking this file, which is a bug in relc: {error!r}"
    return Finding(file, uri, types.Diagnostic(_START, message, types.DiagnosticSeverity.Error, source="relc"))


def quick_fixes(findings: Iterable[Finding], uri: str, selected: types.Range) -> Iterator[types.CodeAction]:
    for finding in findings:
        place, text = finding.diagnostic.range, finding.replacement
        if text is not None and place.start <= selected.end and selected.start <= place.end:
            verb = "Insert" if place.start == place.end else "Change to"
            yield types.CodeAction(
                title=f"{verb} `{' '.join(text.split())}`" if text else "Remove this",
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[finding.diagnostic],
                is_preferred=True,
                edit=types.WorkspaceEdit(changes={uri: [types.TextEdit(place, text)]}),
            )


def _convert(item: Diagnostic, span: Span) -> types.Diagnostic:
    related = [
        types.DiagnosticRelatedInformation(types.Location(to_uri(label.span), to_range(label.span)), label.text)
        for label in item.related
    ]
    return types.Diagnostic(
        range=to_range(span),
        message=f"{item.message}\nhelp: {item.help}" if item.help else item.message,
        severity=_SEVERITIES[item.severity],
        code=item.code.value,
        source="relc",
        tags=[types.DiagnosticTag.Unnecessary] if item.code is Code.UNUSED else None,
        related_information=related or None,
    )
