"""`score_test`: the robust tests, adjusted for covariates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base import checks
from pyrassoc.base.arguments import arg
from pyrassoc.base.checks import checked_between, checked_flag
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Covariates, Limit, Numbers, TestName, Texts, Values, WholeNumbers
from pyrassoc.base.warn import held_warnings
from pyrassoc.core.arrays import Numeric
from pyrassoc.core.scores import MODEL_CODINGS
from pyrassoc.core.statistics import score_statistic
from pyrassoc.score import effects, inputs
from pyrassoc.score.complete_cases import CompleteCases
from pyrassoc.score.matched import MatchedCases
from pyrassoc.study.sex import described
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.tables.result import TestResult

_EFFECT_CODINGS = {**MODEL_CODINGS, "additive": effects.PER_ALLELE}


@documented
@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ScoreResult(TestResult):
    """The result of `score_test`: a `TestResult` whose ``effects()`` gives the adjusted effects.

    Attributes
    ----------
    n
        The number of subjects who were used.
    z
        The z statistic of each genetic model.
    family
        "binomial" or "gaussian".
    effect_allele, other_allele
        The allele whose copies are counted, and the other one, where they are known.

    Examples
    --------
    $example
    >>> effects = ra.score_test("case ~ snp05 + age", d).effects().set_index("model")
    >>> effects.loc["recessive", ["odds_ratio", "lower", "upper"]].astype(float).round(2).tolist()
    [3.47, 2.34, 5.14]
    """

    n: WholeNumbers
    z: dict[str, Numbers]
    family: str
    effect_allele: Texts | None = None
    other_allele: Texts | None = None
    _data: CompleteCases | MatchedCases | None = None

    def _columns(self) -> dict[str, Any]:
        z = {f"z_{model}": values for model, values in self.z.items()}
        alleles = {"effect_allele": self.effect_allele, "other_allele": self.other_allele}
        case_label = self.study and self.study.case_label
        columns = {**super()._columns(), "n": self.n, **z, **alleles, "case_label": case_label}
        if isinstance(self._data, MatchedCases):
            counts = self._data.study.informative_sets(self._data.snps.copies)
            columns["informative_sets"] = counts.reshape(np.shape(self.statistic))
        return columns

    def __str__(self) -> str:
        notes = [] if self.study is None else self.study.lines()
        if isinstance(self.effect_allele, str):
            notes.append(f"Effect allele: {self.effect_allele}, against {self.other_allele}.")
        return super().__str__() + "".join(f"\n{note}" for note in notes)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """The fitted effect under each genetic model, adjusted for the covariates.

        Parameters
        ----------
        level
            The level of the Wald confidence intervals.

        Returns
        -------
        pandas.DataFrame
            A row for each SNP and model, with `beta` and `se`, and `odds_ratio` for a binary trait.
            `lower` and `upper` are on the scale of the odds ratio if there is one, and otherwise on
            that of `beta`. The additive effect is per allele. `estimator` is "firth" where the
            likelihood has no maximum, or where the cases or the controls have fewer than three of
            an allele or a genotype group. In matched sets it is "conditional", and an estimate that
            does not exist is infinite, without an interval.
        """
        if self._data is None:
            raise ValueError("this result was saved without its data; run score_test again")
        margin = -special.ndtri((1 - checked_between(level, "level", 0, 1)) / 2)
        beta, se, how = _fits(self._data).reshape(-1, 3).T
        about = self.tidy().loc[lambda frame: frame.index.repeat(len(_EFFECT_CODINGS))]
        frame = about.filter(["snp", "table"]).reset_index(drop=True)
        frame = frame.assign(model=np.resize(list(_EFFECT_CODINGS), len(frame)), beta=beta, se=se)
        lower, upper = beta - margin * se, beta + margin * se
        if self.family == "binomial":
            estimator = np.array(effects.ESTIMATORS, dtype=object)[how.astype(int)]
            if isinstance(self._data, MatchedCases):
                estimator = np.where(np.isnan(beta), "", "conditional")
            frame = frame.assign(odds_ratio=np.exp(beta), lower=np.exp(lower), upper=np.exp(upper))
        else:
            estimator = np.where(np.isnan(beta), "", "linear")
            frame = frame.assign(lower=lower, upper=upper)
        shared = about[["n", "effect_allele", "other_allele", "case_label"]].reset_index(drop=True)
        return frame.assign(estimator=estimator).join(shared)


@np.errstate(all="ignore")
def _fits(data: CompleteCases | MatchedCases) -> Numeric:
    """(SNPs, models, 3): the estimate, its error and the estimator."""
    found = np.tile([np.nan, np.nan, 0.0], (len(data.snps.copies), len(_EFFECT_CODINGS), 1))
    if isinstance(data, MatchedCases):
        found[:, :, :2] = data.effects(list(_EFFECT_CODINGS.values()))
        return found
    with held_warnings():  # the test itself has given them
        for rows, sums, copies in data.batches():
            for j, coding in enumerate(_EFFECT_CODINGS.values()):
                if sums.null.log_odds is None:
                    found[rows, j, 0], found[rows, j, 1] = effects.least_squares(sums, coding)[:2]
                elif len(varies := np.flatnonzero(sums.scores.sd(coding) > 0)):
                    found[rows[varies], j] = effects.logistic(
                        sums.take(varies), copies[varies], coding, 1e-7
                    )
    return found


@documented
def score_test(
    y: str | Values,
    genotypes: Values | None = None,
    covariates: Covariates | None = None,
    *,
    test: TestName = "MAX3",
    x: float = 0.5,
    family: Literal["binomial", "gaussian"] | None = None,
    data: pd.DataFrame | None = None,
    limit: Limit = "published",
    method: Literal["asy", "conditional", "exact"] = "asy",
    case: Labels = None,
    control: Labels = None,
    categorical: str | Iterable[str] = (),
    rank_normal: bool = False,
    matched: str | Values | None = None,
) -> ScoreResult:
    """A robust association test that is adjusted for covariates, or is of a quantitative trait.

    Parameters
    ----------
    y
        The trait, or a formula such as "case ~ rs1 + age". The SNP that is tested is the formula's
        first SNP column, or else its first term. On a data set from `setupSNP`, a formula without a
        SNP tests them all.
    genotypes
        0, 1, 2 or NaN for each subject: a vector, or a matrix with a column for each SNP. After a
        formula, this is the same as `data`.
    covariates
        A vector, matrix, dict or DataFrame. Text and categorical columns become factors.
    test
        "CATT", "MERT", "MAX3", "MINP", "MAX4", "Pearson", "MIN2" or "CMAX"; or "REC" or "DOM",
        which are CATT under the recessive and the dominant model.
    x
        CATT's score for the heterozygote.
    family
        "binomial" or "gaussian". By default it is binomial if `y` has two values.
    data
        The DataFrame that a formula refers to.
    $limit
    method
        "asy" gives the large-sample p-value, with a warning where that is likely to be too small.
        "conditional", for a binary trait, stays accurate for very small p-values. Without
        covariates it is the exact p-value.
    $case_by_words
    categorical
        The columns of `covariates` whose numbers are codes of groups. In a formula, use
        ``factor()`` instead.
    rank_normal
        For a skewed quantitative trait: whether to replace its residuals by the normal scores of
        their ranks.
    $matched
        Without covariates, "conditional" is then exact; with them it gives large-sample p-values.

    Returns
    -------
    ScoreResult
        The test of each SNP, in the subjects who have complete data for it. The result keeps the
        subjects' data, for ``effects()``.

    Notes
    -----
    The null model regresses `y` on the covariates X, and has residuals e and variances W. A
    genotype coding g then has the score g'e, with variance g'Wg - g'WX (X'WX)^-1 X'Wg. Every trend
    statistic is a combination of the recessive and the dominant score, so the tests on a table
    carry over.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> y = [1] * 100 + [0] * 100
    >>> g = [0] * 30 + [1] * 50 + [2] * 20 + [0] * 50 + [1] * 40 + [2] * 10
    >>> round(ra.score_test(y, g, test="CATT").statistic ** 2, 3)  # R's prop.trend.test
    9.231
    """
    statistic = score_statistic(test, x=x, limit=limit)
    chosen = checks.matched(method, ("asy", "conditional", "exact"), "method")
    reading = Reading("words", inputs.kind_of(family), case, control)
    if isinstance(y, str):
        if covariates is not None or categorical:
            raise ValueError("with a formula, name the covariates in it, with factor() if need be")
        table = cast("pd.DataFrame", genotypes) if data is None else data
        study, snps = inputs.from_formula(y, table, reading, matched)
    else:
        study, snps = inputs.from_arrays(y, genotypes, covariates, reading, categorical, matched)
    study = study.varying().without_unmixed_groups()
    cases: CompleteCases | MatchedCases
    cases = CompleteCases(study, snps, checked_flag(rank_normal, "rank_normal"))
    description = described(study, snps.marked)
    if study.sets is not None:
        if rank_normal:
            raise ValueError(f"{arg('rank_normal', True)} is for a quantitative trait")
        cases = MatchedCases(study, snps)
    results, z, n = cases.tested({test: statistic}, chosen)
    if study.sets is not None and not results[test].conditional.all():
        chosen = "asy"
    if study.sets is not None and snps.single:
        informative = int(study.informative_sets(snps.copies)[0])
        description = replace(description, informative_sets=informative)

    def shaped(values: Numeric) -> Numeric:
        return values.tolist()[0] if snps.single and values is not None else values

    title = f"{statistic.title} from {'rank-normalised' if rank_normal else study.family} scores"
    title += " in matched sets" if study.sets else ""
    title += ", adjusted for covariates" if study.adjusted else ""
    found, (other, effect) = results[test], np.array(snps.alleles, dtype=object).T
    return ScoreResult(
        statistic=shaped(found.statistic),
        p_value=shaped(found.p),
        neg_log10_p=shaped(found.neg_log10_p),
        method=title if chosen == "asy" else f"{title}, using the {chosen} method",
        data_name=y if isinstance(y, str) else "y and genotypes",
        test=statistic.name,
        p_method=chosen,
        model=shaped(found.model),
        names=snps.names,
        study=description,
        n=shaped(n),
        z={model: shaped(values) for model, values in z.items()},
        family=study.family,
        effect_allele=shaped(effect),
        other_allele=shaped(other),
        _data=cases,
    )
