"""Where a value, a text or a file of the Python script is not R's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.rbridge.comparison import TOLERANCE, same
from pyrassoc.rbridge.migrate.observe import Opaque, Parts
from pyrassoc.rbridge.rbase import values as v
from pyrassoc.rbridge.rbase.frames import unlist
from pyrassoc.rbridge.rbase.shapes import Matrix
from pyrassoc.variables.factors import is_factor

_NUMBER = re.compile(r"((?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?)")
_UNCOMPARED_PARTS = ("data.name",)  # R's is the text of the call's argument
_ROUNDING_ERROR = 1e-12


@dataclass(frozen=True)
class Gap:
    """One place where the two differ."""

    place: str
    python: Any
    r: Any


@dataclass
class Agreement:
    compared: int = 0
    gaps: list[Gap] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def _shapes(self, place: str, what: str, ours: Any, theirs: Any) -> bool:
        if isinstance(ours, list) and isinstance(theirs, list) and ours != theirs:
            pairs = enumerate(zip_longest(ours, theirs), 1)
            number, pair = next((i, pair) for i, pair in pairs if pair[0] != pair[1])
            self.gaps.append(Gap(f"{place}, {what} [{number}]", *pair))
        elif ours != theirs:
            self.gaps.append(Gap(f"{place}, {what}", ours, theirs))
        return bool(ours == theirs)

    def _cells(self, places: Iterator[str], ours: pd.Series, theirs: pd.Series) -> None:
        if ours.dtype.kind in "mM":
            self.skipped.append(next(places, "dates"))
            return
        self.compared += len(ours)
        in_text = [v.type_of(x) == v.TEXT and x.notna().any() for x in (ours, theirs)]
        if any(in_text):
            a, b = v.texts(ours), v.texts(theirs)
            alike = [
                x == y if None in (x, y) else all(in_text) and same_text(str(x), str(y))
                for x, y in zip(a, b, strict=True)
            ]
        else:
            first, second = v.floats(ours), v.floats(theirs)
            # A p-value is compared by its ratio, however small; it is never negative.
            floor = np.where((first <= 0) | (second <= 0), _ROUNDING_ERROR, 0)
            alike = np.isclose(first, second, TOLERANCE, floor, equal_nan=True).tolist()
            a, b = first.tolist(), second.tolist()
        self.gaps += [
            Gap(at, x, y) for ok, at, x, y in zip(alike, places, a, b, strict=False) if not ok
        ]

    def _vectors(self, place: str, ours: Any, theirs: pd.Series, with_names: bool) -> None:
        values = v.vector(None if v.is_list(ours) else ours)
        if not self._shapes(place, "length", len(values), len(theirs)):
            return
        names = v.names_of(theirs)
        if (len(values) > 1 and with_names) or v.names_of(values):  # a single value has no name
            self._shapes(place, "names", _known(v.names_of(values)), _known(names))
        if is_factor(values) or is_factor(theirs):
            self._shapes(place, "levels", _levels(values), _levels(theirs))
        labels = names or range(1, len(values) + 1)
        self._cells((f"{place}[{x}]" if len(values) > 1 else place for x in labels), values, theirs)

    def _tables(self, place: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
        if not self._shapes(place, "size", ours.shape, theirs.shape):
            return
        (our_rows, our_columns), (rows, columns) = _labels(ours), _labels(theirs)
        self._shapes(place, "row names", our_rows, rows)
        self._shapes(place, "column names", our_columns, columns)
        for j, heading in enumerate(columns or range(1, ours.shape[1] + 1)):
            a, b = ours.iloc[:, j], theirs.iloc[:, j]
            if is_factor(a) or is_factor(b):
                self._shapes(f"{place}${heading}", "levels", _levels(a), _levels(b))
            places = (f"{place}[{row}, {heading}]" for row in rows or range(1, len(a) + 1))
            self._cells(places, a, b)

    def values(self, place: str, ours: Any, theirs: Any, with_names: bool = True) -> None:
        ours, theirs = _in_one_container(ours, theirs), _in_one_container(theirs, ours)
        if isinstance(ours, Opaque):
            self.skipped += [place] if theirs is not None else []
        elif isinstance(ours, Parts):
            shared = [x for x in ours.parts if isinstance(theirs, dict) and x in theirs]
            self.skipped += [] if shared else [place]
            for name in (x for x in shared if x not in _UNCOMPARED_PARTS):
                self.values(f"{place}${name}", ours.parts[name], theirs[name], with_names=False)
        elif theirs is None and isinstance(ours, str):  # a formula
            self.skipped.append(place)
        elif _sort_of(ours) != _sort_of(theirs):
            self.gaps.append(Gap(place, _sort_of(ours), _sort_of(theirs)))
        elif isinstance(ours, pd.DataFrame):
            self._tables(place, ours, theirs)
        elif v.is_list(ours) and ours:
            (items, names), (r_items, r_names) = v.items_of(ours), v.items_of(theirs)
            if self._shapes(place, "length", len(items), len(r_items)):
                self._shapes(place, "names", _known(names), _known(r_names))
                for i, pair in enumerate(zip(items, r_items, strict=True)):
                    self.values(f"{place}[[{r_names[i] if r_names else i + 1}]]", *pair)
        else:
            self._vectors(place, ours, v.vector(None if v.is_list(theirs) else theirs), with_names)

    def text(self, place: str, ours: str, theirs: str) -> None:
        pairs = zip_longest(ours.split("\n"), theirs.split("\n")) if ours or theirs else ()
        for number, (a, b) in enumerate(pairs, 1):
            self.compared += bool(a or b)
            if a is None or b is None or not same_text(a, b):
                self.gaps.append(Gap(f"{place}, line {number}", a, b))


def _known(names: list[Any] | None) -> list[str] | None:
    """Names that only number the elements count as none."""
    if not names or names == [str(i + 1) for i in range(len(names))]:
        return None
    return ["<NA>" if pd.isna(x) else x for x in names]


def _levels(x: pd.Series) -> list[str] | None:
    return list(map(str, x.cat.categories)) if is_factor(x) else None


def _labels(x: pd.DataFrame) -> tuple[list[str] | None, list[str] | None]:
    rows = v.names_of(x.index) if isinstance(x, Matrix) else v.row_names(x)
    headings = v.names_of(x.columns)
    if headings and isinstance(x, Matrix):  # `association` has NA where it prints no heading
        headings = ["" if pd.isna(name) or name == "<NA>" else name for name in headings]
    return _known(rows), _known(headings)


def _in_one_container(x: Any, other: Any) -> Any:
    """Beside a vector, a single row or column, or a list of single values, is that vector."""
    if not (v.is_single(other) or isinstance(other, pd.Series)):
        return x
    if isinstance(x, pd.DataFrame) and 1 in x.shape:
        line = x.iloc[:, 0] if x.shape[1] == 1 else x.iloc[0]
        return v.with_names(line, v.names_of(line.index) if v.names_of(v.vector(other)) else None)
    items = v.items_of(x)[0] if type(x) in (list, dict) else []
    if items and all(v.is_single(y) or (isinstance(y, pd.Series) and len(y) == 1) for y in items):
        return unlist(x)
    return x


def _sort_of(x: Any) -> str:
    if isinstance(x, pd.DataFrame):
        return "a table"
    return "a list" if v.is_list(x) and x else "a vector"


def same_text(ours: str, theirs: str) -> bool:
    """The same words, and numbers that agree to the tolerance."""
    if ours == theirs:
        return True
    a, b = _NUMBER.split(ours), _NUMBER.split(theirs)
    if a[::2] != b[::2]:
        return False
    return all(
        x == y if x.isdecimal() and y.isdecimal() else same(float(x), float(y))
        for x, y in zip(a[1::2], b[1::2], strict=True)
    )
