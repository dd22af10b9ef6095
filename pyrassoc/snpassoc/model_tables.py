"""Fitted models laid out: as R's rounded matrix, and in long form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.rformat import r_round
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.separation import where_finite
from pyrassoc.snpassoc.describe import with_percentages
from pyrassoc.snpassoc.fits import SNPFits
from pyrassoc.study.description import Description
from pyrassoc.variables.codings import GROUPS, merged_labels
from pyrassoc.variables.snps import copies_by_level

TREND_ROW = "0,1,2"
_LARGEST_PRINTED = 999


def heading(model: str) -> str:
    return "log-Additive" if model == "log-additive" else model.capitalize()


def adjustment(outcome: Description) -> str:
    """What R prints after "adjusted by", and any matching."""
    matched = f" matched by: {outcome.matched} " if outcome.matched else ""
    return "".join(f"{name} " for name in outcome.covariates) + matched


def wald_limits(estimates: Numeric, standard_errors: Numeric, level: float) -> Floats:
    """The estimate and its confidence interval on a new last axis; by z, as in R."""
    margin = -special.ndtri((1 - level) / 2) * standard_errors
    return np.stack([estimates, estimates - margin, estimates + margin], axis=-1)


def printed_effects(limits: Floats, quantitative: bool) -> Floats:
    """Differences as they are; odds ratios to two decimals, and NaN above 999."""
    if quantitative:
        return limits
    with np.errstate(over="ignore"):
        ratios = r_round(np.exp(limits), 2)
    return np.where(ratios > _LARGEST_PRINTED, np.nan, ratios)


def unrounded_effects(
    estimates: Numeric, errors: Numeric, level: float, quantitative: bool
) -> Floats:
    """Under separation an odds ratio is 0, infinite or undefined, and has no Wald interval."""
    if quantitative:
        return wald_limits(estimates, errors, level)
    estimates, errors = where_finite(estimates, errors)
    return np.exp(wald_limits(estimates, errors, level))


def size_mean_error(groups: Floats) -> Floats:
    """From rows of size, mean and sum of squared deviations."""
    size, mean, squares = groups.T
    with np.errstate(invalid="ignore", divide="ignore"):
        error = np.where(size > 1, np.sqrt(squares / (size - 1) / size), np.nan)
    return np.column_stack([size, np.where(size > 0, mean, np.nan), error])


def _pooled(groups: Floats, quantitative: bool) -> Any:
    if not quantitative:
        return groups.sum(axis=0)
    size, mean, squares = groups.T
    centre = size @ mean / size.sum()
    return size.sum(), centre, squares.sum() + size @ (mean - centre) ** 2


@dataclass(frozen=True)
class Block:
    """One model of one SNP: a row for each group, the first being the reference."""

    model: str
    column: int
    labels: list[str]
    groups: Floats
    estimates: Floats
    standard_errors: Floats


def blocks_of(fits: SNPFits, i: int, models: tuple[str, ...]) -> Iterator[Block]:
    quantitative, groups = fits.outcome.quantitative, fits.groups[i]
    sizes = groups[:, 0] if quantitative else groups.sum(axis=1)
    levels = fits.genotypes[i]
    seen = {k: name for k, name in zip(copies_by_level(levels), levels, strict=True) if sizes[k]}
    for model in models:
        j = fits.models.index(model)
        estimates, errors = fits.estimates[i, j], fits.standard_errors[i, j]
        if model == "log-additive":
            yield Block(
                model,
                j,
                [TREND_ROW],
                np.array([_pooled(groups, quantitative)]),
                estimates[:1],
                errors[:1],
            )
            continue
        labels = merged_labels(tuple(seen.values()), tuple(seen), model)
        pooled = [_pooled(groups[np.equal(GROUPS[model], group)], quantitative) for group in labels]
        others = [group - 1 for group in labels][1:]
        yield Block(
            model, j, list(labels.values()), np.array(pooled),
            np.append(0.0, estimates[others]), np.append(np.nan, errors[others]),
        )  # fmt: skip


def r_matrix(fits: SNPFits, i: int, models: tuple[str, ...]) -> pd.DataFrame:
    """The matrix that R's `association` returns for SNP `i`."""
    outcome = fits.outcome
    two_genotypes = np.count_nonzero(fits.take([i]).sizes) == 2
    if two_genotypes:  # all models that can be fitted coincide
        models = ("codominant", "log-additive")
    names, rows = [], []
    for block in blocks_of(fits, i, models):
        trend = block.model == "log-additive"
        if outcome.quantitative:
            counts = (
                np.full((1, 3), np.nan) if trend else np.nan_to_num(size_mean_error(block.groups))
            )
        else:
            counts = (
                with_percentages(block.groups.T).reshape(1, 4)
                if trend
                else with_percentages(block.groups)
            )
        test = np.full((len(counts), 2), np.nan)
        aic = fits.aic[i, block.column]
        # R leaves these AICs unrounded, and does not repeat a two-genotype p-value.
        whole = outcome.quantitative and (trend != two_genotypes)
        repeated = trend and two_genotypes and not fits.by_fisher[i, block.column]
        test[0] = np.nan if repeated else fits.p[i, block.column], aic if whole else r_round(aic, 1)
        limits = wald_limits(block.estimates, block.standard_errors, fits.level)
        body = np.hstack([counts, printed_effects(limits, outcome.quantitative), test])
        names += [heading(block.model), *block.labels]
        rows += [np.full((1, body.shape[1]), np.nan), body]

    if outcome.quantitative:
        columns = ["", "", "", "dif"] if models == ("log-additive",) else ["n", "me", "se", "dif"]
    else:
        shares = outcome.labels if models == ("log-additive",) else "%%"
        columns = [outcome.labels[0], shares[0], outcome.labels[1], shares[1], "OR"]
    return pd.DataFrame(np.vstack(rows), names, [*columns, "lower", "upper", "p-value", "AIC"])


def long_form(fits: SNPFits, models: tuple[str, ...], positions: bool = False) -> pd.DataFrame:
    """A row for each SNP, model and genotype group; one row for a SNP that was not tested."""
    quantitative = fits.outcome.quantitative
    described = ["n", "mean", "mean_se"] if quantitative else ["n_controls", "n_cases"]
    effect = ["difference" if quantitative else "odds_ratio", "lower", "upper"]
    texts: list[tuple[Any, ...]] = []
    snp_of_row: list[int] = []
    parts = [np.empty((0, fits.groups.shape[2] + 4))]
    for i, name in enumerate(fits.names):
        if fits.comments[i]:
            texts.append((name, None, None, None, None, fits.comments[i].replace("\\", "")))
            snp_of_row.append(i)
            parts.append(np.full((1, parts[0].shape[1]), np.nan))
            continue
        for block in blocks_of(fits, i, models):
            test = "F" if quantitative else "Fisher" if fits.by_fisher[i, block.column] else "LRT"
            reference = None if block.model == "log-additive" else block.labels[0]
            texts += [(name, block.model, label, reference, test, None) for label in block.labels]
            snp_of_row += [i] * len(block.labels)
            shared = [fits.p[i, block.column], fits.aic[i, block.column]]
            parts.append(
                np.column_stack(
                    [
                        block.groups,
                        block.estimates,
                        block.standard_errors,
                        [shared] * len(block.labels),
                    ]
                )
            )
    numbers = np.vstack(parts)
    groups, (estimates, errors, p, aic) = numbers[:, :-4], numbers[:, -4:].T
    frame = pd.DataFrame(
        texts, columns=["snp", "model", "genotype", "reference", "test", "comment"]
    )
    frame[described] = size_mean_error(groups) if quantitative else groups
    frame[effect] = unrounded_effects(estimates, errors, fits.level, quantitative)
    frame = frame.assign(p_value=p, aic=aic)
    names = ["snp", "model", "genotype", "reference", *described, *effect]
    frame = frame[[*names, "p_value", "test", "aic", "comment"]]
    frame = frame.join(fits.allele_columns().iloc[snp_of_row].reset_index(drop=True))
    if fits.informative is not None:
        frame["informative_sets"] = fits.informative[snp_of_row]
    return frame.assign(position=snp_of_row) if positions else frame


def allele_note(tidy: pd.DataFrame) -> str:
    """For one SNP's result, whose table in R's layout does not say what "0,1,2" counts."""
    effect, other = tidy[["effect_allele", "other_allele"]].iloc[0]
    return "" if pd.isna(effect) else f"Effect allele: {effect}, against {other}."
