"""Turns the DDDMP text that both engines export into a flat diagram."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relang.diagram.flat import Diagram
from relang.numeric.pairs import Indices


class BitDiagram(NamedTuple):
    """A binary diagram with complement edges. An edge is twice a node, plus one if negated; node 0 is true."""

    bits: Indices  # the bit that each node tests
    edges: Indices  # [else or then, node]
    roots: list[int]
    order: list[int]  # the bits that occur, from the top down


def exported(write: Callable[[str], object]) -> bytes:
    """What `write` puts in the file that it is given. A file in memory leaves nothing behind after Ctrl-C."""
    if hasattr(os, "memfd_create") and Path("/proc/self/fd").is_dir():
        with os.fdopen(os.memfd_create("diagram"), "rb") as file:
            write(f"/proc/self/fd/{file.fileno()}")
            return file.read()
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        path = Path(folder) / "diagram"
        write(str(path))
        return path.read_bytes()


def parse(text: bytes) -> BitDiagram:
    start = text.index(b".nodes\n")
    header = {
        name.decode(): [int(item) for item in items.split()]
        for name, items in re.findall(rb"^\.(ids|permids|rootids|nnodes) ?(.*)$", text[:start], re.MULTILINE)
    }
    order = [bit for _, bit in sorted(zip(header.get("permids", []), header.get("ids", []), strict=True))]
    start = text.index(b"\n", start + len(b".nodes\n")) + 1  # past the terminal, which is always node 1
    count = header["nnodes"][0] - 1
    table = np.fromstring(text[start : text.rindex(b".end")], np.int32, sep=" ") if count else np.zeros(0, np.int32)
    position, then, otherwise = table.reshape(count, -1 if count else 3)[:, -3:].T
    signed = np.stack([np.append(1, otherwise), np.append(1, then)])
    roots = [2 * abs(root) - 2 + (root < 0) for root in header["rootids"]]
    bits = np.append(-1, np.array(order, dtype=np.intp)[position])
    return BitDiagram(bits, 2 * np.abs(signed) - 2 + (signed < 0), roots, order)


def flatten(binary: BitDiagram, states: Sequence[int], bits_of: Sequence[range]) -> tuple[Diagram, list[int]]:
    """Undo the complement edges, and make one level of each input's bits. State s is "bit s is the first set".

    Returns the diagram of the first root, and the node of each root in it.
    """
    input_of = {bit: input for input, bits in enumerate(bits_of) for bit in bits}
    by_bit = np.argsort(binary.bits, kind="stable")
    starts = np.searchsorted(binary.bits[by_bit], np.arange(len(input_of) + 1))
    reached = np.zeros(2 * len(binary.bits), dtype=bool)
    reached[binary.roots] = True
    found = []
    for input in dict.fromkeys(input_of[bit] for bit in binary.order):
        bits = bits_of[input]
        nodes = by_bit[starts[bits.start] : starts[bits.stop]]
        entries = np.concatenate([2 * nodes, 2 * nodes + 1])
        at = entries = entries[reached[entries]]
        children = np.empty((states[input], len(entries)), dtype=np.intp)
        for state, bit in enumerate(bits, 1):
            branches = binary.edges.take(at >> 1, axis=1) ^ (at & 1)
            at, children[state] = branches if len(bits) == 1 else np.where(binary.bits[at >> 1] == bit, branches, at)
        children[0] = at
        reached[children] = True
        found.append((input, entries, children))
    numbers = np.empty(len(reached), dtype=np.intp)
    numbers[:2] = 1, 0
    size, layers = 2, []
    while found:
        input, entries, children = found.pop()
        numbers[entries] = np.arange(size, size + len(entries))
        layers.append((input, numbers[children]))
        size += len(entries)
    roots = numbers[binary.roots].tolist()
    return Diagram(states, layers, roots[0]), roots
