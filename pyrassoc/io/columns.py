"""Cells of text to typed columns."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.missing import MISSING_AMONG_NUMBERS, MISSING_WORDS
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Floats
from pyrassoc.io.grid import Grid
from pyrassoc.io.source import FilePath

_LOGICAL = {
    "TRUE": True,
    "FALSE": False,
    "True": True,
    "False": False,
    "true": True,
    "false": False,
}
_PLAIN = re.compile(
    r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[-+]?inf(inity)?", re.ASCII | re.IGNORECASE
)
_OTHER_DIGITS = {
    ord("−"): "-",
    **{0xFEE0 + ord(sign): sign for sign in "0123456789.,-"},
}  # full width
_LEADING_ZERO = re.compile(r"0\d+")
_DIGIT_SPACES = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ \u00a0\u202f'’]\d{3})+(?:[.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}


def number_in(text: str, decimal: str) -> float:
    """The number that `text` spells with this decimal mark, or NaN."""
    if not text.isascii():
        text = text.translate(_OTHER_DIGITS)
    if _DIGIT_SPACES.fullmatch(text):
        text = re.sub(r"[ \u00a0\u202f'’]", "", text)
    elif _GROUPED[decimal].fullmatch(text):
        text = text.replace("," if decimal == "." else ".", "")
    if decimal == ",":
        text = text.translate({ord(","): ".", ord("."): ","})
    return float(text) if _PLAIN.fullmatch(text) else np.nan


class ColumnReader:
    """Types the columns of a grid. With `counts`, the numbers are known to be counts."""

    def __init__(
        self,
        grid: Grid,
        path: FilePath,
        decimal: str | None,
        counts: bool = False,
        missing: Collection[str] = (),
    ) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f"the decimal mark must be '.' or ',', not {decimal!r}")
        self.grid, self.path, self.decimal, self.counts = grid, path, decimal, counts
        self.texts = np.array(grid.texts, dtype=object)
        self.by_point, self.by_comma = (
            np.array([number_in(text, mark) for text in grid.texts]) for mark in ".,"
        )
        self.missing = np.array([text in MISSING_WORDS or text in missing for text in grid.texts])
        for code in missing:  # -9 may be written -9.0 or -9,0
            value = number_in(code, ".")
            self.missing |= np.where(np.isnan(self.by_point), self.by_comma, self.by_point) == value
        self.by_point[self.missing] = self.by_comma[self.missing] = np.nan
        self.blank = self.missing | [text in MISSING_AMONG_NUMBERS for text in grid.texts]
        self.has_comma = np.array(["," in text for text in grid.texts])
        self.either = np.where(np.isnan(self.by_point), self.by_comma, self.by_point)
        self.ambiguous = (self.by_point < self.by_comma) | (self.by_point > self.by_comma)
        if grid.delimiter is None:  # a spreadsheet's own numbers always have a point
            self.ambiguous &= self.has_comma
        numeric_columns = (self.blank | ~np.isnan(self.either))[grid.cells].all(axis=0)
        self.marks_in_file = self._marks_shown(grid.cells[:, numeric_columns])

    def _marks_shown(self, codes: Any) -> set[str]:
        """The decimal marks that these cells use beyond doubt."""
        point, comma = ~np.isnan(self.by_point), ~np.isnan(self.by_comma)
        return {
            mark
            for mark, only in ((".", point & ~comma), (",", comma & ~point))
            if only[codes].any()
        }

    def _mark_for(self, code: int, codes: Any) -> str | None:
        """For a value such as 1,234. Reading a sign as thousands takes the column's evidence."""
        sign, semicolons = "," if self.has_comma[code] else ".", self.grid.delimiter == ";"
        in_column = self._marks_shown(codes)
        if self.counts and not in_column:
            return "." if sign == "," and not semicolons else None
        if in_column == {sign} or (not in_column and self.marks_in_file == {sign}):
            return sign
        if sign == "." and not semicolons and "," not in self.marks_in_file | in_column:
            return sign
        other = "." if sign == "," else ","
        grouped = any(
            sign in text and not self.ambiguous[c]
            for c in np.unique(codes)
            if (text := self.texts[c])
        )
        return other if in_column == {other} and grouped else None

    def numbers(self, j: int) -> Floats:
        """Column `j`, with NaN for whatever is no number."""
        codes = self.grid.cells[:, j]
        numbers, unsure = self.either[codes], self.ambiguous[codes]
        if np.mean(np.isnan(numbers) & ~self.blank[codes]) > 0.5:
            return numbers
        for with_comma in np.unique(self.has_comma[codes[unsure]]):
            rows = np.flatnonzero(unsure & (self.has_comma[codes] == with_comma))
            code = codes[rows[0]]
            mark = self.decimal or self._mark_for(code, codes)
            if mark is None:
                raise ValueError(
                    f"{self.path}, line {self.grid.lines[rows[0]]}: {self.texts[code]!r} could be "
                    f"{self.by_point[code]:g} or {self.by_comma[code]:g}; say which sign is the "
                    f"decimal mark with {arg('decimal')}"
                )
            numbers[rows] = (self.by_point if mark == "." else self.by_comma)[codes[rows]]
        return numbers

    def _zeros_matter(self, codes: Any) -> bool:
        """In ids such as 007 and genotypes such as 00, but not in months such as 03."""
        texts = self.texts[np.unique(codes[~self.blank[codes]])]
        if not any(_LEADING_ZERO.fullmatch(text) for text in texts):
            return False
        two_alleles = (
            all(len(text) == 2 for text in texts) and len(set("".join(texts)) - {"0"}) <= 2
        )
        return two_alleles or len(texts) == np.count_nonzero(~self.blank[codes])

    def column(self, j: int, name: str) -> Any:
        codes, numbers = self.grid.cells[:, j], self.numbers(j)
        odd = np.isnan(numbers) & ~self.blank[codes]
        if not odd.any() and not self._zeros_matter(codes):
            whole = np.isfinite(numbers).all() and (numbers == np.round(numbers)).all()
            if not whole or (abs(numbers) < 2**53).all():  # longer digit strings are ids
                return numbers.astype(np.int64) if whole else numbers
        texts = np.where(self.missing[codes], np.nan, self.texts[codes])
        if odd.any() and self.texts[codes[odd][0]] in _LOGICAL:
            known = texts[~self.missing[codes]]
            if all(text in _LOGICAL for text in known):
                logical = pd.array([_LOGICAL.get(text) for text in texts], dtype="boolean")
                return logical if len(known) < len(texts) else logical.to_numpy(dtype=bool)
        if 0 < odd.sum() <= len(codes) / 5 and len(np.unique(codes[~np.isnan(numbers)])) > 5:
            first = int(np.argmax(odd))
            warn(
                f"{self.path}, line {self.grid.lines[first]}: {texts[first]!r} is not a number, so "
                f"column {name!r} was read as text"
            )
        return texts
