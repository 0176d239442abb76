"""Reads GML: nested lists of keys and values."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from relang.diagnostics import Code, Problem, Source, Span
from relang.formats.files import decode_western, start_of
from relang.formats.graphs.graph import Collector, GraphFile, on_screen
from relang.ir import limits

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.:-]*")
_ENTITY = re.compile(r"&#?\w{1,30};")
_FLAGS = {"0": False, "1": True, "false": False, "true": True}
_KEYS_OF_STRUCTURE = ("graph", "node", "edge", "id", "label", "source", "target", "directed")
_WHOLE = "check that the file is whole"


class _Entry(NamedTuple):
    key: str  # in lower case
    span: Span
    text: str | None  # None for a list
    entries: list["_Entry"]

    def lists(self, key: str) -> list["_Entry"]:
        found = [entry for entry in self.entries if entry.key == key]
        if other := next((entry for entry in found if entry.text is not None), None):
            raise Problem(Code.MALFORMED_FILE, f"`{key}` has no list", other.span, f"write `{key} [ … ]`")
        return found

    def attributes(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for key, span, text, _ in self.entries:
            if text is None and key in _KEYS_OF_STRUCTURE and (self.key != "graph" or key == "graph"):
                message = f"`{key}` cannot be a list inside `{self.key}`"
                raise Problem(Code.MALFORMED_FILE, message, span, "check that the brackets are in pairs")
            if text is not None and found.setdefault(key, text) != text and key in _KEYS_OF_STRUCTURE:
                raise Problem(Code.MALFORMED_FILE, f"this {self.key} has `{key}` twice", span, "remove one of them")
        return found

    def identifier(self, key: str, attributes: dict[str, str]) -> str:
        if not (text := attributes.get(key, "").strip()):
            raise Problem(
                Code.MALFORMED_FILE, f"this {self.key} has no `{key}`", self.span, f"add one, as in `{key} 1`"
            )
        return text

    def is_directed(self, attributes: dict[str, str], default: bool) -> bool:
        if (flag := _FLAGS.get(attributes.get("directed", str(default)).lower())) is None:
            advice = "write 1 for links that run one way, or 0"
            raise Problem(Code.MALFORMED_FILE, f"`directed` cannot be `{attributes['directed']}`", self.span, advice)
        return flag


def read_gml(path: Path, content: bytes) -> GraphFile:
    file = _parse(decode_western(content, str(path))[0])
    graphs = file.lists("graph")
    if len(graphs) != 1:
        message = f"`{path}` holds {'more than one' if graphs else 'no'} `graph [ … ]`"
        span = graphs[1].span if graphs else start_of(path)
        raise Problem(Code.MALFORMED_FILE, message, span, "save one graph, as GML")
    if strays := file.lists("node") or file.lists("edge"):
        message = f"this {strays[0].key} stands outside the graph"
        raise Problem(Code.MALFORMED_FILE, message, strays[0].span, "check that the brackets are in pairs")
    graph, collector = graphs[0], Collector()
    is_directed = graph.is_directed(graph.attributes(), default=False)
    for node in graph.lists("node"):
        own = node.attributes()
        if own.get("isgroup") == "1":
            raise Problem(Code.UNSUPPORTED_CONSTRUCT, "a group of nodes is not read", node.span, "ungroup them")
        drawn = next((entry.attributes() for entry in node.entries if entry.key == "graphics"), {})
        place = on_screen(drawn.get("x", ""), drawn.get("y", ""))
        collector.add_node(node.identifier("id", own), node.span, place | own)
    for edge in graph.lists("edge"):
        own = edge.attributes()
        start, end = edge.identifier("source", own), edge.identifier("target", own)
        collector.add_link(start, end, not edge.is_directed(own, is_directed), edge.span, own)
    return collector.graph


def _parse(source: Source) -> _Entry:
    stack = [_Entry("", Span(source, 0, 0), None, [])]
    key: Span | None = None
    for count, token in enumerate(_TOKEN.finditer(source.text)):
        text, span = token[0], Span(source, *token.span())
        if count > limits.TOKENS or len(stack) > limits.NESTING:
            message = f"this is past the limit of {limits.TOKENS:,} words, or of {limits.NESTING} levels"
            raise Problem(Code.OVER_LIMIT, message, span, "keep only the nodes and links")
        if text[0] == "#":
            continue
        if key and text != "]":
            entry = _Entry(key.text.lower(), key, None if text == "[" else _value(text, span, key), [])
            stack[-1].entries.append(entry)
            stack += [entry] * (text == "[")
            key = None
        elif key:
            break
        elif text == "]" and len(stack) > 1:
            stack.pop()
        elif _KEY.fullmatch(text if text.isascii() else _without_accents(text)):
            key = span
        else:
            advice = "a GML file has pairs such as `id 1`, and lists such as `node [ … ]`"
            raise Problem(Code.MALFORMED_FILE, f"expected a key, found `{text[:40]}`", span, advice)
    if key:
        raise Problem(Code.MALFORMED_FILE, f"`{key.text}` has no value", key, _WHOLE)
    if len(stack) > 1:
        raise Problem(Code.MALFORMED_FILE, f"this `{stack[-1].key} [` is never closed", stack[-1].span, _WHOLE)
    return stack[0]


def _without_accents(text: str) -> str:
    """To a pattern, a combining mark is no letter."""
    return "".join(sign for sign in text if not unicodedata.category(sign).startswith("M"))


def _value(text: str, span: Span, key: Span) -> str:
    if text[0] != '"':
        if text.lower() in _KEYS_OF_STRUCTURE:
            raise Problem(Code.MALFORMED_FILE, f"`{key.text}` has no value", key, "put text in quotes")
        return text
    # A lost quote would swallow the nodes and links up to the next one.
    if len(text) < 2 or text[-1] != '"' or re.search(r"\n[ \t]*(?:node|edge)\s*\[", text):
        raise Problem(Code.MALFORMED_FILE, "this quote is never closed", span._replace(end=span.start + 1), _WHOLE)
    return _ENTITY.sub(_character, text[1:-1])


def _character(entity: re.Match[str]) -> str:
    from html import unescape

    return unescape(entity[0])
