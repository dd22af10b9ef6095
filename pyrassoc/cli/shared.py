"""Options and output that several commands share."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar, cast

import click

from pyrassoc.base.warn import GuessText, GuessWarning

if TYPE_CHECKING:
    import pandas as pd

    from pyrassoc.base.table import Table

Command = TypeVar("Command", bound=Callable[..., Any])

FORMATS = ("text", "csv", "tsv", "json")
FILE_FLAGS = "--sheet --sep --decimal --encoding"
_FIGURES = ("png", "pdf", "svg")
_UNFOLDED = 10**6


def comma_list(text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(",") if item.strip()]


def echo(result: object, nl: bool = True) -> None:
    """Print a result on standard output, which may be a file on a full disk."""
    from pyrassoc.io import write

    try:
        click.echo(result, nl=nl)
    except OSError as error:
        raise write.write_failure(error, "standard output") from None


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Warnings appear as they arise, and are also kept for a report."""
    notes: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note(message: Warning | str, *where: Any, **more: Any) -> None:
            if (text := str(message)) not in notes:
                notes.append(GuessText(text) if isinstance(message, GuessWarning) else text)
            show(message, *where, **more)

        warnings.showwarning = note
        yield notes


threads_option = click.option(
    "--threads", type=int, help="The number of threads.  [default: one for each core]"
)


def _refuse_guesses(_context: Any, _option: Any, strict: bool) -> None:
    if strict:  # `run` restores the filters
        warnings.simplefilter("error", GuessWarning)


strict_option = click.option(
    "--strict",
    is_flag=True,
    expose_value=False,
    callback=_refuse_guesses,
    help="Stop with an error at any guess about what an input means.",
)


def file_options(command: Command) -> Command:
    """How to read a table when the file does not say."""
    for option in (
        click.option(
            "--encoding",
            metavar="NAME",
            help="The encoding of a text file, such as cp1250.  [default: detected]",
        ),
        click.option(
            "--decimal",
            type=click.Choice([".", ","]),
            help="The decimal mark.  [default: detected]",
        ),
        click.option(
            "--sep",
            help="What separates the columns of a text file, such as , or tab.  [default: "
            "detected]",
        ),
        click.option(
            "--sheet",
            metavar="NAME",
            help="The sheet of a workbook, or the object in an RData file.",
        ),
    ):
        command = option(command)
    return command


def _labels(_context: Any, _option: Any, values: tuple[str, ...]) -> list[str] | None:
    return list(values) or None


def case_options(command: Command) -> Command:
    for flag, text in (
        ("--control", "The value or values that mark the controls. Any others are left out."),
        ("--case", "The value or values of the trait that mark the cases, such as Ca,Ca2."),
    ):
        command = click.option(flag, multiple=True, callback=_labels, metavar="VALUE", help=text)(
            command
        )
    return command


def output_options(command: Command) -> Command:
    for option in (
        click.option(
            "--format",
            "kind",
            type=click.Choice(FORMATS),
            help="The format of the results.  [default: that of --out, or text]",
        ),
        click.option(
            "--out",
            metavar="FILE",
            help="Write the results to a .csv, .tsv, .json, .xlsx or .txt file.",
        ),
    ):
        command = option(command)
    return command


class Output:
    """Where results go, checked before the work starts."""

    def __init__(
        self, out: str | None, kind: str | None, inputs: Sequence[str | None] = ()
    ) -> None:
        from pyrassoc.io import write

        self.out, self.kind = out, kind or "text"
        if out is not None:
            write.checked_output(out, inputs)
            self.kind = kind or write.format_of(out, ("csv", "tsv", "json", "xlsx", "txt"))

    def send(self, sheets: Mapping[str, pd.DataFrame | Table], as_text: Callable[[], str]) -> None:
        """A workbook gets all of `sheets`; the other formats hold one table, the first."""
        from pyrassoc.io import write

        if self.out and self.kind == "xlsx":
            write.write_workbook(self.out, sheets)
            return
        if self.kind in ("text", "txt"):
            text = as_text() + "\n"
        else:
            text = write.frame_text(cast("pd.DataFrame", next(iter(sheets.values()))), self.kind)
        if self.out:
            write.write_text(self.out, text)
        else:
            echo(text, nl=False)


def check_figure(path: str | None) -> None:
    """Fail before the work starts if the figure could not be saved."""
    from pyrassoc.io import write

    if path is not None:
        write.checked_output(path)
        write.format_of(path, _FIGURES)


def save_figure(
    path: str, draw: Callable[[Any], object], size: tuple[float, float] = (7.2, 5), dpi: int = 150
) -> None:
    from matplotlib.figure import Figure

    from pyrassoc.io import write

    figure = Figure(figsize=size, layout="constrained")
    draw(figure.add_subplot())
    content = io.BytesIO()  # Matplotlib's writers each fail in their own way on a full disk
    figure.savefig(content, format=write.format_of(path, _FIGURES), dpi=dpi)
    write.write_bytes(path, content.getvalue())


def number_text(value: float) -> str:
    return "NA" if value != value else f"{value:#.5g}"


def text_table(corner: str, rows: Sequence[str], columns: Mapping[str, Sequence[str]]) -> str:
    from pyrassoc.base.rformat import format_matrix  # NumPy must not load before `main` runs

    table = format_matrix(
        list(columns.values()),
        [f" {name}" for name in columns],
        rows,
        corner=corner,
        width=_UNFOLDED,
    )
    return "\n".join(line.rstrip() for line in table.splitlines())
