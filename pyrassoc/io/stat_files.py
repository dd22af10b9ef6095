"""Files of SPSS and Stata, with their value labels and missing codes."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.missing import MISSING_WORDS
from pyrassoc.base.warn import counted, warn
from pyrassoc.io.grid import MAX_CELLS
from pyrassoc.io.source import FilePath
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.status import VALUE_LABELS

# Before Stata 13 a file opens with its version, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]")
_DAMAGE = (UnicodeError, OverflowError, TypeError)
_SPSS = (b"$FL2", b"$FL3")
_UNKNOWN = re.compile(r"missing|unknown|not (known|done|available)|n/?a|no (data|call)", re.I)


def read_frame(content: bytes, path: FilePath, encoding: str | None) -> pd.DataFrame | None:
    """None if `content` is neither program's. Codes that the file declares missing are so."""
    program = "SPSS" if content.startswith(_SPSS) else "Stata" if _STATA.match(content) else None
    if program is None:
        return None
    import pyreadstat

    read: Any = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
    try:
        _, stated = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        if (stated.number_rows or 0) * stated.number_columns > MAX_CELLS:
            raise ValueError(f"{path} has more than {MAX_CELLS:,} cells, the limit for a table")
        frame, notes = read(io.BytesIO(content), dates_as_pandas_datetime=True, encoding=encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, *_DAMAGE) as e:
        if encoding is None and isinstance(e, UnicodeError):  # older files do not state theirs
            warn(f"{path} was read as Windows-1252; if names look wrong, give its encoding")
            return read_frame(content, path, "WINDOWS-1252")
        raise ValueError(f"{path} is not a readable {program} file: {e}") from None
    if frame.empty:
        raise ValueError(f"{path} has no rows")
    labels = notes.variable_value_labels
    return pd.DataFrame(
        {name: _column(values, labels.get(name, {}), path) for name, values in frame.items()}
    )


def _column(values: pd.Series, labels: Mapping[Any, str], path: FilePath) -> pd.Series:
    """Categories, in the order of their codes, if the labels cover the values."""
    if values.dtype.kind == "O":
        values = values.map(lambda x: x.strip() if isinstance(x, str) else x)
        values = values.mask(values.isin(MISSING_WORDS))
    for code, label in labels.items():
        if _UNKNOWN.fullmatch(label.strip()) and (coded := values == code).any():
            warn(
                f"{path}: {values.name} = {level_text(code)} is labelled {label!r}, so it was read "
                f"as missing ({counted(int(coded.sum()), 'row')})"
            )
            values = values.mask(coded)
    codes = sorted(values.dropna().unique()) if labels else []
    named = [code for code in codes if code in labels]
    # A slip among labelled codes stays in sight; a scale with only its ends labelled is numbers.
    if named and values.isin(named).sum() >= 0.9 * values.count():
        texts = {code: labels.get(code, "").strip() or level_text(code) for code in codes}
        levels = list(dict.fromkeys(texts.values()))
        return values.map(texts).astype(pd.CategoricalDtype(pd.Index(levels, name=VALUE_LABELS)))
    whole = values.dtype.kind == "f" and ((values % 1 == 0) & (values.abs() < 2**53)).all()
    return values.astype(np.int64) if whole else values
