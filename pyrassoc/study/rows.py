"""Which value belongs to which subject: by label where there are labels, else by position."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import named
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Bools, Ints
from pyrassoc.study.columns import FAMILY, SUBJECT
from pyrassoc.variables.expressions import evaluate
from pyrassoc.variables.factors import as_series, with_plain_numbers
from pyrassoc.variables.labels import positions_by_label

_FIRST_COLUMNS = 200  # phenotypes come before the SNPs, of which there may be very many


def is_labelled(values: Any) -> bool:
    return isinstance(values, pd.Series | pd.DataFrame)


def common_index(inputs: Mapping[str, Any]) -> pd.Index:
    """The subjects of separate inputs: the labels of the first that has any."""
    given: dict[str, Any] = {}
    for name, values in inputs.items():
        given.update(values if isinstance(values, Mapping) else {name: values})
    given = {name: values for name, values in given.items() if not pd.api.types.is_scalar(values)}
    labelled = {name: values.index for name, values in given.items() if is_labelled(values)}
    if not labelled:
        return pd.RangeIndex(len(next(iter(given.values()), ())))
    first, index = next(iter(labelled.items()))
    bare = [name for name in given if name not in labelled]
    if bare and not all(map(index.equals, labelled.values())):
        warn(f"{some_of(bare)}: without row labels, so taken in the order of {first}")
    return index


def paired(values: Any, index: pd.Index, name: str) -> Any:
    """A vector as a Series, or a matrix as a DataFrame, with the rows of `index`."""
    if is_labelled(values):
        if values.index.equals(index):
            return values
        return values.iloc[positions_by_label(values.index, index, name)].set_axis(index)
    if isinstance(values, str) or np.ndim(values) not in (1, 2):
        raise ValueError(f"{name} must be a vector, or a matrix with a row for each subject")
    if len(values) != len(index):
        turned = "; it looks transposed" if np.shape(values)[1:] == (len(index),) else ""
        raise ValueError(
            f"lengths differ: {name} has {len(values):,} values for {len(index):,} subjects{turned}"
        )
    # pandas turns masked values into missing ones.
    return (pd.Series if np.ndim(values) == 1 else pd.DataFrame)(values).set_axis(index)


def paired_vector(values: Any, index: pd.Index, name: str) -> pd.Series:
    as_series(values, name)
    return with_plain_numbers(paired(values, index, name))


def paired_table(values: Any, index: pd.Index, name: str) -> pd.DataFrame:
    """From a vector, a matrix or a dict of vectors."""
    if not isinstance(values, Mapping):
        return pd.DataFrame(paired(values, index, name))
    columns = {
        key: paired_vector(column, index, str(key)).array if np.ndim(column) else column
        for key, column in values.items()
    }
    return pd.DataFrame(columns, index=index)


def table_of(columns: Mapping[Any, Any]) -> pd.DataFrame:
    """Unlike pandas, this neither sorts the labels nor pads those that one column lacks."""
    if any(isinstance(column, Mapping) for column in columns.values()):
        return pd.DataFrame(columns)
    return paired_table(columns, common_index(columns), "data")


def column_or_vector(data: pd.DataFrame, variable: Any, argument: str) -> pd.Series:
    """A column given by its name, or as a vector with a value for each row."""
    if not isinstance(variable, str):
        return paired_vector(variable, data.index, argument)
    if variable not in data.columns:
        raise ValueError(f"{named(argument)}: there is no column {variable!r}")
    return data[variable]


def labelled_positions(labels: pd.Index, index: pd.Index, name: str) -> Ints:
    """The rows that an Index names, as ``loc`` would find them."""
    if pd.api.types.is_integer_dtype(labels) and not pd.api.types.is_numeric_dtype(index):
        warn(f"{name} holds numbers but the row labels are none, so it was taken as positions")
        return labels.to_numpy()
    found, absent = index.get_indexer_non_unique(labels)
    if len(absent):
        raise ValueError(f"{name}: there is no row labelled {some_of(labels[absent])}")
    if len(found) > len(labels):
        raise ValueError(f"{name}: some of these labels belong to several rows; give a mask")
    return found


def true_rows(flags: pd.Series, name: str) -> Bools:
    """Where a condition is missing, it does not hold."""
    if pd.api.types.infer_dtype(flags) != "boolean":
        raise ValueError(f"{name} must be true or false for each row")
    return flags.astype("boolean").fillna(False).to_numpy(dtype=bool)


def selected_rows(subset: Any, data: pd.DataFrame) -> Bools:
    """From a condition, a mask, an Index of row labels, or positions."""
    if subset is None:
        return np.ones(len(data), dtype=bool)
    if by_label := isinstance(subset, pd.Index) and subset.inferred_type != "boolean":
        subset = labelled_positions(subset, data.index, "subset")
    if isinstance(subset, str):
        rows = true_rows(evaluate(subset, data), "subset")
    elif np.asarray(subset).dtype.kind in "iu":
        positions = np.ma.asarray(subset).compressed()
        rows = np.isin(np.arange(len(data)), positions)
        if rows.sum() < len(positions):
            raise ValueError(
                f"{named('subset')} must be a condition, a mask, or different positions from 0 to "
                f"{len(data) - 1}"
            )
        if not by_label and pd.api.types.is_integer_dtype(data.index):
            as_labels = data.index.isin(positions)
            if np.isin(positions, data.index).all() and (as_labels != rows).any():
                warn(
                    "subset was taken as positions, though as row labels its numbers name other "
                    "rows. For labels give an Index; a mask is never in doubt"
                )
    else:
        rows = true_rows(paired_vector(subset, data.index, "subset"), "subset")
    if not rows.any():
        raise ValueError(
            f"{named('subset')} selects no row{f': {subset}' if isinstance(subset, str) else ''}"
        )
    return rows


def has_ids(index: pd.Index) -> bool:
    """Unnamed whole numbers are what is left of row positions, and no subjects' ids."""
    return index.name is not None or not pd.api.types.is_integer_dtype(index)


def id_columns(data: pd.DataFrame) -> list[Any]:
    """The column whose name says that it holds the subjects' ids, after that of their family."""
    names = data.columns[:_FIRST_COLUMNS]
    ids = [name for name in names if SUBJECT.fullmatch(str(name))]
    # A column "sample" may as well say blood or saliva.
    ids = [name for name in ids if np.all(data[name].nunique() > max(len(data) / 20, 2))][:1]
    return [name for name in names if ids and FAMILY.fullmatch(str(name))][:1] + ids


def warn_of_repeated_ids(data: pd.DataFrame, rows: Bools) -> None:
    if has_ids(data.index) and data.index.has_duplicates:
        ids = data.index.to_frame(index=False)
    elif columns := id_columns(data):
        ids = data[columns]
    else:
        return
    ids = ids[rows].dropna()
    if len(repeated := ids[ids.duplicated()].drop_duplicates()):
        warn(
            f"{counted(len(repeated), 'subject id')} on more than one row "
            f"({some_of(repeated.iloc[:, -1])}): each row counts as a subject of its own"
        )
