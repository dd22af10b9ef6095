"""Tables of counts from a file, a DataFrame or an array."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import named
from pyrassoc.base.types import Code
from pyrassoc.base.warn import guess
from pyrassoc.io.grid import Grid
from pyrassoc.io.read import read_grid, stored_frame
from pyrassoc.io.source import FilePath, read_bytes
from pyrassoc.study.counts.assembly import Assembly
from pyrassoc.study.counts.sheet import CountSheet
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.variables.factors import level_text

Labels = Code | Iterable[Code] | None


def _texts(labels: Labels) -> list[str]:
    if labels is None:
        return []
    return list(
        map(
            level_text,
            labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels],
        )
    )


def _genotype_names(labels: Labels) -> list[str]:
    names = _texts(labels)
    if names and (len(set(names)) != len(names) or len(names) not in (2, 3) or not all(names)):
        raise ValueError(
            f"{named('name_genotypes')} must be three different labels, for 0, 1 and 2 copies, or "
            "two, with the reference first"
        )
    return names


def counts_in_file(
    path: FilePath,
    *,
    sheet: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    case: Labels = None,
    control: Labels = None,
    name_genotypes: Labels = None,
    same_order: bool = False,
) -> CountTables:
    content = read_bytes(path)
    if (frame := stored_frame(content, path, sheet, encoding)) is not None:
        return counts_in_frame(frame, path, case, control, name_genotypes, same_order)
    grid = read_grid(content, path, sheet, sep, encoding, quiet=True)
    found = CountSheet.of(grid, path, _genotype_names(name_genotypes))
    return _whole(Assembly(found, _texts(case), _texts(control), decimal, same_order))


def _heading(column: Any) -> str:
    parts = map(level_text, column if isinstance(column, tuple) else [column])
    return " ".join(x for x in parts if not re.match(r"Unnamed: \d", x))  # pandas' word for blank


def counts_in_frame(
    frame: pd.DataFrame,
    source: FilePath,
    case: Labels = None,
    control: Labels = None,
    name_genotypes: Labels = None,
    same_order: bool = False,
) -> CountTables:
    if frame.empty:
        raise ValueError(f"{source} has no counts")
    headings = list(map(_heading, frame.columns))
    if frame.columns.name is None and headings == list(map(str, range(len(headings)))):
        headings = [""] * len(headings)
    cells = frame.astype(object).map(level_text, na_action="ignore").fillna("").to_numpy()
    is_numbered = frame.index.name is None and (
        isinstance(frame.index, pd.RangeIndex)
        or (frame.index.dtype.kind == "i" and frame.shape[1] > 3)
    )
    if not is_numbered or (frame.shape[1] == 6 and frame.dtypes.iloc[0].kind in "iuf"):
        index = frame.index.to_frame().astype(object).map(level_text).to_numpy()
        cells, headings = np.hstack([index, cells]), [*_index_headings(frame), *headings]
    body, names = Grid.of(cells, range(1, len(frame) + 1)), _genotype_names(name_genotypes)
    found = CountSheet(body, headings, frozenset(), source, names).unpacked()
    return _whole(Assembly(found, _texts(case), _texts(control), ".", same_order))


def _index_headings(frame: pd.DataFrame) -> Sequence[str]:
    # The rows of a cross-table are groups or genotypes, whatever their column was called.
    if frame.index.name and (kind := {(2, 3): "group", (3, 2): "genotype"}.get(frame.shape)):
        return [kind]
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    return [str(x.name) if x.name and x.dtype.kind not in "iuf" else "name" for x in levels]


def _whole(assembly: Assembly) -> CountTables:
    found = assembly.tables()
    if (fractional := found.cells[found.cells % 1 > 0]).size:
        guess(
            f"{assembly.sheet.path} has numbers that are not whole, such as {fractional[0]:g}, "
            "which were taken as counts. If they are percentages, the p-values are wrong"
        )
    return found
