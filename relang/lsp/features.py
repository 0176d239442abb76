"""The requests about names: hover, definition, references, rename, symbols and completion."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from relang.diagnostics import RelangError, Span
from relang.lsp import navigation
from relang.lsp.completion import complete
from relang.lsp.hover import hover
from relang.lsp.navigation import Index, Mention, Refusal
from relang.lsp.positions import to_offset, to_range, to_uri
from relang.lsp.workspace import Analysis


def register(server: LanguageServer, analysis: Callable[[str], Awaitable[Analysis]]) -> None:
    evaluations = ThreadPoolExecutor(max_workers=1)  # so that hovers share one limit on memory

    async def mention_at(uri: str, position: types.Position) -> tuple[Analysis, Index, Mention | None]:
        found = await analysis(uri)
        index = Index(found.compilation)
        return found, index, index.mention_at(found.path, to_offset(found.source, position))

    async def every_index(found: Analysis, index: Index) -> list[Index]:
        return await asyncio.to_thread(lambda: [index, *map(Index, found.others())])

    @server.feature(types.TEXT_DOCUMENT_HOVER)
    async def on_hover(params: types.HoverParams) -> types.Hover | None:
        found = await analysis(params.text_document.uri)
        offset = to_offset(found.source, params.position)
        shown = await asyncio.wrap_future(
            evaluations.submit(lambda: hover(Index(found.compilation), found.path, offset))
        )
        if shown is None:
            return None
        return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, shown[1]), to_range(shown[0]))

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    async def on_definition(params: types.DefinitionParams) -> types.Location | None:
        _, index, mention = await mention_at(params.text_document.uri, params.position)
        if mention is None or (mention.declaration.kind == "mission" and mention.declaration.node is None):
            return None
        return _location(index.compilation.place(mention.declaration.span))

    @server.feature(types.TEXT_DOCUMENT_REFERENCES)
    async def on_references(params: types.ReferenceParams) -> list[types.Location] | None:
        found, index, mention = await mention_at(params.text_document.uri, params.position)
        if mention is None:
            return None
        indexes = await every_index(found, index)
        spans = await asyncio.to_thread(navigation.occurrences, indexes, mention.declaration)
        left_out = None if params.context.include_declaration else index.key(mention.declaration.span)
        return [_location(span) for span in spans if index.key(span) != left_out]

    @server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
    async def on_prepare_rename(params: types.PrepareRenameParams) -> types.Range | None:
        _, index, mention = await mention_at(params.text_document.uri, params.position)
        if mention is None:
            return None
        try:
            navigation.check_renamable(index, mention.declaration)
        except Refusal as refusal:
            raise _failure(str(refusal)) from None
        return to_range(mention.span)

    @server.feature(types.TEXT_DOCUMENT_RENAME)
    async def on_rename(params: types.RenameParams) -> types.WorkspaceEdit:
        found, index, mention = await mention_at(params.text_document.uri, params.position)
        if mention is None:
            raise _failure("only a name that the model declares can be renamed")
        indexes = await every_index(found, index)
        try:
            spans, text = await asyncio.to_thread(navigation.rename, indexes, mention.declaration, params.new_name)
        except Refusal as refusal:
            raise _failure(str(refusal)) from None
        changes: dict[str, list[types.TextEdit]] = {}
        for span in spans:
            changes.setdefault(to_uri(span), []).append(types.TextEdit(to_range(span), text))
        return types.WorkspaceEdit(changes=changes)

    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
    async def on_symbols(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
        found = await analysis(params.text_document.uri)
        return navigation.outline(found.compilation, Index(found.compilation).statements(found.path))

    @server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", ":", "("]))
    async def on_completion(params: types.CompletionParams) -> list[types.CompletionItem]:
        found = await analysis(params.text_document.uri)
        offset = to_offset(found.source, params.position)
        try:
            return await asyncio.to_thread(complete, found.source, offset, found.compilation.resolution)
        except RelangError:  # the file is past a limit, and its diagnostics say so
            return []


def _location(span: Span) -> types.Location:
    return types.Location(to_uri(span), to_range(span))


def _failure(message: str) -> JsonRpcException:
    return JsonRpcException(message, types.LSPErrorCodes.RequestFailed.value)
