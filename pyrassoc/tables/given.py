"""Counts as a function is given them: a file, a DataFrame or an array."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import named
from pyrassoc.study.counts.read import counts_in_file, counts_in_frame
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.tables.checks import checked_cells, numeric_array


def check_not_given(reading: Mapping[str, Any]) -> None:
    for name, value in reading.items():
        if value is not None:
            raise ValueError(f"{named(name)} applies only to counts in a file or a DataFrame")


def counts_given(x: Any, noun: str, of_studies: bool = False, **reading: Any) -> CountTables:
    """`noun` names the tables of an array."""
    if isinstance(x, str | os.PathLike):
        return counts_in_file(x, of_studies=of_studies, **reading)
    if reading.pop("sheet", None) is not None:
        raise ValueError(f"{named('sheet')} applies only to a file")
    if isinstance(x, pd.DataFrame):
        return counts_in_frame(x, "the table", of_studies=of_studies, **reading)
    check_not_given(reading)
    cells = numeric_array(x)
    width = 2 if cells.shape[-2:] == (2, 2) else 3
    padded = np.concatenate([cells, np.zeros_like(cells[..., :1])], -1) if width == 2 else cells
    cells = checked_cells(padded).reshape(-1, 2, 3)[:, :, :width]
    names = [f"{noun} {i + 1}" for i in range(len(cells))] if len(cells) != 1 else [noun]
    return CountTables.unlabelled(names, cells)
