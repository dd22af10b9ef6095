"""Matched sets: given as such, or found among the covariates."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Ints
from pyrassoc.study import rows
from pyrassoc.study.dependence import warn_of_small_categories
from pyrassoc.study.subjects import NO_SET, UNMIXED_SET, MatchedSets, Study
from pyrassoc.variables.factors import level_text

_FEWEST_SETS, _LARGEST_SET = 5, 6


def set_codes(data: pd.DataFrame, matched: Any) -> MatchedSets | None:
    """From a column's name, or a vector. 1 and "1" are one set."""
    if matched is None:
        return None
    values = rows.column_or_vector(data, matched, "matched")
    codes, distinct = pd.factorize(values)
    texts = pd.Series([level_text(value).strip() or None for value in distinct], dtype=object)
    name = matched if isinstance(matched, str) else str(values.name or "set")
    return MatchedSets(name, np.append(pd.factorize(texts)[0], -1)[codes])


def in_sets(study: Study, sets: MatchedSets) -> Study:
    """Without the subjects whose set lacks a case or a control, and so says nothing."""
    if study.quantitative:
        raise ValueError(
            f"{arg('matched')} needs cases and controls, but {study.name} is not binary"
        )
    study = study.without(sets.codes < 0, NO_SET)
    codes, length = sets.codes[study.used], sets.codes.max() + 1
    sizes, cases = (np.bincount(codes, x, length) for x in (None, study.response[study.used]))
    unmixed = np.flatnonzero((sizes > 0) & ((cases == 0) | (cases == sizes)))
    if len(unmixed) == np.count_nonzero(sizes):
        raise ValueError(f"no set of {sets.name} has both a case and a control")
    detail = f"{len(unmixed):,} of {np.count_nonzero(sizes):,} sets"
    return replace(study.without(np.isin(sets.codes, unmixed), UNMIXED_SET, detail), sets=sets)


def count_if_sets(codes: Ints, study: Study) -> int:
    """How many groups there are, if they are small and nearly all have cases and controls; else 0.

    Chance mixes fewer: half of all pairs, and at most seven in eight sets of four.
    """
    groups = np.unique(codes[study.used], return_inverse=True)[1]
    sizes, cases = np.bincount(groups), np.bincount(groups, study.response[study.used])
    if study.quantitative or len(sizes) < _FEWEST_SETS or np.median(sizes) > _LARGEST_SET:
        return 0
    mixed = np.mean((cases > 0) & (cases < sizes))
    return len(sizes) if mixed > 0.9 or np.mean(cases == 1) > 0.7 > np.mean(sizes == 1) else 0


def warn_of_sets_as_covariates(study: Study) -> None:
    for name, column in () if study.quantitative else study.variables.items():
        if (name,) in study.terms and (count := count_if_sets(column.factorize()[0], study)):
            harm = "makes p-values too small" if column.dtype == "category" else "ignores that"
            plain = name.removeprefix("as.").removeprefix("factor(").removesuffix(")").strip("`")
            warn(
                f"{name} looks like {count:,} matched pairs or sets, and fitting it as a covariate "
                f"{harm}. For conditional logistic regression, give {arg('matched', plain)} instead"
            )
            return
    warn_of_small_categories(study, f"for matched sets, give {arg('matched')} instead")
