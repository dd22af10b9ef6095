"""Building matrices and data frames, and applying a function over them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.rformat import format_numbers
from pyrassoc.base.warn import some_of, warn
from pyrassoc.rbridge.rbase import values as v
from pyrassoc.rbridge.rbase.shapes import ROW_LABELS, Matrix, shaped
from pyrassoc.rbridge.rbase.vectors import convert, factor
from pyrassoc.variables.factors import is_factor

_RESERVED = frozenset((
    "if", "else", "repeat", "while", "function", "for", "next", "break", "TRUE", "FALSE", "NULL",
    "Inf", "NaN", "NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_", "in",
))  # fmt: skip


def valid_names(names: Sequence[str]) -> list[str]:
    """R's ``make.names(unique = TRUE)``, in which names that were valid have first claim."""

    def valid(name: str) -> str:
        started = name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}"
        return re.sub(r"[^\w.]", ".", started) + "." * (name in _RESERVED)

    changed = list(map(valid, names))
    turn = sorted(range(len(names)), key=lambda i: changed[i] != names[i])
    final = dict(zip(turn, v.unique_names([changed[i] for i in turn]), strict=True))
    return [final[i] for i in range(len(names))]


def _padded(column: pd.Series) -> pd.Series:
    if v.type_of(column) in (v.TEXT, v.LOGICAL):
        return v.as_type(column, v.TEXT)
    shown = v.texts(column) if v.type_of(column) == v.INTEGER else format_numbers(column)
    width = max((len(text or "") for text in shown), default=0)
    cells = pd.Series([(text or "").rjust(width) for text in shown], dtype=object)
    return cells.where(column.notna().to_numpy())


def _as_matrix(x: Any) -> Matrix:
    x = shaped(x)
    if isinstance(x, Matrix):
        return x
    if not v.is_frame(x):
        cells = v.joined([v.vector(x)])
        return v.matrix_of(cells, (len(cells), 1), v.names_of(v.vector(x)), None)
    columns = [column for _, column in x.items()]
    if v.TEXT in map(v.type_of, columns):  # R then formats the numbers, to seven digits
        columns = list(map(_padded, columns))
    rows = None if x.index.equals(pd.RangeIndex(len(x))) else v.row_names(x)
    return v.matrix_of(v.joined(columns), x.shape, rows, x.columns)


def matrix(
    data: Any, nrow: Any = None, ncol: Any = None, byrow: bool = False, dimnames: Any = None
) -> Matrix:
    """R's ``matrix``, filled down the columns; given `data` alone, its ``as.matrix``."""
    if nrow is None and ncol is None:
        return _as_matrix(data)
    cells = v.joined([v.vector(data)])
    height = int(-(-len(cells) // ncol) if nrow is None else nrow)
    width = int(-(-len(cells) // height) if ncol is None else ncol)
    if len(cells) > 1 and height * width % len(cells):
        warn(f"{len(cells)} values do not fit a matrix of {height} by {width}")
    cells = v.recycled(cells if len(cells) else v.vector(pd.NA), height * width)
    if byrow:
        cells = cells.iloc[np.arange(len(cells)).reshape(height, width).ravel(order="F")]
    sides = v.items_of(dimnames)[0] if dimnames else [None, None]
    labels = [None if side is None else v.texts(v.vector(side)) for side in sides]
    return v.matrix_of(cells, (height, width), *labels)


def _columns(
    name: str, value: Any, prefix: str
) -> tuple[list[tuple[str, pd.Series]], pd.Index | None]:
    """The columns that one argument of ``data.frame`` gives, and the row names it offers."""
    if isinstance(value, dict):
        value = data_frame(*value.items(), check_names=False)
    if not isinstance(value, pd.DataFrame):
        own = v.names_of(v.vector(value))
        return [(name, v.vector(value))], pd.Index(own) if own and any(own) else None
    inner = v.names_of(value.columns) or [
        f"{'' if name else prefix}{j + 1}" for j in range(value.shape[1])
    ]
    if name:
        inner = [f"{name}.{heading}" for heading in inner] if len(inner) > 1 else inner
    columns = [(heading, value.iloc[:, j]) for j, heading in enumerate(inner)]
    if name and len(inner) == 1 and v.names_of(value.columns) is None:
        columns = [(name, columns[0][1])]
    automatic = value.index.equals(pd.RangeIndex(len(value))) or (
        isinstance(value, Matrix) and v.names_of(value.index) is None
    )
    if isinstance(value, Matrix) and not automatic and not value.index.is_unique:
        return columns, pd.Index(valid_names(list(value.index)))
    return columns, None if automatic else value.index


def data_frame(
    *values: Any,
    check_names: bool | None = True,
    strings_as_factors: bool = False,
    variables: Sequence[str] = (),
    **named: Any,
) -> pd.DataFrame:
    """R's ``data.frame``: columns are paired by position, and short ones are recycled.

    With `check_names` None it is ``as.data.frame``, which calls unnamed columns V1, V2, ...
    An unnamed vector is named after its entry in `variables`.
    """
    prefix = "V" if check_names is None else "X"
    parts = [
        _columns(name, value, prefix) for name, value in _named_after(variables, values, named)
    ]
    columns = [column for found, _ in parts for column in found]
    height = max((len(column) for _, column in columns), default=0)
    if any(height and (not len(column) or height % len(column)) for _, column in columns):
        raise ValueError(f"columns of different lengths: {some_of([len(x) for _, x in columns])}")
    offered = [rows for _, rows in parts if rows is not None and len(rows) == height]
    index = next((rows for rows in offered if rows.is_unique), pd.RangeIndex(height))
    arrays = {}
    for j, (_, column) in enumerate(columns):
        if strings_as_factors and v.type_of(column) == v.TEXT and not is_factor(column):
            column = factor(column)
        arrays[j] = v.recycled(column, height).array
    headings = [name for name, _ in columns]
    frame = pd.DataFrame(arrays, index.rename(ROW_LABELS if v.names_of(index) else None))
    return frame.set_axis(valid_names(headings) if check_names else headings, axis=1)


def _named_after(
    variables: Sequence[str], values: Sequence[Any], named: dict[str, Any]
) -> list[tuple[str, Any]]:
    pairs = [
        (name, value) if name and not isinstance(shaped(value), pd.DataFrame | dict) else value
        for value, name in zip(values, [*variables, *[""] * len(values)], strict=False)
    ]
    return v.labelled(pairs, named)


def _side_by_side(given: list[tuple[str, Any]]) -> Matrix:
    matrices = [value for _, value in given if isinstance(value, Matrix)]
    height = len(matrices[0]) if matrices else max(v.length(value) for _, value in given)
    if any(len(value) != height for value in matrices):
        raise ValueError("matrices of different sizes cannot be bound together")
    columns, headings = [], []
    rows = next(filter(None, (v.names_of(value.index) for value in matrices)), None)
    for name, value in given:
        if isinstance(value, Matrix):
            columns += [column for _, column in value.items()]
            headings += v.names_of(value.columns) or [""] * value.shape[1]
        elif len(column := v.codes(v.vector(value))) or not height:
            if height and height % len(column):
                warn(f"{len(column)} values were recycled to {height}, as in R")
            rows = rows or (v.names_of(column) if len(column) == height else None)
            columns.append(v.recycled(column, height))
            headings.append(name)
    shape = (height, len(columns))
    return v.matrix_of(v.joined(columns), shape, rows, headings if any(headings) else None)


def cbind(*values: Any, variables: Sequence[str] = (), **named: Any) -> Any:
    """R's ``cbind``: a data frame if any of the values is one, else a matrix.

    An unnamed vector is named after its entry in `variables`.
    """
    given = _named_after(variables, values, named)
    if any(v.is_frame(value) for _, value in given):
        return data_frame(*given, check_names=False)
    return _side_by_side(given) if given else None


def _as_rows(value: Any, headings: pd.Index) -> pd.DataFrame:
    if isinstance(value, pd.DataFrame | dict):
        frame: pd.DataFrame = value if v.is_frame(value) else data_frame(value, check_names=False)  # type: ignore[assignment]
        if list(frame.columns) == list(headings):
            return frame
        if sorted(frame.columns) != sorted(headings):
            raise ValueError(f"the columns {some_of(frame.columns)} are not {some_of(headings)}")
        return frame[headings]
    cells = v.items_of(value)[0]
    row = [(name, cells[j % len(cells)]) for j, name in enumerate(headings)]
    return data_frame(*row, check_names=False)


def _first_row(value: Any) -> pd.DataFrame:
    """Added to an empty data frame, a vector's columns are named after its values."""
    if isinstance(value, pd.DataFrame | dict):
        return data_frame(value, check_names=None if isinstance(value, Matrix) else True)
    cells = v.items_of(value)[0]
    return data_frame(*((_as_typed(cell), cell) for cell in cells))


def _as_typed(cell: Any) -> str:
    (text,) = v.texts(v.vector(cell))
    kind = v.type_of(v.vector(cell))
    if text is None:
        return "NA" if kind == v.LOGICAL else "NA_real_"
    return f'"{text}"' if kind == v.TEXT else f"{text}L" if kind == v.INTEGER else text


def _counts_from_one(labels: list[str]) -> bool:
    return labels == [str(row + 1) for row in range(len(labels))]


def _stacked(given: list[tuple[str, Any]]) -> pd.DataFrame:
    filled = [(name, x) for name, x in given if not (v.is_frame(x) and x.empty)]
    frames = [value for _, value in filled if v.is_frame(value)]
    if not filled:
        return given[0][1]
    if not frames:
        frames = [_first_row(filled[0][1])]
    blocks = [(name, _as_rows(value, frames[0].columns)) for name, value in filled]
    labels: list[str] = []
    for name, block in blocks:
        own = v.row_names(block)
        if name:
            labels += [f"{name}.{row}" for row in own] if len(block) > 1 else [name]
        elif _counts_from_one(own) and _counts_from_one(labels):
            labels += [str(len(labels) + row + 1) for row in range(len(block))]
        else:
            labels += own
    arrays = {}
    for j in range(frames[0].shape[1]):
        parts = [block.iloc[:, j] for _, block in blocks]
        arrays[j] = (v.joined_factors(parts) if is_factor(parts[0]) else v.joined(parts)).array
    index = (
        None if _counts_from_one(labels) else pd.Index(v.unique_names(labels, ""), name=ROW_LABELS)
    )
    return pd.DataFrame(arrays, index).set_axis(frames[0].columns, axis=1)


def rbind(*values: Any, variables: Sequence[str] = (), **named: Any) -> Any:
    """R's ``rbind``: a data frame if any of the values is one, else a matrix. See `cbind`."""
    given = v.labelled(values, named)
    if any(v.is_frame(value) for _, value in given):
        return _stacked(given)
    given = _named_after(variables, values, named)
    turned = [(name, x.T if isinstance(x, Matrix) else x) for name, x in given]
    return _side_by_side(turned).T if given else None


def elements(x: Any, *, named: bool = False) -> list[Any]:
    """What ``for`` runs over; with `named`, as the pairs that `rbind` and `cbind` take."""
    is_vector = isinstance(x, pd.Series) and not named  # a loop sees the labels of a factor
    items, names = (x.tolist(), None) if is_vector else v.items_of(x)
    return list(zip(names, items, strict=True)) if named and names else list(items)


def unlist(x: Any) -> Any:
    """One vector from a list of vectors, or from a data frame."""
    if not (v.is_list(shaped(x)) or v.is_frame(x)):
        return v.vector(x)
    pairs = v.labelled(elements(x, named=True), {})
    return v.c(*((name, unlist(value)) for name, value in pairs))


def lapply(x: Any, function: Callable[[Any], Any]) -> Any:
    """A list of `function` of each element of `x`, with the names of `x`."""
    items, names = v.items_of(x)
    return v.as_list([function(item) for item in items], names)


def _simplified(results: list[Any], names: list[str] | None) -> Any:
    sizes = {v.length(result) for result in results}
    if len(sizes) != 1 or sizes == {0}:
        return v.as_list(results, names)
    if any(v.is_list(shaped(result)) or v.is_frame(result) for result in results):
        raise TypeError("a matrix of lists is not supported; use lapply")
    if sizes == {1}:
        return v.c(*zip(names or [""] * len(results), results, strict=True))
    parts = [v.vector(result) for result in results]
    return v.matrix_of(v.joined(parts), (sizes.pop(), len(parts)), v.names_of(parts[0]), names)


def sapply(
    x: Any, function: Callable[[Any], Any], use_names: bool = True, simplify: bool = True
) -> Any:
    """`lapply`, as a vector or matrix if the results allow. Text in `x` names the results."""
    items, names = v.items_of(x)
    if use_names and names is None and items and not v.is_list(x) and isinstance(items[0], str):
        names = items
    return (_simplified if simplify else v.as_list)([function(item) for item in items], names)


def tapply(x: Any, by: list[Any], function: Callable[[Any], Any]) -> Any:
    """One value for each level of a factor, or each pair of levels of two; NA for an empty one."""
    sides = [convert(side, "factor") for side in by]
    labels: Any = [v.texts(pd.Series(side.cat.categories.tolist())) for side in sides]
    codes, shape = np.array([side.cat.codes for side in sides]), tuple(map(len, labels))
    cells = np.where((codes >= 0).all(axis=0), codes[0] + shape[0] * codes[1:].sum(axis=0), -1)
    parts: dict[Any, pd.Series] = dict(list(v.vector(x).groupby(cells)))
    results = (function(parts[k]) if k in parts else pd.NA for k in range(np.prod(shape)))
    found = v.vector(v.c(*results))
    if len(sides) == 1:
        return v.with_names(found, *labels)
    return v.matrix_of(found, (shape[0], shape[1]), *labels)


def apply(x: Any, margin: int, function: Callable[[Any], Any]) -> Any:
    """`function` of each row (`margin` 1) or column (2) of `x`, taken as a matrix."""
    turned = _as_matrix(x).T if margin == 1 else _as_matrix(x)
    results = [function(column) for _, column in turned.items()]
    if all(v.length(result) == 1 and isinstance(result, pd.Series) for result in results):
        results = [v.with_names(result, None) for result in results]
    return _simplified(results, v.names_of(turned.columns))
