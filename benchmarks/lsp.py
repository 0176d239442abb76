"""The time from a one-line edit of a 2,000-line model to its diagnostics, against `relc check` on that model."""

import argparse
import asyncio
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from lsprotocol import types
from measure import find_program, print_header, print_row, run
from pygls.lsp.client import LanguageClient

TARGET = 0.25
UNITS = 399
# Each edit is the text to replace, what replaces it in a round, and whether that is a mistake.
EDITS = {
    "change a rate": ("pump_200 { rate = 300e-7", "pump_200 { rate = 30{round}1e-8", False),
    "change a gate": ("pump_200 or valve_200", "pump_200 and valve_200{spaces}", False),
    "change a shared parameter": ("wear = 2e-6", "wear = 2.{round}e-6", False),
    "insert a line": ("mission 10 h\n", "mission 10 h\nparam extra_{round} = 1\n", False),
    "misspell a name": ("or valve_200", "or valv{round}_200", True),
    "leave a line half written": ("or valve_200", "or ({spaces}", True),
}


def model() -> str:
    lines = ["# A generated model", "mission 10 h", "param wear = 2e-6 /h"]
    for unit in range(UNITS):
        lines += [
            f"component pump_{unit} {{ rate = {100 + unit}e-7 /h }}",
            f"component valve_{unit} {{ rate = wear }}",
            f"component spare_{unit} {{ probability = {1 + unit}e-5 }}",
            f"gate line_{unit} = pump_{unit} or valve_{unit}",
            f"gate unit_{unit} = line_{unit} and spare_{unit}",
        ]
    lines += ["gate top = " + " or ".join(f"unit_{unit}" for unit in range(UNITS)), "query P(top)"]
    return "\n".join(lines) + "\n"


async def measure(path: Path, repeat: int) -> bool:
    relc, text, uri = find_program("relc"), path.read_text(), path.as_uri()
    client = LanguageClient("benchmark", "1")
    published: asyncio.Queue[types.PublishDiagnosticsParams] = asyncio.Queue()
    version = 0

    @client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def receive(params: types.PublishDiagnosticsParams) -> None:
        published.put_nowait(params)

    async def edit(edited: str, is_mistake: bool) -> float:
        nonlocal version
        version += 1
        document = types.VersionedTextDocumentIdentifier(version=version, uri=uri)
        change = types.TextDocumentContentChangeWholeDocument(edited)
        start = time.perf_counter()
        client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        answer = await asyncio.wait_for(published.get(), 60)
        seconds = time.perf_counter() - start
        if answer.version != version or bool(answer.diagnostics) != is_mistake:
            raise RuntimeError(f"unexpected diagnostics: {answer}")
        return seconds

    await client.start_io(relc, "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    client.initialized(types.InitializedParams())
    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "relang", 0, text)))
    await asyncio.wait_for(published.get(), 60)

    checks: list[float] = []
    times: dict[str, list[float]] = {name: [] for name in EDITS}
    for number in range(1, repeat + 1):  # they take turns, and no edited text is sent twice
        check = run([relc, "check", path])
        if check.status:
            raise RuntimeError(check.stderr)
        checks.append(check.seconds)
        for name, (old, new, is_mistake) in EDITS.items():
            new = new.replace("{round}", str(number)).replace("{spaces}", " " * number)
            times[name].append(await edit(text.replace(old, new), is_mistake))
            await edit(text, False)
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()  # type: ignore[no-untyped-call]

    peer = median(checks)
    print(f"`relc check` on {len(text.splitlines()):,} lines: {peer * 1000:.0f} ms. Medians of {repeat}.\n")
    print_header(["edit", "ms", "slowest, ms", f"ratio (target {TARGET})"])
    for name, seconds in times.items():
        print_row(
            [name, f"{median(seconds) * 1000:.0f}", f"{max(seconds) * 1000:.0f}", f"{median(seconds) / peer:.2f}"]
        )
    return all(median(seconds) <= TARGET * peer for seconds in times.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeat", type=int, default=7)
    repeat = parser.parse_args().repeat
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.rel")
        path.write_text(model())
        if not asyncio.run(measure(path, repeat)):
            sys.exit("the target is missed")


if __name__ == "__main__":
    main()
