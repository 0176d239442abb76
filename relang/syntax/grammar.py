"""Loads `relang.lark`."""

import os
import sys
from functools import cache
from pathlib import Path
from zlib import crc32

from lark import Lark

from relang.resources import resource_folder
from relang.syntax.build import TreeBuilder


def grammar_text() -> str:
    return (resource_folder("grammar") / "relang.lark").read_text(encoding="utf-8")


@cache
def lark_parser() -> Lark:
    text = grammar_text()
    return Lark(
        text,
        start=["statement", "expr"],
        parser="lalr",
        lexer="basic",
        keep_all_tokens=True,
        maybe_placeholders=False,
        transformer=TreeBuilder(),
        cache=_table_file(text),
    )


def _table_file(text: str) -> str | bool:
    """Where to keep the parse tables. Lark unpickles them, so never in a folder that others can write."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "relang"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return False
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return False
    return str(folder / f"parser-{sys.implementation.cache_tag}-{crc32(text.encode()):08x}")
