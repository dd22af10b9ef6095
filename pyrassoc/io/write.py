"""Results to files: whole or not at all, and with users' text kept as text."""

from __future__ import annotations

import errno
import io
import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyrassoc.base.table import Table
from pyrassoc.io.source import FilePath

if TYPE_CHECKING:
    import pandas as pd

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14
_LOOKS_LIKE_FORMULA = re.compile(r"[=@\t\r]|[-+].")


def _same_file(first: FilePath, second: FilePath) -> bool:
    """By any spelling or link, and whether or not the file exists yet."""
    a, b = (os.path.normcase(os.path.realpath(os.path.expanduser(x))) for x in (first, second))
    return a == b or (os.path.exists(a) and os.path.exists(b) and os.path.samefile(a, b))


def _is_stream(target: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, which is written to and never replaced."""
    return target.exists() and not target.is_file()


def checked_output(path: FilePath, inputs: Sequence[FilePath | None] = ()) -> Path:
    """Fail before the work starts if the result could not be saved, or would replace an input."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise ValueError(f"{path} is a folder; give the name of a file")
    if _is_stream(target):
        return target
    folder = Path(os.path.realpath(target)).parent
    if not folder.is_dir():
        shown = folder if target.is_symlink() else target.parent
        raise ValueError(f"cannot write {path}: there is no folder {shown}")
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"cannot write {path}: its folder is read-only")
    if target.exists() and any(source and _same_file(source, target) for source in inputs):
        raise ValueError(f"{path} is an input; choose another name for the output")
    return target


def check_outputs(outputs: Mapping[str, FilePath], inputs: Sequence[FilePath | None] = ()) -> None:
    """Check each of the outputs, which are keyed by their options, and that no two are one file."""
    for path in outputs.values():
        checked_output(path, inputs)
    for (first, a), (second, b) in combinations(outputs.items(), 2):
        if _same_file(a, b):
            raise ValueError(f"{first} and {second} name the same file, {b}; give each its own")


def write_failure(error: OSError, name: object) -> OSError:
    """The same error, about the file as the user knows it."""
    failure = type(error)(
        f"cannot write {name}: {os.strerror(error.errno) if error.errno else error}"
    )
    failure.errno = error.errno
    return failure


@contextmanager
def _scratch_for(target: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(target))
    scratch = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch file that becomes `path` only if the block succeeds."""
    file = checked_output(path)
    try:
        with nullcontext(file) if _is_stream(file) else _scratch_for(file) as file:
            yield file
    except OSError as error:
        # The block may also read, and a failure to read is not about this file.
        if error.errno in _NO_ROOM or file.name in str(error):
            raise write_failure(error, path) from None
        raise


def incomplete_name(path: FilePath) -> Path:
    """results.incomplete.tsv.gz for results.tsv.gz, which the same programs then open."""
    target = Path(path).expanduser()
    return target.with_name(
        re.sub(r"(?i)(\.\w+)?(\.gz)?$", r".incomplete\g<0>", target.name, count=1)
    )


def keep_as_incomplete(scratch: Path, path: FilePath) -> Path | None:
    """Save what `replacing` would discard. None if that cannot be done."""
    if _is_stream(scratch):
        return None
    try:
        return Path(shutil.move(scratch, checked_output(incomplete_name(path))))
    except (OSError, ValueError):  # the first failure is the one to report
        return None


def format_of(path: FilePath, allowed: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in allowed:
        raise ValueError(f"the name of {path} must end in one of .{', .'.join(allowed)}")
    return suffix


def _inert(value: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running a cell."""
    return f"'{value}" if isinstance(value, str) and _LOOKS_LIKE_FORMULA.match(value) else value


def _json_value(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def frame_text(frame: pd.DataFrame, kind: str) -> str:
    """CSV, TSV or JSON, with every digit."""
    if kind == "json":
        records = [
            {key: _json_value(value) for key, value in row.items()}
            for row in frame.to_dict("records")
        ]
        return json.dumps(records, indent=1) + "\n"
    safe = frame.rename(columns=_inert)
    for name in safe.columns:
        if safe[name].dtype.kind not in "biuf":
            safe[name] = safe[name].astype(object).map(_inert)
    return str(
        safe.to_csv(
            sep="," if kind == "csv" else "\t", index=False, na_rep="NA", lineterminator="\n"
        )
    )


def write_bytes(path: FilePath, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: FilePath, text: str) -> None:
    write_bytes(path, text.encode())


def _write_table(book: Any, sheet: Any, table: Table) -> None:
    """With the rules and alignment of print. Every cell is text."""
    formats: dict[str, Any] = {}

    def put(row: int, column: int, text: str, span: int = 1, **look: object) -> None:
        if str(look) not in formats:
            formats[str(look)] = book.add_format({"num_format": "@", "valign": "top", **look})
        if span > 1:
            sheet.merge_range(row, column, row, column + span - 1, "", formats[str(look)])
        write = sheet.write_string if text else sheet.write_blank
        write(row, column, text, formats[str(look)])

    def side(column: int) -> str:
        return "left" if column < table.labels else "right"

    full = [table.header[-1], *(row for row in table.rows if not table.spans(row))]
    widths = [max(map(len, column)) + 3 for column in zip(*full, strict=True)]
    for j, width in enumerate(widths):
        sheet.set_column(j, j, width)
    put(0, 0, table.title, table.width, bold=True, bottom=1)
    for i in range(len(table.header)):
        last, j = i == len(table.header) - 1, 0
        for text, span in table.header_cells(i):
            align = side(j) if last else "center"
            put(1 + i, j, text, span, bold=True, align=align, bottom=int(last or bool(text)))
            j += span
    start = 1 + len(table.header)
    for i, row in enumerate(table.rows):
        bottom = int(i == len(table.rows) - 1)
        if table.spans(row):
            put(start + i, 0, row[0], table.width, bold=i in table.headings, bottom=bottom)
            continue
        for j, text in enumerate(row):
            put(start + i, j, text, align=side(j), bottom=bottom)
    for i, note in enumerate(table.notes, start + len(table.rows)):
        put(i, 0, note, table.width, text_wrap=True, font_size=9)
        sheet.set_row(i, 13 * (len(note) // sum(widths) + 1))
    sheet.freeze_panes(start, 0)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.ignore_errors({"number_stored_as_text": f"A1:Z{start + len(table.rows)}"})


def write_workbook(path: FilePath, sheets: Mapping[str, pd.DataFrame | Table]) -> None:
    import pandas as pd

    for frame in sheets.values():
        rows, columns = (len(frame.rows), frame.width) if isinstance(frame, Table) else frame.shape
        if rows >= _SHEET_ROWS or columns > _SHEET_COLUMNS:
            raise ValueError(
                f"cannot write {path}: a sheet holds {_SHEET_ROWS - 1:,} rows under its header "
                f"and {_SHEET_COLUMNS:,} columns; write a .csv file"
            )
    # In memory, or XlsxWriter would use the temporary folder and leave its files there on failure.
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs={"options": options}) as book:
        for name, frame in sheets.items():
            sheet = book.book.add_worksheet(name)
            # Even with those options, write() takes "{=...}" for an array formula.
            sheet.add_write_handler(
                str, lambda sheet, *cell: sheet.write_string(*cell) if cell[2] else None
            )
            if isinstance(frame, Table):
                _write_table(book.book, sheet, frame)
            else:
                frame.to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 0))
                sheet.autofit()
    write_bytes(path, content.getvalue())
