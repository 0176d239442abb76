"""Keeps a sweep's finished cases beside its output, so that it can resume.

A journal is JSON lines: a header, and then the rows of each case in order. The header has `format`, `version` and the
`fingerprint`. Each other line has a case's number and its rows. A torn last line is dropped.
"""

import errno
import hashlib
import json
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

from relang.diagnostics import Code, Problem, listing
from relang.sweep.batch import OPTIONAL_FIELDS, Job, Row
from relang.sweep.cases import Cases, Spaced

FORMAT, VERSION = "relang-sweep-journal", 1
_LOCKED_BYTE = 2**31 - 2  # on Windows nobody else can read a locked byte, so it lies far from the rows
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)  # some file systems of clusters have none


def fingerprint(job: Job, cases: Cases) -> dict[str, Any]:
    """It holds no folder, so that the work can be moved, and no unset option, so that options can be added."""
    options = {**asdict(job.overrides), **asdict(job.options)}
    options |= {"files": [path.name for path in job.paths], "data": [path.name for path in job.overrides.data]}
    axes = [(name, asdict(axis) if isinstance(axis, Spaced) else axis) for name, axis in cases.axes.items()]
    table = [(row.labels, row.params, bool(row.error)) for row in cases.table]
    digests = {path: _digest(content) for path, content in job.files.contents.items()}
    in_order = [digests[path] for path in dict.fromkeys(job.files.identities.values()) if path in digests]
    return {
        "files": sorted([path.name, digest] for path, digest in digests.items()),
        "order": _digest(" ".join(in_order).encode()),  # in which they are read: it tells apart files of one name
        "options": json.loads(json.dumps({name: value for name, value in options.items() if value}, default=str)),
        "cases": _digest(json.dumps([axes, table], default=str).encode()),
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _row(stored: list[Any]) -> Row:
    if len(stored) + len(OPTIONAL_FIELDS) != len(Row._fields):
        return Row._make(stored)
    # An older journal has no optional fields, and of its queries only `due` has a unit.
    return Row(*stored)._replace(unit="h" if re.match(r"due\b", stored[0]) else None)


class Journal:
    """`file` is open to read and to append. `count` is the number of finished cases."""

    def __init__(self, file: BinaryIO, path: Path, mark: dict[str, Any]) -> None:
        self._file, self._path, self.count = file, path, 0
        self._lock()
        header = json.dumps({"format": FORMAT, "version": VERSION, **mark}).encode() + b"\n"
        file.seek(0)
        first = file.readline()
        if header.startswith(first) and first != header:  # new, or cut short before any case
            file.truncate(0)
            file.write(header)
            file.flush()
            return
        self._check(first, mark)
        end = len(first)
        for line in file:
            if not line.endswith(b"\n"):  # torn by a kill
                break
            self.count += 1
            self._rows(line, self.count)
            end += len(line)
        file.seek(end)
        file.truncate()

    def add(self, rows: Sequence[Row]) -> None:
        self._file.write(json.dumps([self.count + 1, *rows]).encode() + b"\n")
        self._file.flush()
        self.count += 1

    def __iter__(self) -> Iterator[list[Row]]:
        self._file.seek(0)
        self._file.readline()
        for number, line in enumerate(self._file, 1):
            yield self._rows(line, number)

    def _rows(self, line: bytes, number: int) -> list[Row]:
        try:
            stated, *rows = json.loads(line.decode())
            if stated == number and rows:
                return list(map(_row, rows))
        except (ValueError, TypeError):
            pass
        raise self._refusal(f"line {number + 1:,} is damaged", "remove that line and those after it")

    def _check(self, line: bytes, mark: dict[str, Any]) -> None:
        try:
            header = json.loads(line)
            if header["format"] != FORMAT:
                raise ValueError(header["format"])
            if header["version"] > VERSION:
                complaint = f"it has version {header['version']}, and this relc reads version {VERSION}"
                raise self._refusal(complaint, "upgrade relang")
            files = {name for name, _ in set(map(tuple, header["files"])) ^ set(map(tuple, mark["files"]))}
            before, now = dict(header["options"]), mark["options"]
            is_same = header["cases"] == mark["cases"]
            is_in_order = header.get("order", mark["order"]) == mark["order"]  # an older journal has none
        except (ValueError, TypeError, KeyError):
            raise self._refusal("it is not a sweep's journal", "choose another output") from None
        if files:
            raise self._refusal(f"the model has changed, in {listing(sorted(files))}", "undo the change")
        if options := sorted(name for name in {*before, *now} if before.get(name) != now.get(name)):
            raise self._refusal(f"the options have changed, in {listing(options)}", "give the same options")
        if not is_in_order:
            raise self._refusal("some of the model's files have changed places", "undo the change")
        if not is_same:
            raise self._refusal("the cases have changed", "give the same cases")

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                self._file.seek(_LOCKED_BYTE)
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # unlike `flock`, no worker inherits it
        except (BlockingIOError, PermissionError):
            message = f"another sweep is writing `{self._path}`"
            raise Problem(Code.UNREADABLE_FILE, message, help="wait for it, or choose another output") from None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise

    def _refusal(self, complaint: str, advice: str) -> Problem:
        message = f"cannot resume from `{self._path}`: {complaint}"
        return Problem(Code.BAD_STORED_FILE, message, help=f"{advice}, or delete the journal to start again")
