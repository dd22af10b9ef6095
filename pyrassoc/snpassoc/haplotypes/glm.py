"""`haplo_glm`: a regression on haplotypes and covariates that allows for unknown phase."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from pyrassoc.base.checks import matched
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Family, Selection, Values
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints, Numeric
from pyrassoc.core.families import FAMILIES, log_densities, regress, unit_deviances
from pyrassoc.core.haplotype_regression import (
    EFFECTS,
    PhasedFit,
    PhasedModel,
    covariance,
    effect_codes,
    summed_into,
)
from pyrassoc.core.linear import independent_basis
from pyrassoc.core.phasing import Phases
from pyrassoc.snpassoc.haplotypes.controls import glm_settings, haplo_glm_control
from pyrassoc.snpassoc.haplotypes.em import converged_phases, subject_weights, uniforms_for
from pyrassoc.snpassoc.haplotypes.geno import Geno, checked_labels, spelled
from pyrassoc.snpassoc.haplotypes.glm_inputs import (
    HAPLOTYPE,
    KINDS,
    Sample,
    column_plan,
    find_genotypes,
)
from pyrassoc.snpassoc.haplotypes.glm_result import HaploGLM, ratio_test
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.tables.seed import Seed
from pyrassoc.variables.formula import Term, parse_formula

_DIVERGED = 25.0  # a log ratio, or its error, over a variable's whole range


@dataclass(frozen=True)
class Coding:
    """Which haplotypes have a term, and the terms' values for each pair."""

    base: int
    common: Ints
    rare: Ints
    rare_term: bool
    values: Floats

    @classmethod
    def of(cls, sample: Sample, phases: Phases, control: haplo_glm_control) -> Coding:
        frequencies, names = phases.frequencies, spelled(sample.geno.named(phases.alleles))
        base = _base_position(control.haplo_base, names, frequencies)
        if frequencies[base] < control.haplo_min_info:
            raise ValueError(f"{names[base]} is too rare to be the base haplotype")
        others = np.delete(np.arange(len(frequencies)), base)
        is_common = frequencies[others] > control.rare_limit(len(sample.y))
        common, rare = others[is_common], others[~is_common]
        term_of = np.full(len(frequencies), -1)
        term_of[common] = np.arange(len(common))
        if control.keep_rare_haplo and frequencies[rare].sum() > control.sum_rare_min:
            term_of[rare] = len(common)

        effect, terms = matched(control.haplo_effect, EFFECTS, ""), term_of[phases.pairs]
        shape = len(terms), len(common) + 1
        values = summed_into(np.arange(len(terms)), terms, effect_codes(terms, effect), shape)
        occurs: Numeric = values.any(axis=0)  # a recessive term needs a possible homozygote
        if not occurs.any():
            raise ValueError(
                f"there is no {effect} haplotype effect to fit besides the base, {names[base]}"
            )
        return cls(base, common[occurs[:-1]], rare, bool(occurs[-1]), values[:, occurs])

    def names(self, prefix: str) -> list[str]:
        return [f"{prefix}.{j + 1}" for j in self.common] + [f"{prefix}.rare"] * self.rare_term


def _base_position(chosen: Any, names: list[str], frequencies: Floats) -> int:
    if chosen is None:
        return int(frequencies.argmax())
    if isinstance(chosen, str) and chosen in names:
        return names.index(chosen)
    if isinstance(chosen, Integral) and 0 <= int(chosen) < len(names):
        position = int(chosen)
        warn(
            f"haplo_base={position} counts from 0, so the base is {names[position]}, which R "
            f"numbers {position + 1}; haplo_base={names[position]!r} says so plainly"
        )
        return position
    raise ValueError(f"haplo_base must be one of {some_of(names, 8)} or a position, not {chosen!r}")


def _independent_columns(design: Floats) -> tuple[list[int], Floats]:
    """The columns kept, and for each other one a combination of columns that is 0."""
    _, kept = independent_basis(design)
    aliases = np.delete(np.eye(design.shape[1]), kept, axis=1)
    if aliases.size:
        aliases[kept] = -np.linalg.lstsq(design[:, kept], design @ aliases)[0]
    return kept, aliases


def _covariances(
    model: PhasedModel, fit: PhasedFit, base: int, free: Bools, tolerance: float
) -> Floats:
    k = len(fit.coefficients)
    # As in R, pairs with a very rare haplotype are left out. If a term rests on those alone, they
    # are put back, with these haplotypes' frequencies taken as known.
    rows: Numeric = free[model.phases.pairs].all(axis=1)
    if not rows.all() and len(independent_basis(model.design[rows])[1]) < k:
        rows[:] = True
    return covariance(model.information(fit, base, free, rows), k, tolerance)


def _without_haplotypes(sample: Sample, family: str, design: Floats) -> tuple[float, float, int]:
    """The trait's log-likelihood, the deviance and the rank."""
    basis, _ = independent_basis(design)
    _, mean = regress(family, basis, sample.y, sample.weights)
    return (
        float(sample.weights @ log_densities(family, sample.y, mean, sample.weights)),
        float(sample.weights @ unit_deviances(family, sample.y, mean)),
        basis.shape[1],
    )


def _aic(sample: Sample, family: str, fitted: Floats, deviance: float, rank: int) -> float:
    """As in R, from each subject's mean over its pairs."""
    if family == "gaussian":
        n = sample.weights.sum()
        return float(n * (np.log(2 * np.pi * deviance / n) + 1) + 2 * (rank + 1))
    densities = log_densities(family, sample.y, fitted, sample.weights)
    return float(2 * rank - 2 * sample.weights @ densities)


def _warn_of_trouble(
    model: PhasedModel, fit: PhasedFit, names: pd.Index, variances: Floats
) -> None:
    if not fit.converged:
        warn(f"haplo_glm did not converge in {fit.iterations} iterations; raise glm_c's 'maxit'")
    reach = np.fmax(np.sqrt(variances), abs(fit.coefficients)) * np.ptp(model.design, axis=0)
    diverged = (reach > _DIVERGED) & (model.family != "gaussian")
    if (unknown := np.isnan(variances) & ~diverged).any():
        warn(f"the data give no standard error for {some_of(names[unknown])}")
    if diverged.any():
        warn(
            f"{some_of(names[diverged])}: no finite estimate seems to exist, as when all carriers "
            "are cases, so these values and their confidence intervals mean nothing; raise "
            "haplo_freq_min"
        )


def fit_terms(
    sample: Sample,
    phases: Phases,
    coding: Coding,
    terms: Sequence[Term],
    family: str,
    control: haplo_glm_control,
    prefix: str,
) -> HaploGLM:
    """The fit, with default locus labels and no formula."""
    columns, stems = sample.columns(terms)
    plan, haplo_names = column_plan(stems, terms, coding.values.shape[1]), coding.names(prefix)
    names = pd.Index([stems[j].replace(HAPLOTYPE, haplo_names[code]) for j, code in plan])
    stem_of, code_of = np.array(plan).T
    design = columns[phases.subject][:, stem_of]
    design[:, code_of >= 0] *= coding.values[:, code_of[code_of >= 0]]
    kept, aliases = _independent_columns(design * np.sqrt(phases.posterior)[:, None])
    if len(kept) < len(names):
        warn(f"{some_of(names.delete(kept))} cannot be told apart from the earlier terms")
    n, rank = float(sample.weights.sum()), len(kept)
    if len(sample.y) <= rank or n <= rank:
        raise ValueError(f"{rank} coefficients need more than {min(len(sample.y), n):g} subjects")

    design = np.ascontiguousarray(design[:, kept])
    model = PhasedModel(family, design, sample.y[phases.subject], sample.weights, phases)
    fit = model.fit(min(control.epsilon, 1e-6), control.maxit)
    free = fit.frequencies >= max(control.haplo_min_info, 1e-100)
    free[coding.base] = True
    inverse = _covariances(model, fit, coding.base, free, control.eps_svd)
    _warn_of_trouble(model, fit, names[kept], np.diag(inverse)[:rank])
    estimated = [j for j in np.flatnonzero(free) if j != coding.base]
    labels = [*names, *(f"hap.{j + 1}" for j in estimated)]
    var_mat, known = np.full((len(labels),) * 2, np.nan), [*kept, *range(len(names), len(labels))]
    var_mat[np.ix_(known, known)] = inverse
    coefficients = np.full(len(names), np.nan)
    coefficients[kept] = fit.coefficients

    of_genotypes = phases.genotype_log_likelihood(sample.weights)
    null, null_deviance, _ = _without_haplotypes(sample, family, columns[:, :1])
    adjusted, _, adjusted_rank = _without_haplotypes(
        sample, family, columns[:, stem_of[code_of < 0]]
    )
    shares = sample.weights[phases.subject] * fit.posterior
    deviance = float(shares @ unit_deviances(family, model.y, fit.mean))
    fitted: Numeric = np.bincount(phases.subject, fit.posterior * fit.mean)
    return HaploGLM(
        coefficients=pd.Series(coefficients, names),
        var_mat=pd.DataFrame(var_mat, labels, labels),
        lnlike=fit.log_likelihood,
        lnlike_null=of_genotypes + null,
        lrt=ratio_test(fit.log_likelihood - of_genotypes - null, rank - 1),
        haplotype_lrt=ratio_test(
            fit.log_likelihood - of_genotypes - adjusted, rank - adjusted_rank
        ),
        deviance=deviance,
        null_deviance=null_deviance,
        aic=_aic(sample, family, fitted, deviance, rank),
        rank=rank,
        df_null=n - 1,
        df_residual=n - rank,
        iter=fit.iterations,
        converge_em=fit.converged,
        fitted_values=pd.Series(fitted, sample.geno.index),
        haplo_unique=pd.DataFrame(sample.geno.named(phases.alleles)),
        haplo_freq=fit.frequencies,
        haplo_freq_init=phases.frequencies,
        haplo_base=coding.base,
        haplo_common=coding.common,
        haplo_rare=coding.rare,
        haplo_rare_term=coding.rare_term,
        haplo_elim=np.flatnonzero(~free),
        haplo_names=haplo_names,
        haplo_post_info=pd.DataFrame(
            {
                "indx": phases.subject,
                "hap1": phases.pairs[:, 0],
                "hap2": phases.pairs[:, 1],
                "post.init": phases.posterior,
                "post": fit.posterior,
            }
        ),
        missing=sample.missing,
        family=family,
        formula="",
        control=control,
        _aliases=aliases,
        study=sample.study.description,
    )


def _without_confounded(fit: HaploGLM) -> HaploGLM:
    """NaN for a haplotype's coefficient that has absorbed the effect of a redundant term."""
    names = fit.coefficients.index
    coded = [any(part in fit.haplo_names for part in name.split(":")) for name in names]
    lost = np.flatnonzero(coded & ~fit.estimable(np.eye(len(names))))
    coefficients, var_mat = fit.coefficients.copy(), fit.var_mat.copy()
    coefficients.iloc[lost] = var_mat.iloc[lost] = var_mat.iloc[:, lost] = np.nan
    return replace(fit, coefficients=coefficients, var_mat=var_mat)


@documented
def haplo_glm(
    formula: str,
    family: Family = "gaussian",
    data: pd.DataFrame | Mapping[str, Geno | Values] | None = None,
    weights: str | Values | None = None,
    na_action: Literal["na.geno.keep", "na.omit"] = "na.geno.keep",
    start: None = None,
    locus_label: Iterable[str] | None = None,
    control: haplo_glm_control | Labels = None,
    *,
    geno: Geno | Selection | None = None,
    allele_lev: object = None,
    case: Labels = None,
    rng: Seed = None,
    **settings: object,
) -> HaploGLM:
    """Regress a trait on haplotypes and covariates, allowing for unknown phase.

    Parameters
    ----------
    formula
        Such as "case ~ geno + age" or "case ~ geno * sex", where "geno" stands for the haplotypes.
    family
        "gaussian", "binomial" or "poisson".
    data
        A data set. As in R, it may instead be a dict that holds the result of `make_geno` under the
        name that the formula uses.
    weights
        How many times each subject counts: a column's name or a vector.
    na_action
        "na.geno.keep" keeps subjects who lack some calls, and "na.omit" leaves them out.
    start, allele_lev
        Accepted so that R calls carry over. They change nothing.
    $locus_label
    control
        A `haplo_glm_control`, as in R; or the value that marks the controls. To give both, pass the
        settings as keywords.
    geno
        The result of `make_geno`, or the names of the SNPs in `data`.
    case
        The value of a binary trait, or a list of values, that marks the cases. By default, as in R,
        it is the second of two sorted values.
    $rng
    **settings
        Any setting of `haplo_glm_control` or `haplo_em_control`, such as ``haplo_freq_min=0.05``.

    Returns
    -------
    HaploGLM
        The fit. `intervals` gives its odds ratios.

    References
    ----------
    $lake

    Examples
    --------
    $example
    >>> fit = ra.haplo_glm("case ~ geno + age", "binomial", d, geno=["snp01", "snp02"])
    >>> fit.lrt.df, fit.haplotype_lrt.df  # three haplotypes besides the reference, and age
    (4, 3)
    """
    family = matched(family, FAMILIES, "family")
    is_label = not isinstance(control, haplo_glm_control | Mapping)
    reading = Reading("r", KINDS[family], case, cast(Labels, control) if is_label else None)
    control = glm_settings(None if is_label else control, settings, "haplo_glm")
    action = matched(str(na_action).replace("_", "."), ("na.geno.keep", "na.omit"), "na_action")
    parsed = parse_formula(formula)
    name, genotypes, subjects = find_genotypes(parsed, data, geno)
    labels = checked_labels(locus_label, genotypes)
    terms = [tuple(HAPLOTYPE if v == name else v for v in term) for term in parsed.terms]
    if (
        isinstance(weights, str)
        and data is not None
        and weights not in subjects
        and weights in data
    ):
        weights = data[weights]
    sample = Sample.of(
        parsed.response,
        terms,
        subjects,
        genotypes,
        reading,
        subject_weights(weights, subjects, "weights"),
        complete_calls=action == "na.omit",
    )
    if family == "gaussian" and len(np.unique(sample.y)) == 2:
        warn(f"{parsed.response} has two values; for odds ratios, give family='binomial'")
    uniforms = uniforms_for(rng, control.em_c)
    phases = converged_phases(sample.geno, sample.weights, control.em_c, uniforms)
    coding = Coding.of(sample, phases, control)
    fit = _without_confounded(fit_terms(sample, phases, coding, terms, family, control, name))
    return replace(fit, formula=formula, haplo_unique=fit.haplo_unique.set_axis(labels, axis=1))
