"""A column whose cases and controls were stated: a categorical that knows them.

As with a SNP, the knowledge is the name of the categories, which pandas carries along.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

# In `attrs`: a line of column, control and case for each guess that a codebook or a format bore out
CONFIRMED = "confirmed_cases"
# The name of categories that are in the order of a file's codes, which no user chose
VALUE_LABELS = "value label"


@dataclass(frozen=True)
class StatusMark:
    """The values, as text. Any others are neither."""

    controls: tuple[str, ...]
    cases: tuple[str, ...]


def status_mark(column: Any) -> StatusMark | None:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype) and isinstance(dtype.categories.name, StatusMark):
        return dtype.categories.name
    return None


def confirmation(name: object, control: str, case: str) -> str:
    return f"{name}\t{control}\t{case}"


def is_confirmed(column: pd.Series, control: str, case: str) -> bool:
    return confirmation(column.name, control, case) in column.attrs.get(CONFIRMED, "").split("\n")
