"""What kind of trait a column is, and who is a case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, guess, some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.study import entry_errors, plink_codes
from pyrassoc.study.basis import CERTAIN, GUESS, STATED, Basis
from pyrassoc.study.words import (
    CONTROL,
    case_position,
    certain_case_position,
    certain_side,
    key_in,
    names_controls,
)

if TYPE_CHECKING:
    import pandas as pd

    # An array of floats spares a scan of PLINK files the time to import pandas.
    Column: TypeAlias = pd.Series | Floats

Kind: TypeAlias = Literal["binary", "quantitative", "count", "ordinal"]
Label: TypeAlias = str | float | bool
Labels: TypeAlias = Label | Sequence[Label] | None
_MOST_ORDINAL_LEVELS = 200
_LOGICAL = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Reading:
    """How to read a trait. Without `kind`, it is quantitative if it has more than two values.

    Without `case` and `control`, the `rule` picks the cases: "r", the second level; "words", by
    the labels; "plink", the same, but numbers as PLINK reads them; "either", for a test that is
    the same both ways round.
    """

    rule: Literal["r", "words", "plink", "either"]
    kind: Kind | None = None
    case: Labels = None
    control: Labels = None

    @classmethod
    def as_in_r(cls, quantitative: bool | None, case: Labels, control: Labels) -> Reading:
        kind: Kind = "quantitative" if quantitative else "binary"
        return cls("r", None if quantitative is None else kind, case, control)


@dataclass(frozen=True)
class Trait:
    """`values` are 1 for a case and 0 for a control, or numbers; `other_groups` are neither."""

    kind: Kind
    values: Floats
    labels: tuple[str, ...] = ()
    other_groups: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Groups:
    """`codes` index `labels`, with -1 if missing. `sorted` unless a user or a file gave the order.

    A `chosen` order is the user's own.
    """

    codes: Ints
    labels: list[str]
    sorted: bool = True
    chosen: bool = False

    @classmethod
    def of(cls, column: Column) -> _Groups:
        if isinstance(column, np.ndarray):
            levels = np.unique(column[~np.isnan(column)])
            codes = np.where(np.isnan(column), -1, np.searchsorted(levels, column))
            return cls(codes, [f"{level:.15g}" for level in levels])
        from pyrassoc.variables.factors import level_text, observed_factor, sorted_levels
        from pyrassoc.variables.status import VALUE_LABELS

        factor = observed_factor(column)
        in_order = factor.cat.categories.tolist()
        is_sorted = in_order == sorted_levels(in_order) and not factor.cat.ordered
        return cls(
            np.asarray(factor.cat.codes, np.int64),
            list(map(level_text, in_order)),
            is_sorted,
            not is_sorted and column.cat.categories.name != VALUE_LABELS,
        )

    def occurring(self, rows: Bools) -> list[int]:
        return np.unique(self.codes[rows & (self.codes >= 0)]).tolist()

    def listed(self, positions: Any) -> str:
        return some_of((self.labels[k] for k in positions), 10)

    def trait(self, controls: list[int], cases: list[int]) -> Trait:
        status = np.full(len(self.labels) + 1, np.nan)
        status[controls], status[cases] = 0, 1
        labels = (" or ".join(self.labels[k] for k in group) for group in (controls, cases))
        others = [label for label, y in zip(self.labels, status, strict=False) if np.isnan(y)]
        return Trait("binary", status[self.codes], tuple(labels), tuple(others))


def _number(text: str) -> float:
    try:
        return _LOGICAL[text.lower()] if text.lower() in _LOGICAL else float(text)
    except ValueError:
        return np.nan


def _positions(groups: _Groups, wanted: Any, argument: str, name: str) -> list[int]:
    """The groups that `case=` or `control=` names. 1, 1.0, "1" and True are all one value."""
    found: set[int] = set()
    for item in wanted if np.iterable(wanted) and not isinstance(wanted, str) else [wanted]:
        text = str(item)
        if text in groups.labels:
            found.add(groups.labels.index(text))
        elif same := [
            k for k, label in enumerate(groups.labels) if _number(label) == _number(text)
        ]:
            found.update(same)
        elif "," in text:
            found.update(_positions(groups, map(str.strip, text.split(",")), argument, name))
        else:
            raise ValueError(
                f"{arg(argument, text)}: {name} has no such value; it has "
                f"{some_of(map(repr, groups.labels), 10)}"
            )
    if not found:
        raise ValueError(f"{arg(argument)} names no value of {name}")
    return sorted(found)


def _as_named(groups: _Groups, name: str, reading: Reading, rows: Bools) -> Trait:
    named = {
        argument: _positions(groups, wanted, argument, name)
        for argument, wanted in (("control", reading.control), ("case", reading.case))
        if wanted is not None
    }
    for argument in {"control", "case"} - set(named):
        (given,) = named.values()
        rest = [k for k in groups.occurring(rows) if k not in given]
        if not rest:
            raise ValueError(f"{name} has no value left for the {argument}s")
        if len(rest) > 1:
            raise ValueError(
                f"{name} also has {groups.listed(rest)}; say with {arg(argument)} which of those "
                f"are the {argument}s"
            )
        named[argument] = rest
    if both := set(named["control"]) & set(named["case"]):
        raise ValueError(f"{name} = {groups.listed(both)} is named for both cases and controls")
    return groups.trait(named["control"], named["case"])


def _likely_case(name: str, first: str, second: str) -> tuple[int | None, Basis]:
    """Which of two labels marks the cases, if the labels or a key in the heading give any sign."""
    key = key_in(name)
    if first in key and second in key:
        by_key = case_position(key[first], key[second])
        return (case_position(first, second) if by_key is None else by_key), GUESS
    certain = certain_case_position(first, second)
    if certain is None:
        return case_position(first, second), GUESS
    # Under the heading "healthy", yes is no case.
    denied = certain_side(name.strip("`")) == CONTROL and not any(
        map(certain_side, (first, second))
    )
    return certain, GUESS if denied else CERTAIN


def _likely_in(groups: _Groups, labels: list[str], name: str) -> tuple[int | None, Basis]:
    """The user's own order outranks a guess, unless it would make "healthy donors" the cases."""
    likely, basis = _likely_case(name, *labels)
    if groups.chosen and (basis == GUESS or _are_codes(labels)):
        return (None, GUESS) if names_controls(labels[1]) else (1, STATED)
    return likely, basis


def _are_codes(labels: list[str]) -> bool:
    return not np.isnan(_number(labels[0]) + _number(labels[1]))


def control_and_case(column: pd.Series, name: str) -> tuple[str, str, Basis]:
    """Of a column with two values, as the package's own functions would take it."""
    groups = _Groups.of(column)
    likely, basis = _likely_in(groups, groups.labels, name)
    control, case = groups.labels[::-1] if likely == 0 else groups.labels
    return control, case, basis


def _by_rule(groups: _Groups, pair: list[int], name: str, rule: str, column: Column) -> Trait:
    labels = [groups.labels[k] for k in pair]
    likely, basis = _likely_in(groups, labels, name)
    position = 0 if likely == 0 and rule in ("words", "plink") else 1
    case, control = labels[position], labels[1 - position]
    # In R's functions, the higher of 1 and 2 is the event by R's own rule.
    settled = rule == "either" or (rule == "r" and _are_codes(labels) and likely == 1)
    if rule == "r" and likely == 0:
        warn(
            f"{name}: {case!r} sorts second, so as in R those subjects count as the cases, and "
            f"effects are those of being {case!r}. To turn that round, give {arg('case', control)}"
        )
    elif basis == GUESS and not settled and not _is_confirmed(column, control, case):
        why = "do not say" if likely is None else "only suggest"
        guess(
            f"{name}: its values {why} who is a case, and {case!r} was taken. Confirm with "
            f"{arg('case', case)}, or give {arg('case', control)}"
        )
    return groups.trait([pair[1 - position]], [pair[position]])


def _is_confirmed(column: Column, control: str, case: str) -> bool:
    if isinstance(column, np.ndarray):
        return False
    from pyrassoc.variables.status import is_confirmed

    return is_confirmed(column, control, case)


def _with_stated_groups(column: Column, reading: Reading) -> Reading:
    """A codebook's cases and controls hold unless the call names its own."""
    if isinstance(column, np.ndarray) or reading.case is not None or reading.control is not None:
        return reading
    from pyrassoc.variables.factors import level_text
    from pyrassoc.variables.status import status_mark

    if (mark := status_mark(column)) is None or reading.kind not in (None, "binary"):
        return reading
    present = set(map(level_text, column.dropna().unique()))
    controls, cases = ([x for x in group if x in present] for group in (mark.controls, mark.cases))
    if not (controls and cases):
        raise ValueError(f"{column.name} has no {'cases' if controls else 'controls'}")
    return replace(reading, case=cases, control=controls)


def _binary(groups: _Groups, column: Column, name: str, reading: Reading, rows: Bools) -> Trait:
    present = list(range(len(groups.labels))) if len(groups.labels) < 3 else groups.occurring(rows)
    if len(present) > 2:
        needs = "must have two values" if reading.kind else "must be numeric, or have two values"
        raise ValueError(
            f"{name} {needs}, but has {len(present):,}: {groups.listed(present)}. Choose the "
            f"groups with {arg('case')} and {arg('control')}"
        )
    if len(present) < 2:  # R reports this for each SNP; others refuse it by `Study.varying`
        return groups.trait(present, [])
    return _by_rule(groups, present, name, reading.rule, column)


def _floats(column: Column, name: str) -> Floats:
    if isinstance(column, np.ndarray):
        return column
    from pyrassoc.variables.factors import as_floats

    return as_floats(column, name)


def _are_numbers(column: Column, *, factors: bool = False) -> bool:
    """Mostly so; converting them then names the value that is none."""
    if isinstance(column, np.ndarray):
        return True
    from pyrassoc.variables.factors import is_factor, is_number, numeric_share

    if is_factor(column):
        return factors and numeric_share(column) == 1
    return is_number(column) or column.dtype.kind in "mM" or numeric_share(column) > 0.5


def _in_one_spelling(column: Column) -> Column:
    """1, "1" and "1.0" in one column are one value."""
    if isinstance(column, np.ndarray) or column.dtype.kind not in "OU":
        return column
    texts = [str(value) for value in column.dropna().unique()]
    numbers = np.array([_number(text) for text in texts])
    if np.isnan(numbers).any() or len(np.unique(numbers)) == len(texts):
        return column
    return column.astype(object).map(lambda x: _number(str(x)), na_action="ignore").astype(float)


def _count_values(column: Column) -> int:
    if isinstance(column, np.ndarray):
        return len(np.unique(column[~np.isnan(column)]))
    return int(column.nunique())


def _as_plink(y: Floats, name: str) -> Trait:
    distinct = set(np.unique(y[~np.isnan(y)]).tolist())
    if not distinct <= {0, 1, 2}:
        if len(distinct) == 2:
            low, high = sorted(distinct)
            guess(
                f"{name} is analysed as a quantitative trait, as in PLINK, though it has only "
                f"{low:g} and {high:g}. If it is a status, say so with {arg('case', high)}"
            )
        entry_errors.warn_of_stray_codes(y, name)
        return Trait("quantitative", y)
    if not plink_codes.is_status(y):
        return Trait("binary", y, ("0", "1"))
    if 0 in distinct:
        guess(
            f"{name} has 0, 1 and 2; as in PLINK, 1 is a control, 2 a case, and 0 missing "
            f"({counted(int(np.sum(y == 0)), 'sample')}). Confirm with {arg('case', 2)} and "
            f"{arg('control', 1)}"
        )
    return Trait("binary", np.where(y == 0, np.nan, y - 1), ("1", "2"), ("0",) * (0 in distinct))


def _ordinal(groups: _Groups, name: str, rows: Bools) -> Trait:
    present = groups.occurring(rows)
    if not 3 <= len(present) <= _MOST_ORDINAL_LEVELS:
        raise ValueError(
            f"an ordinal {name} needs 3 to {_MOST_ORDINAL_LEVELS} levels, not {len(present)}"
        )
    if groups.sorted and np.isnan(_number(groups.labels[present[0]])):
        warn(f"the levels of {name} are taken in alphabetical order: {groups.listed(present)}")
    ranks = np.searchsorted(present, groups.codes)
    return Trait("ordinal", np.where(np.isin(groups.codes, present), ranks, np.nan))


def _quantity(column: Column, name: str, reading: Reading, rows: Bools) -> Trait:
    y = _floats(column, name if reading.kind else f"{name}, having more than two values,")
    if reading.kind == "count" and ((y[rows] < 0) | (y[rows] % 1 > 0)).any():
        raise ValueError(f"{name} must be counts for a Poisson model")
    if reading.kind:
        entry_errors.warn_of_missing_codes(y[rows], name)
    elif len(np.unique(y[rows])) == 2:
        guess(
            f"{name} is analysed as a quantitative trait, as it has more than two values in all "
            "the data, though only two among these subjects. If it is a status, give "
            f"{arg('case')} and {arg('control')}"
        )
    else:
        entry_errors.warn_of_stray_codes(y[rows], name)
    return Trait(reading.kind or "quantitative", y)


def read_trait(column: Column, name: str, reading: Reading, rows: Bools) -> Trait:
    """`rows` are the subjects who could be analysed. By R's rule, all rows decide the kind."""
    reading = _with_stated_groups(column, reading)
    column = _in_one_spelling(column)
    if reading.case is not None or reading.control is not None:
        if reading.kind not in (None, "binary"):
            raise ValueError(
                f"{arg('case')} and {arg('control')} are for a binary trait, but this analysis "
                f"takes {name} as {'a count' if reading.kind == 'count' else reading.kind}"
            )
        reading = replace(reading, kind="binary")
    elif reading.rule == "plink" and not key_in(name) and _are_numbers(column, factors=True):
        y = _floats(column if isinstance(column, np.ndarray) else column.astype(object), name)
        return _as_plink(plink_codes.without_minus_nine(y), name)
    if reading.kind in ("quantitative", "count"):
        return _quantity(column, name, reading, rows)
    if reading.kind is None and _are_numbers(column):
        deciding = column if reading.rule in ("r", "either") else column[rows]
        if _count_values(deciding) > 2:
            return _quantity(column, name, reading, rows)
    groups = _Groups.of(column)
    entry_errors.warn_of_twin_levels(groups.labels, name)
    if reading.kind == "ordinal":
        return _ordinal(groups, name, rows)
    if reading.case is not None or reading.control is not None:
        return _as_named(groups, name, reading, rows)
    return _binary(groups, column, name, reading, rows)
