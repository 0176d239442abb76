"""`relc`, the command-line front door."""

import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main() -> NoReturn:
    # Our arrays are too small for BLAS threads, which only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A compile makes millions of objects that all stay alive, and frequent collections only walk them again.
    gc.set_threshold(1_000_000, 50, 100)
    try:
        from relang.cli.commands import run

        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        status = _BROKEN_PIPE
    with suppress(OSError):
        sys.stderr.flush()
    # A diagram operation that was given up cannot be interrupted, so do not wait for its thread.
    os._exit(status)
