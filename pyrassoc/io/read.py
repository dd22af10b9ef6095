"""`read_table`: one reader for the files that labs save."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

import pandas as pd

from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Code
from pyrassoc.base.warn import some_of, warn
from pyrassoc.io import r_files, stat_files
from pyrassoc.io.columns import ColumnReader, number_in
from pyrassoc.io.grid import Grid, sheet_grid, text_grid
from pyrassoc.io.source import FilePath, NoTableError, decode, read_bytes
from pyrassoc.variables.factors import level_text

SPREADSHEET_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@documented
def read_table(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    name: str | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header: bool = True,
    missing: Code | Iterable[Code] = (),
) -> pd.DataFrame:
    r"""Read a text table, a spreadsheet (xlsx, xls, ods), or a file of R, SPSS or Stata.

    The format is recognised from the content, and text may be compressed. Where a file is
    ambiguous, the error names the argument that settles it. Titles above the header, empty rows and
    stray spaces are dropped. An unnamed first column, as R writes it, becomes the index.

    Parameters
    ----------
    path
        The file.
    name
        The object to read from an RData file.
    header
        Whether the first row names the columns. If not, they are called V1, V2 and so on.
    $reading

    Returns
    -------
    pandas.DataFrame
        The table. Pass it to `setupSNP` to prepare its genotypes.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pyrassoc as ra
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "study.csv")
    ...     _ = path.write_text("id;bmi;rs1\nS1;23,5;AG\nS2;-9;GG\n")
    ...     table = ra.read_table(path, missing=-9)
    >>> table.bmi.tolist()
    [23.5, nan]
    """
    content, codes = read_bytes(path), missing_codes(missing)
    if (frame := stored_frame(content, path, name, encoding)) is not None:
        return without_codes(frame, codes)
    grid = read_grid(content, path, sheet, sep, encoding)
    if not header:
        numbered = [f"V{j + 1}" for j in range(grid.cells.shape[1])]
        return typed_frame(numbered, grid, path, decimal, codes)
    if re.search(r"(?i)\.ped(\.\w+)?$", str(path)) and "0" in grid.row(0):
        warn(f"{path}: its first subject was taken as the header; read_study reads a .ped file")
    return typed_frame(grid.row(0), grid.without_first_row(), path, decimal, codes)


def missing_codes(missing: str | float | Iterable[str | float]) -> list[str]:
    return list(map(level_text, [missing] if isinstance(missing, str | int | float) else missing))


def stored_frame(
    content: bytes, path: FilePath, name: str | None, encoding: str | None
) -> pd.DataFrame | None:
    """The table in a file of R, SPSS or Stata, whose columns have their types; else None."""
    if r_files.is_r_file(content):
        return r_files.read_frame(content, path, name)
    return stat_files.read_frame(content, path, encoding)


def typed_frame(
    headings: list[str], grid: Grid, path: FilePath, decimal: str | None, codes: list[str]
) -> pd.DataFrame:
    """`grid` has the rows under the `headings`, and `codes` stand for a missing value."""
    if not grid.lines:
        raise NoTableError(f"{path} has a header but no rows")
    if (
        len(headings) > 2
        and (repeats := (grid.cells == _codes_of(headings, grid)).all(axis=1)).any()
    ):
        raise ValueError(f"{path}, line {grid.lines[repeats.argmax()]}: the header appears again")

    reader = ColumnReader(grid, path, decimal, missing=codes)
    names = distinct_names(headings, path)
    columns = {column: reader.column(j, column) for j, column in enumerate(names)}
    index = None
    if not headings[0] and pd.Index(columns[names[0]]).is_unique:
        index = r_files.row_index(columns.pop(names[0]))
    return pd.DataFrame(columns, index=index)


def without_codes(frame: pd.DataFrame, codes: list[str]) -> pd.DataFrame:
    """`frame` with these codes, as text or as numbers, made missing."""
    if not codes:
        return frame
    wanted = [*codes, *(number_in(code, ".") for code in codes)]
    for j, (_, column) in enumerate(frame.items()):
        if column.dtype.kind not in "bmM" and (coded := column.isin(wanted)).any():
            frame.isetitem(j, column.mask(coded))  # type: ignore[arg-type]
    return frame


def read_grid(
    content: bytes,
    path: FilePath,
    sheet: str | int | None,
    sep: str | None,
    encoding: str | None,
    quiet: bool = False,
) -> Grid:
    if content.startswith(SPREADSHEET_MAGIC):
        return sheet_grid(content, path, sheet, quiet)
    return text_grid(decode(content, path, encoding), path, sep, quiet)


def _codes_of(texts: list[str], grid: Grid) -> list[int]:
    return pd.Index(grid.texts).get_indexer(pd.Index(texts)).tolist()


def distinct_names(headings: list[str], path: FilePath) -> list[str]:
    """Blank headings become X, and repeats get .1, .2, as in R."""
    names, taken = [], Counter[str]()
    originals = set(headings)
    for heading in headings:
        name = base = " ".join(heading.split()) or "X"
        while taken[name] or (name != base and name in originals):
            name = f"{base}.{taken[base]}"
            taken[base] += 1
        taken[name] += 1
        names.append(name)
    if repeated := [name for name, count in Counter(headings).items() if name and count > 1]:
        warn(f"{path} repeats the column names {some_of(repeated)}; the later ones end in .1, .2")
    return names
