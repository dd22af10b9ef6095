"""The `pyrassoc` program."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from pyrassoc import GuessWarning, RassocWarning, __version__
from pyrassoc.base.arguments import spelled_by
from pyrassoc.cli.flags import Flags
from pyrassoc.cli.help_page import Group
from pyrassoc.cli.invocation import Invocation
from pyrassoc.core.kernels import notice

_COMMANDS = (
    "table",
    "assoc",
    "codebook",
    "meta",
    "scan",
    "pool",
    "power",
    "crosscheck",
    "migrate",
    "compile",
)
BAD_INPUT = 2
INTERRUPTED = 130


class _LazyGroup(Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"pyrassoc.cli.{cmd_name}").command


@click.group(
    cls=_LazyGroup,
    examples=[
        "pyrassoc table 139 249 112 136 244 120",
        "pyrassoc assoc --example",
        "pyrassoc scan --help",
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def program() -> None:
    """Case-control genetic association tests."""


def _report(kind: str, message: object) -> None:
    with suppress(OSError):  # standard error may be on the full disk too
        click.echo(f"pyrassoc: {kind}: {' '.join(str(message).split())}", err=True)


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status."""
    seen: set[str] = set()

    def show_once(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            _report("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", RassocWarning)
        warnings.showwarning = show_once
        try:
            call = Invocation.of(program, sys.argv[1:] if arguments is None else arguments)
            with spelled_by(Flags(call)):
                call.check_files()
                return int(program.main(call.words, "pyrassoc", standalone_mode=False) or 0)
        except GuessWarning as refused:
            _report("error", f"--strict allows no guess: {refused}")
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
        except click.ClickException as error:
            _report("error", error.format_message())
        except (click.Abort, KeyboardInterrupt):
            _report("stopped", "no partial file was left")
            return INTERRUPTED
        except BrokenPipeError:  # the reader, such as head, has seen enough
            return 0
        except MemoryError:
            _report("error", "there is not enough memory for this input")
        except RecursionError:
            _report("error", "the input is nested too deeply")
        except (ValueError, TypeError, OSError, ImportError) as error:
            _report("error", error)
    return BAD_INPUT


def main() -> NoReturn:
    # A scheduler's request to stop unwinds like Ctrl-C, so no scratch file is left.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
        # Under PYTHONUNBUFFERED, text that only partly fits on the disk is cut off in silence.
        sys.stdout = io.TextIOWrapper(
            io.BufferedWriter(io.FileIO(sys.stdout.fileno(), "w", closefd=False)),
            sys.stdout.encoding,
        )
    streams = [stream for stream in (sys.stdout, sys.stderr) if stream is not None]
    for stream in streams:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    if sys.argv[1:2] == ["scan"]:
        notice.show("--no-progress" not in sys.argv)  # in a log file too, like its progress bar
        # A scan has its own threads, and those of BLAS would spin beside them. NumPy reads this
        # when it is first imported.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.freeze()  # here and below, to spare the collector what lasts until the end anyway
    gc.set_threshold(500_000)
    status = run()
    gc.freeze()
    for stream in streams:
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and change the status
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
