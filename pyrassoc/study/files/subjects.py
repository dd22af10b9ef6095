"""The columns that describe the subjects, as entries of a codebook: id, sex and status."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.study import columns as headings
from pyrassoc.study.basis import CERTAIN, GUESS, STATED, Basis
from pyrassoc.study.codebook import entries as words
from pyrassoc.study.codebook.entries import Column, Entry
from pyrassoc.study.files.names import names_status
from pyrassoc.study.files.sheet import Sheet
from pyrassoc.study.rows import id_columns
from pyrassoc.study.sex_codes import SexCodes, sex_codes
from pyrassoc.study.trait import control_and_case
from pyrassoc.study.words import certain_side, key_in, names_controls

# The kinds of guess
VISITS, LAB_CONTROLS = "visits", "lab controls"
NOBODY = re.compile(r"(ntc|blank|water|h2o|empty|no template( control)?)[\W_]*\d*", re.IGNORECASE)
_FEWEST_SUBJECTS, _MOST_SEX_VALUES, _SNPS_COMPARED = 10, 20, 50
_LOG_CHANCE = np.log(1e-6)


def _lab_controls(column: Column) -> list[str]:
    """The blanks of a plate; and beside them, controls whose ids are unlike nearly all others."""
    blanks = [value for value in column.counts if NOBODY.fullmatch(value)]
    if not blanks:
        return []
    shapes = {value: re.sub(r"\d+", "0", value) for value in column.counts}
    frequency = Counter(shapes.values())
    odd = [x for x in shapes if frequency[shapes[x]] <= len(shapes) / 20 and x not in blanks]
    return blanks + [value for value in odd if names_controls(value)]


def _marks_subjects(column: Column, snps: list[Column]) -> bool:
    """Whether rows that share a value also share their genotypes, far more often than by chance."""
    codes, groups = column.distinct.codes, len(column.counts)
    if groups < max(_FEWEST_SUBJECTS, len(codes) / 10) or groups >= column.counts.total():
        return False
    _, firsts, group = np.unique(codes, return_index=True, return_inverse=True)
    later = (firsts[group] != np.arange(len(codes))) & (codes >= 0)
    same = compared = log_chance = 0.0
    for snp in snps:
        calls = snp.distinct.codes
        both = later & (calls >= 0) & (calls[firsts[group]] >= 0)
        same += np.count_nonzero(both & (calls == calls[firsts[group]]))
        compared += both.sum()
        if both.any():
            shares = np.array(snp.distinct.counts) / sum(snp.distinct.counts)
            log_chance += both.sum() * np.log(shares @ shares)
    return same >= 0.98 * compared and log_chance < _LOG_CHANCE


def id_entry(
    sheet: Sheet, variables: Mapping[Any, Column], snps: list[Column], stated: Any
) -> dict[Any, Entry]:
    """For the column that is `stated`, or else one whose heading or values suggest ids."""
    basis: Basis = STATED
    heading, doubt = stated, ""
    if stated is None:
        heading, basis = next(iter(id_columns(sheet.frame)[-1:]), None), CERTAIN
    if heading is None:
        compared = snps[:_SNPS_COMPARED]
        repeated = (x for x, column in variables.items() if _marks_subjects(column, compared))
        heading, basis, doubt = next(repeated, None), GUESS, VISITS
    if heading is None and (first := variables.get(sheet.frame.columns[0])):
        is_unique = len(first.counts) == len(first.array) >= _FEWEST_SUBJECTS
        heading, doubt = first.heading if is_unique and first.array.dtype.kind == "O" else None, ""
    if heading not in variables:
        return {}
    if nobody := _lab_controls(variables[heading]):
        meanings = dict.fromkeys(nobody, words.IGNORE)
        return {heading: Entry(words.ID, GUESS, meanings, doubt=doubt or LAB_CONTROLS)}
    return {heading: Entry(words.ID, basis, doubt=doubt)}


def of_sex_codes(column: Column, codes: SexCodes | None) -> Entry:
    if codes is None:
        return Entry(words.SEX, GUESS)
    meanings = dict.fromkeys(codes.male, words.MALE) | dict.fromkeys(codes.female, words.FEMALE)
    return Entry(words.SEX, codes.basis, {x: meanings.get(x, "") for x in column.counts})


def sex_entry(sheet: Sheet, variables: Mapping[Any, Column], stated: Any) -> dict[Any, Entry]:
    named = (
        x for x, column in variables.items() if headings.SEX.fullmatch(str(x)) and column.counts
    )
    heading = next(named, None) if stated is None else stated
    if heading not in variables:
        return {}
    values = list(variables[heading].counts)[:_MOST_SEX_VALUES]
    codes = sex_codes(str(heading), values, plink=sheet.is_plink)
    return {heading: of_sex_codes(variables[heading], codes)}


def variable_entry(sheet: Sheet, column: Column) -> Entry:
    """With its cases and controls, if it has two values and may be a status."""
    heading = str(column.heading)
    if not len(column.distinct.texts) == len(column.counts) == 2:
        return Entry(words.VARIABLE, CERTAIN)
    control, case, basis = control_and_case(pd.Series(column.array), heading)
    by_words = certain_side(control) or certain_side(case) or certain_side(heading)
    by_key = any(map(certain_side, key_in(heading).values()))
    if not (names_status(heading) or by_words or by_key):
        return Entry(words.VARIABLE, CERTAIN)
    if sheet.is_plink and heading == "PHENOTYPE":
        basis = STATED
    elif column.heading in sheet.guesses:
        basis = GUESS
    return Entry(words.VARIABLE, basis, {control.strip(): words.CONTROL, case.strip(): words.CASE})
