"""The p-value of a SNP that allows for choosing among the genetic models: that of MINP."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyrassoc.base.warn import held_warnings
from pyrassoc.core import exact
from pyrassoc.core.arrays import Ints
from pyrassoc.core.counts import Counts
from pyrassoc.core.statistics import score_statistic
from pyrassoc.score import methods
from pyrassoc.score.complete_cases import CompleteCases
from pyrassoc.score.inputs import Genotypes
from pyrassoc.score.matched import MatchedCases
from pyrassoc.snpassoc.fits import SNPFits, SNPInStudy
from pyrassoc.variables.snps import is_merged

_TEST = {"MINP": score_statistic("MINP")}


def _of_tables(fits: SNPFits, rows: Ints) -> methods.Tested:
    cells = np.ascontiguousarray(fits.groups[rows].transpose(0, 2, 1)[:, ::-1])
    method = "exact" if cells.sum(axis=(1, 2)).max() <= exact.MAX_SUBJECTS else "asy"
    return methods.on_tables(_TEST, Counts(cells), method)["MINP"]


def _of_subjects(members: list[SNPInStudy]) -> methods.Tested:
    study, snps, _ = members[0]
    genotypes = Genotypes(snps.copies[[x.row for x in members]], [(None, None)] * len(members))
    if study.sets is not None:
        return MatchedCases(study, genotypes).tested(_TEST, "conditional")[0]["MINP"]
    cases = CompleteCases(study.without_unmixed_groups(), genotypes)
    is_large = not study.adjusted and study.used.sum() > exact.MAX_SUBJECTS
    return cases.tested(_TEST, "asy" if study.quantitative or is_large else "conditional")[0][
        "MINP"
    ]


def model_free(fits: SNPFits) -> pd.DataFrame:
    """A row for each SNP: MINP's `p`, its `model`, and whether the p-value is `large_sample`.

    It is NaN for groups of genotypes, which leave no choice of model; after genomic control, which
    it lacks; and for an adjusted result of a release that did not keep the subjects.
    """
    count = len(fits.names)
    p, models, large_sample = np.full(count, np.nan), np.full(count, None), np.zeros(count, bool)
    by_study: dict[int, list[int]] = {}
    for i in () if fits.controlled else np.flatnonzero(pd.isna(fits.comments)).tolist():
        kept = None if fits.subjects is None else fits.subjects[i]
        on_counts = not (fits.outcome.quantitative or fits.outcome.covariates or fits.marks[i].sex)
        if not is_merged(fits.genotypes[i]) and (kept is not None or on_counts):
            by_study.setdefault(0 if kept is None else id(kept.snps), []).append(i)
    for key, positions in by_study.items():
        rows = np.array(positions)
        try:
            with held_warnings():
                if key and fits.subjects is not None:
                    found = _of_subjects(list(fits.subjects[rows]))
                else:
                    found = _of_tables(fits, rows)
        except ValueError:  # the covariates separate the groups, so there is no null model
            continue
        has_choice = (np.count_nonzero(fits.sizes[rows], axis=1) == 3) & ~np.isnan(found.p)
        p[rows], large_sample[rows] = found.p, ~found.conditional
        if has_choice.any():
            models[rows[has_choice]] = found.model[has_choice]
    model = pd.Series(models, dtype=object)
    return pd.DataFrame({"p": p, "model": model, "large_sample": large_sample})
