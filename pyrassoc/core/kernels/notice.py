"""A line on the terminal when kernels have to be compiled, so that the wait is not a mystery."""

from __future__ import annotations

import sys
from contextlib import suppress
from typing import Any

_TEXT = (
    "pyrassoc: compiling for this machine, which takes some seconds and happens only once; "
    "`pyrassoc compile` does it ahead of time"
)
_pending = getattr(sys.stderr, "isatty", bool)()


def show(wanted: bool) -> None:
    """By default it is shown on a terminal alone."""
    global _pending
    _pending = wanted


def listen() -> None:
    try:
        from numba.core import event
    except ImportError:
        return

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, happening: Any) -> None:
            function = getattr(happening.data.get("dispatcher"), "py_func", None)
            if _pending and str(getattr(function, "__module__", "")).startswith("pyrassoc."):
                show(False)
                with suppress(OSError):  # standard error may be on a full disk
                    print(_TEXT, file=sys.stderr, flush=True)

        def on_end(self, happening: Any) -> None:
            pass

    event.register("numba:compile", Listener())
