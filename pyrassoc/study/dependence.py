"""Designs in which a test that takes the subjects as independent is inflated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.missing import MISSING_IN_PLINK_TEXT
from pyrassoc.base.warn import counted, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.study.subjects import Study

NO_PARENT = MISSING_IN_PLINK_TEXT | {"0"}
# With fewer categories than this, only a tiny study is inflated.
_MANY_CATEGORIES = 10
# At this inflation a p-value of 5e-8 is half of what it should be.
_INFLATED = 1.05


def _inflation(groups: Ints, y: Floats) -> float:
    """Of a chi-square statistic, when a logistic model fits a risk for each group.

    Given that a share p of a group's n subjects are cases, its score has the variance
    n p (1 - p) s^2, where s^2 is the genotypes' variance with the divisor n - 1. The fitted model
    divides by n. So pairs double the statistic (Breslow and Day 1980, section 7.1).
    """
    sizes = np.bincount(groups)
    risks = np.bincount(groups, y) / np.maximum(sizes, 1)
    weights = risks * (1 - risks)
    fitted = float(weights @ (sizes - 1))
    return float(weights @ sizes) / fitted if fitted else 1.0


def warn_of_small_categories(study: Study, advice: str) -> None:
    """For a binary trait with a covariate such as the matched pair."""
    for name, column in () if study.quantitative else study.variables.items():
        if (name,) in study.terms and column.dtype == "category":
            groups = np.asarray(column.cat.codes, np.int64)[study.used]
            count = len(np.unique(groups))
            inflation = _inflation(groups, study.response[study.used])
            if count >= _MANY_CATEGORIES and inflation > _INFLATED:
                warn(
                    f"{name} has {count:,} categories for {len(groups):,} subjects. Fitting so "
                    f"many inflates the test statistics about {inflation:.2f} times, so the "
                    f"p-values are too small; {advice}"
                )


def count_relatives(
    families: Sequence[str] | None,
    ids: Sequence[str],
    parents: Sequence[Sequence[str]],
    used: Bools,
) -> int:
    """The `used` subjects with a parent, a child or a sibling among them.

    `parents` has the fathers' ids and the mothers', which hold within a family.
    """
    rows, families = np.flatnonzero(used).tolist(), families or [""] * len(ids)
    links = [(i, (families[i], own[i])) for own in parents for i in rows if own[i] not in NO_PARENT]
    if not links:
        return 0
    row_of = {(families[i], ids[i]): i for i in rows}
    children = Counter(parent for _, parent in set(links))
    related = {i for i, parent in links if children[parent] > 1 or parent in row_of}
    return len(related | {row_of[parent] for parent in children if parent in row_of})


def warn_of_relatives(count: int) -> None:
    if count:
        warn(
            f"by the parents that are named, {counted(count, 'sample')} have a parent, child or "
            "sibling in the analysis. The tests take them as unrelated, so p-values may be too "
            f"small; correct for them by giving that file, or a KING table, as {arg('kinship')}"
        )
