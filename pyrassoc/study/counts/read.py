"""Tables of counts from a file, a DataFrame or an array."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import named
from pyrassoc.base.types import Code
from pyrassoc.base.warn import RassocWarning, guess, held_warnings, warn
from pyrassoc.core.arrays import Floats
from pyrassoc.io.grid import Grid
from pyrassoc.io.read import read_grid, stored_frame
from pyrassoc.io.source import FilePath, read_bytes
from pyrassoc.study.counts.assembly import Assembly
from pyrassoc.study.counts.axes import layout_of
from pyrassoc.study.counts.layout import Layout
from pyrassoc.study.counts.positions import by_position
from pyrassoc.study.counts.sheet import ORDINALS, CountSheet, PercentagesError
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.variables.factors import level_text

Labels = Code | Iterable[Code] | None
_Reading = tuple[CountTables | ValueError, list[RassocWarning]]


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
    of_studies: bool = False,
) -> CountTables:
    content = read_bytes(path)
    if (frame := stored_frame(content, path, sheet, encoding)) is not None:
        return counts_in_frame(frame, path, case, control, name_genotypes, of_studies)
    grid = read_grid(content, path, sheet, sep, encoding, quiet=True)
    found = CountSheet.of(grid, path, _genotype_names(name_genotypes))
    return _tables(replace(found, of_studies=of_studies), _texts(case), _texts(control), decimal)


def _heading(column: Any) -> str:
    parts = map(level_text, column if isinstance(column, tuple) else [column])
    return " ".join(x for x in parts if not re.match(r"Unnamed: \d", x))  # pandas' word for blank


def counts_in_frame(
    frame: pd.DataFrame,
    source: FilePath,
    case: Labels = None,
    control: Labels = None,
    name_genotypes: Labels = None,
    of_studies: bool = False,
) -> CountTables:
    if frame.empty:
        raise ValueError(f"{source} has no counts")
    headings = list(map(_heading, frame.columns))
    is_array = frame.columns.name is None and headings == list(map(str, range(len(headings))))
    if is_array:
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
    found = replace(found, of_studies=of_studies, is_array=is_array)
    return _tables(found, _texts(case), _texts(control), ".")


def _index_headings(frame: pd.DataFrame) -> Sequence[str]:
    # The rows of a cross-table are groups or genotypes, whatever their column was called.
    if frame.index.name and (kind := {(2, 3): "group", (3, 2): "genotype"}.get(frame.shape)):
        return [kind]
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    return [str(x.name) if x.name and x.dtype.kind not in "iuf" else "name" for x in levels]


def _has_a_total(cells: Floats) -> bool:
    """Whether one of three counts is mostly the sum of the others, or half of it (of alleles)."""
    others = cells.sum(axis=2, keepdims=True) - cells
    return bool((((cells == others) | (2 * cells == others)).mean(axis=(0, 1)) > 0.5).any())


def _is_better(plain: CountTables, labelled: CountTables | ValueError) -> bool:
    """Than a refusal; or than two classes, if both groups have the same third one."""
    has_third = plain.codings[0].labels != [*ORDINALS]
    are_counts = not ((plain.cells % 1).any() or _has_a_total(plain.cells))
    return are_counts and (has_third or isinstance(labelled, ValueError))


def _tables(
    sheet: CountSheet, case: list[str], control: list[str], decimal: str | None
) -> CountTables:
    """By the labels. If those fail, or only suggest two classes among three counts, by position."""

    def read(layout: Callable[[CountSheet], Layout]) -> _Reading:
        with held_warnings() as held:
            try:
                return Assembly(sheet, layout(sheet), case, control, decimal).tables(), held
            except PercentagesError:
                raise
            except ValueError as error:
                return error, held

    found, said = read(partial(layout_of, wanted=[*case, *control]))
    if isinstance(found, ValueError) or any(
        x.is_guess and len(x.names) == 2 for x in found.codings
    ):
        plain, also_said = read(by_position)
        if isinstance(plain, CountTables) and _is_better(plain, found):
            found, said = plain, also_said
    if isinstance(found, ValueError):
        raise found
    for warning in said:
        warn(warning)
    if (fractional := found.cells[found.cells % 1 > 0]).size:
        guess(
            f"{sheet.path} has numbers that are not whole, such as {fractional[0]:g}, "
            "which were taken as counts. If they are percentages, the p-values are wrong"
        )
    return found
