"""Columns with a value for each genotyped sample, and their codes for a missing value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.missing import MISSING_AMONG_NUMBERS, MISSING_IN_PLINK_TEXT, PLINK_CODE
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Bools
from pyrassoc.study.genotyped.samples import PARENTS, Samples
from pyrassoc.study.plink_codes import minus_nines

if TYPE_CHECKING:
    import pandas as pd

    from pyrassoc.study.trait import Column


@dataclass(frozen=True)
class Table:
    """`values` is a DataFrame, or lists of texts; `extra` counts rows that matched no sample.

    Unasked, no `pedigree` column is a covariate, and none of `not_traits` the trait.
    `is_one_column` if the user gave a vector or a column's name, and so has chosen it.
    `is_plink` if the layout is PLINK's, which states what -9 means, and 1 and 2 for sex.
    `codes` are the columns that the file declares categorical.
    """

    values: Any
    found: Bools
    extra: int = 0
    pedigree: Sequence[str] = ()
    not_traits: Sequence[str] = ()
    is_one_column: bool = False
    is_plink: bool = False
    codes: Sequence[str] = ()

    @classmethod
    def of(cls, samples: Samples) -> Table:
        """The columns that came with the genotypes."""
        everybody = np.ones(len(samples.ids), dtype=bool)
        return cls(samples.columns, everybody, 0, PARENTS, PARENTS, is_plink=True)

    @property
    def names(self) -> list[str]:
        return list(self.values)

    def column(self, name: str) -> Column:
        """With its missing values marked. Numbers from a .fam file need no pandas."""
        values = self.values[name]
        if not isinstance(values, list):
            from pyrassoc.variables.factors import as_factor

            column = _with_missing(values.reset_index(drop=True), name, self.is_plink)
            return as_factor(column) if name in self.codes else column
        try:
            y = np.array([np.nan if x in MISSING_AMONG_NUMBERS else x for x in values], float)
        except ValueError:
            import pandas as pd

            return _with_missing(pd.Series(values), name, self.is_plink)
        if np.isinf(y).any():
            raise ValueError(f"{name} has an infinite value")
        return np.where(minus_nines(y, name, stated=self.is_plink), np.nan, y)

    def texts(self, name: str) -> list[str]:
        """Numbers as they would be typed, and NA for a missing value."""
        values = self.values[name]
        if isinstance(values, list):
            return values
        from pyrassoc.variables.factors import level_text

        codes, levels = values.factorize()
        return np.array([*map(level_text, levels), "NA"], dtype=object)[codes].tolist()


def holder_of(name: str, tables: Sequence[Table], argument: str) -> Table:
    """The first table with the column that an argument names."""
    for table in tables:
        if name in table.names:
            return table
    names = dict.fromkeys(own for table in tables for own in table.names if own not in PARENTS)
    raise ValueError(
        f"{arg(argument, name)}: there is no column {name!r}; there are "
        f"{some_of(names, 10) or 'none'}"
    )


def _with_missing(column: pd.Series, name: str, is_plink: bool) -> pd.Series:
    """A word for a missing value may be all that made a column text."""
    import pandas as pd

    from pyrassoc.variables.factors import is_factor, is_number

    if is_number(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        return column.mask(minus_nines(numbers, name, stated=is_plink))
    if column.dtype.kind not in "OU":
        return column
    if not is_factor(column):
        known = column.mask(column.isin(MISSING_AMONG_NUMBERS))
        parsed = pd.to_numeric(known, errors="coerce")
        is_text = pd.api.types.infer_dtype(column) == "string"
        if is_text and known.count() < column.count() and parsed.count() == known.count():
            return _with_missing(parsed, name, is_plink)
    cells = column.astype(object)
    as_code = np.where(cells.isin({PLINK_CODE, str(PLINK_CODE)}), PLINK_CODE, np.nan)
    coded = minus_nines(as_code, name, stated=is_plink)
    return column.mask(coded | cells.isin(MISSING_IN_PLINK_TEXT).to_numpy())
