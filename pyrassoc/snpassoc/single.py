"""`association`: one SNP under the genetic models."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.checks import checked_between
from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.base.table import Table
from pyrassoc.base.types import ModelName, ModelNames, Subset, Values
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Bools, Ints
from pyrassoc.snpassoc.display import numeric_text
from pyrassoc.snpassoc.fits import MONOMORPHIC, SNPFits, fit_snps
from pyrassoc.snpassoc.interaction import Interaction, fit_interaction
from pyrassoc.snpassoc.model_tables import adjustment, long_form, r_matrix
from pyrassoc.snpassoc.paper import Findings
from pyrassoc.snpassoc.paper_layout import paper_layout
from pyrassoc.study.covariates import groups_of
from pyrassoc.study.description import Description
from pyrassoc.study.inputs import from_terms, is_strata
from pyrassoc.study.matching import count_if_sets
from pyrassoc.study.sex import with_sex
from pyrassoc.study.subjects import NO_CALL, OUTSIDE_SUBSET, Study
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.variables.codings import MODELS, model_names
from pyrassoc.variables.expressions import evaluate
from pyrassoc.variables.formula import Term, evaluate_all, parse_formula, split_call
from pyrassoc.variables.snps import SNPMatrix, is_snp


@documented
@dataclass(frozen=True, repr=False, eq=False)
class Association(Printable):
    """The result of `association` for one SNP. `paper_table` lays it out for a manuscript.

    Attributes
    ----------
    table
        R's table of counts, effects, p-values and AIC; None if the SNP was not tested.
    models
        The genetic models that were asked for.
    comment
        Why the SNP was not tested, or None.
    p_values
        The p-value of each model.
    $study
    fits
        The estimates as arrays, for the package's own tables and plots. Prefer ``tidy()``.

    Examples
    --------
    $example
    >>> fit = ra.association("case ~ snp05 + age", d)
    >>> print(f"{fit.p_values['recessive']:.3e}")  # as in R
    9.724e-10
    """

    _fits: SNPFits
    _models: tuple[str, ...]

    @property
    def fits(self) -> SNPFits:
        return self._fits

    @property
    def models(self) -> tuple[str, ...]:
        return self._models

    @property
    def comment(self) -> str | None:
        return self._fits.comments[0]

    @property
    def study(self) -> Description:
        """The trait, who is a case, the covariates, and who was left out."""
        return self._fits.outcome

    @cached_property
    def table(self) -> pd.DataFrame | None:
        return None if self.comment else r_matrix(self._fits, 0, self._models)

    @property
    def p_values(self) -> pd.Series:
        """The p-value of each model that was asked for."""
        return pd.Series(self._fits.p[0], self._fits.models)[list(self._models)]

    def tidy(self) -> pd.DataFrame:
        """A row for each model and genotype group, unrounded, naming the test of each p-value."""
        return long_form(self._fits, self._models)

    def findings(self, fisher: bool = True) -> list[Findings]:
        """What `paper_table` lays out."""
        return [Findings.of(self._fits, self._models, fisher)]

    def _tables(self) -> list[Table]:
        return [paper_layout(self.findings())]

    def _text(self, digits: int = 4) -> str:
        if self.comment is None:
            body = numeric_text(cast(pd.DataFrame, self.table), digits, na="")
        else:
            body = (
                MONOMORPHIC
                if self.comment == MONOMORPHIC
                else "[1] " + self.comment.replace("\\", "\\\\")
            )
        return f"SNP: {self._fits.names[0]}  adjusted by: {adjustment(self.study)}\n{body}"

    def __str__(self) -> str:
        return "\n" + self._text()


@documented
class Stratified(Printable, Mapping[Any, Association]):
    """The result of `association` with ``strata()``: an `Association` for each stratum.

    It is a mapping, by the stratum's label or position.

    Attributes
    ----------
    table
        A dict of each stratum's table.
    $study

    Examples
    --------
    $example
    >>> list(ra.association("case ~ snp05 + strata(sex)", d))
    ['female', 'male']
    """

    study: Description | None = None

    def __init__(self, results: dict[str, Association], study: Description | None = None) -> None:
        self._results, self.study = results, study

    def __getitem__(self, stratum: str | int) -> Association:
        return (
            list(self._results.values())[stratum]
            if isinstance(stratum, int)
            else self._results[stratum]
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def table(self) -> dict[str, pd.DataFrame | None]:
        return {stratum: result.table for stratum, result in self.items()}

    def tidy(self) -> pd.DataFrame:
        """The rows of every stratum's ``tidy()``, with a column `stratum`."""
        frames = {stratum: result.tidy() for stratum, result in self.items()}
        return pd.concat(frames, names=["stratum", None]).reset_index(0).reset_index(drop=True)

    def findings(self, fisher: bool = True) -> list[Findings]:
        """What `paper_table` lays out."""
        return [replace(x.findings(fisher)[0], stratum=name) for name, x in self.items()]

    def _tables(self) -> list[Table]:
        return [paper_layout(self.findings())]

    def __str__(self) -> str:
        return "".join(
            f"\n       strata: {stratum} \n{result._text()}\n" for stratum, result in self.items()
        )


def with_table_models(models: tuple[str, ...]) -> tuple[str, ...]:
    """A SNP with two genotypes is shown under these two models, whichever were asked for."""
    return model_names({*models, "codominant", "log-additive"})


def warn_of_surprises(fits: SNPFits, models: tuple[str, ...]) -> None:
    three = np.count_nonzero(fits.sizes, axis=1) == 3
    if "log-additive" in models:
        replaced = fits.names[three & fits.by_fisher[:, fits.models.index("log-additive")]]
        if len(replaced):
            warn(
                f"{counted(len(replaced), 'SNP')} ({some_of(replaced, 3)}) had an empty cell, so "
                "the log-additive p-value is Fisher's test of the 2x3 table, as in R, and no "
                f"test of trend. {arg('fisher', False)} gives the likelihood ratio"
            )
    lost = three & pd.isna(fits.comments) & np.isnan(fits.estimates[:, 0]).any(axis=1)
    if lost.any():
        warn(
            f"the covariates determine {some_of(fits.names[lost])} in part or whole; effects that "
            "cannot be estimated are NaN"
        )


def _warn_of_matched_sets(by: str, study: Study, codes: Ints) -> None:
    if study.sets is None and (count := count_if_sets(codes, study)):
        warn(
            f"{by} looks like {count:,} matched pairs or sets. As in SNPassoc, each is fitted "
            f"apart, which says nothing. For conditional logistic regression, drop strata() and "
            f"give {arg('matched', split_call(by)[1].strip('`'))}"
        )


@documented
def association(
    formula: str,
    data: pd.DataFrame,
    model: ModelNames = "all",
    model_interaction: ModelName = "codominant",
    subset: Subset | None = None,
    name_snp: str | None = None,
    quantitative: bool | None = None,
    genotypingRate: float = 0,
    level: float = 0.95,
    *,
    case: Labels = None,
    control: Labels = None,
    fisher: bool = True,
    matched: str | Values | None = None,
) -> Association | Stratified | Interaction:
    """Test one SNP under the genetic models, by logistic or linear regression.

    Parameters
    ----------
    formula
        Such as "case ~ rs1 + age + factor(site)". The first SNP is tested, and any later ones are
        covariates. ``strata(sex)`` fits each group separately, and ``rs1 * smoke`` fits an
        interaction.
    $data
    $models
    model_interaction
        The genetic model of the SNP in an interaction.
    $subset
    name_snp
        What to call the SNP in the output; by default its name in the formula.
    $quantitative
    $genotypingRate
    $level
    $case_as_in_r
    $fisher
    $matched

    Returns
    -------
    Association, Stratified or Interaction
        Odds ratios, or differences in means, with Wald confidence intervals and p-values. The
        result is `Stratified` if the formula has ``strata()``, and an `Interaction` if the SNP is
        in a product.

    References
    ----------
    $snpassoc

    Examples
    --------
    $example
    >>> fit = ra.association("case ~ snp05 + age", d, model="recessive")
    >>> fit.table.loc["A/A", ["OR", "lower", "upper"]].tolist()  # as in R
    [3.47, 2.34, 5.14]
    """
    reading = Reading.as_in_r(quantitative, case, control)
    return fit_one(
        formula,
        data,
        reading,
        model,
        model_interaction,
        subset,
        name_snp,
        genotypingRate,
        level,
        fisher,
        matched,
    )


def fit_one(
    formula: str,
    data: pd.DataFrame,
    reading: Reading,
    model: str | Iterable[str],
    model_interaction: str,
    subset: Any,
    name_snp: str | None,
    genotyping_rate: float,
    level: float,
    fisher: bool,
    matched: Any = None,
) -> Association | Stratified | Interaction:
    level = checked_between(level, "level", 0, 1)
    rate = checked_between(genotyping_rate, "genotypingRate", 0, 100, ends=True)
    parsed = parse_formula(formula)
    strata = [term for term in parsed.terms if is_strata(term)]
    terms = [term for term in parsed.terms if term not in strata]
    values = evaluate_all([name for term in terms for name in term], data)
    tested = next((name for name, column in values.items() if is_snp(column)), None)
    if tested is None:
        raise ValueError(f"{formula!r} names no SNP; prepare the data with setupSNP")
    function, argument = split_call(tested)
    label = name_snp or (argument.split(",")[0] if function == "snp" else tested)
    if any(tested in term and len(term) > 1 for term in terms):
        if strata:
            raise ValueError("an interaction cannot be combined with strata()")
        if model_names(model) not in (MODELS, model_names(model_interaction)):
            warn(
                f"as in R, an interaction ignores model; it uses {arg('model_interaction')}, "
                f"{model_interaction}"
            )
        return fit_interaction(
            parsed, data, tested, label, model_interaction, subset, reading, level, matched
        )

    models = model_names(model)
    terms.remove((tested,))
    study = from_terms(parsed.response, terms, data, reading, subset, matched=matched)
    snps = SNPMatrix.of(values[tested].to_frame(label)).with_males(data)
    study = with_sex(study, snps)
    no_call = snps.copies[0] < 0

    def fit(part: Study, n_rows: int) -> Association:
        fits = fit_snps(part, snps, with_table_models(models), level, rate, n_rows, fisher)
        warn_of_surprises(fits, models)
        informative = None if fits.informative is None else int(fits.informative[0])
        outcome = replace(part.without(no_call, NO_CALL).description, informative_sets=informative)
        return Association(replace(fits, outcome=outcome), models)

    if strata:
        return _by_stratum(fit, study, strata, data, no_call)
    return fit(study, len(data) - int(study.not_compared.sum()))


def _by_stratum(
    fit: Callable[[Study, int], Association],
    study: Study,
    strata: list[Term],
    data: pd.DataFrame,
    no_call: Bools,
) -> Stratified:
    if any(len(term) > 1 for term in strata):
        raise ValueError("an interaction cannot be combined with strata()")
    by = f"strata({', '.join(split_call(term[0])[1] for term in strata)})"
    stratum = groups_of(evaluate(by, data), by)
    codes, chosen = stratum.cat.codes.to_numpy(), ~study.left_out[OUTSIDE_SUBSET]
    study = study.without(codes < 0, "without a stratum")
    _warn_of_matched_sets(by, study, codes.astype(np.int64))
    return Stratified(
        {
            name: fit(
                study.without(codes != k, "in other strata"),
                int(np.sum((codes == k) & ~study.not_compared)),
            )
            for k, name in enumerate(stratum.cat.categories)
            if (chosen & (codes == k)).any()
        },
        study.without(no_call, NO_CALL).description,
    )
