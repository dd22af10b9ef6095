"""The numbers of a paper's table: genotypes under each model, alleles, and equilibrium."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.core.exact import fisher_p, hardy_weinberg_p
from pyrassoc.core.odds_ratios import woolf
from pyrassoc.snpassoc.describe import alleles_in
from pyrassoc.snpassoc.fits import SNPFits, crude_fits
from pyrassoc.snpassoc.model_free import model_free
from pyrassoc.snpassoc.model_tables import long_form, unrounded_effects
from pyrassoc.variables.codings import MODELS
from pyrassoc.variables.snps import is_merged, reference_and_counted

ALLELIC = "allelic"


@dataclass(frozen=True, eq=False)
class Findings:
    """Fitted SNPs, with the fits of the same subjects without covariates if they have any."""

    fits: SNPFits
    models: tuple[str, ...]
    crude: SNPFits | None = None
    stratum: str | None = None
    fisher: bool = True

    @classmethod
    def of(cls, fits: SNPFits, models: tuple[str, ...], fisher: bool) -> Findings:
        on_x = np.array([mark.sex is not None for mark in fits.marks], dtype=bool)
        if not (fits.outcome.covariates or on_x.any()):
            return cls(fits, models, fisher=fisher)
        return cls(fits, models, crude_fits(fits, fisher), fisher=fisher)

    @property
    def effect(self) -> str:
        return "difference" if self.fits.outcome.quantitative else "odds_ratio"

    def _by_group(self) -> tuple[Floats, Floats]:
        """(SNPs, groups, genotypes): all the subjects, and those of them who have one allele."""
        fits = self.fits
        width = 1 if fits.outcome.quantitative else 2
        counts, males = (x[:, :, :width].transpose(0, 2, 1) for x in (fits.groups, fits.males))
        return counts, males

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The long form of the fits with each SNP's alleles; `position` says which SNP it is."""
        fits, effects = self.fits, [self.effect, "lower", "upper", "p_value", "test"]
        frame = long_form(fits, self.models, positions=True)
        if self.crude is not None:
            crude = long_form(self.crude, self.models)[effects]
            frame = frame.join(crude.add_prefix("crude_"))
        frame = pd.concat([frame, self._allelic(frame.columns)], ignore_index=True)
        frame = frame.sort_values("position", kind="stable", ignore_index=True)
        frame["adjusted"] = [
            bool(fits.outcome.covariates or fits.marks[i].sex) and model != ALLELIC
            for i, model in zip(frame["position"], frame["model"], strict=True)
        ]
        by_model = frame.groupby(["position", "model"], dropna=False)
        for name in ["n"] if fits.outcome.quantitative else ["n_controls", "n_cases"]:
            share = 100 * frame[name] / by_model[name].transform("sum")
            frame[name.replace("n", "percent", 1)] = share
        return frame

    @cached_property
    def model_free(self) -> pd.DataFrame:
        return model_free(self.fits)

    def numbers(self) -> pd.DataFrame:
        """The `rows`, with each SNP's MINP beside them."""
        free = self.model_free[["p", "model"]].add_prefix("MINP_")
        return self.rows.join(free, on="position").drop(columns="position")

    @property
    def has_alleles(self) -> Bools:
        """Groups of genotypes, such as carriers, tell neither the alleles nor their equilibrium."""
        return np.array([not is_merged(genotypes) for genotypes in self.fits.genotypes], dtype=bool)

    def _allelic(self, columns: pd.Index) -> pd.DataFrame:
        fits, tested = self.fits, np.flatnonzero(pd.isna(self.fits.comments) & self.has_alleles)
        counts = alleles_in(*self._by_group())[tested]  # (SNPs, groups, alleles)
        pairs = [reference_and_counted(fits.genotypes[i]) for i in tested]
        names = np.array([(a or "A", b or "B") for a, b in pairs], dtype=object).reshape(-1, 2)
        frame = fits.allele_columns().iloc[np.repeat(tested, 2)].reset_index(drop=True)
        frame = frame.assign(
            position=np.repeat(tested, 2),
            snp=np.repeat(fits.names[tested], 2),
            model=ALLELIC,
            genotype=names.ravel(),
            reference=np.repeat(names[:, 0], 2),
        )
        if fits.outcome.quantitative:
            return frame.assign(n=counts[:, 0].ravel())
        frame = frame.assign(n_controls=counts[:, 0].ravel(), n_cases=counts[:, 1].ravel())
        if fits.outcome.matched:  # a test of the pooled alleles would ignore the sets
            return frame
        effects, p, exact = allelic_test(counts, fits.level, self.fisher)
        references = np.broadcast_to([1, np.nan, np.nan], effects.shape)
        frame[[self.effect, "lower", "upper"]] = np.stack([references, effects], 1).reshape(-1, 3)
        frame = frame.assign(
            p_value=np.repeat(p, 2),
            test=np.repeat(np.where(exact, "Fisher", "chi-square"), 2),
        )
        crude = [name for name in columns if name.startswith("crude_")]
        return frame.assign(**{name: frame[name.removeprefix("crude_")] for name in crude})

    @cached_property
    def equilibrium(self) -> pd.DataFrame:
        """A row for each SNP and group. An X-linked SNP counts its females."""
        counts, males = self._by_group()
        groups = ["all"] if self.fits.outcome.quantitative else ["controls", "cases"]
        flat = (counts - males).reshape(-1, 3)
        statistic = np.where(
            self.has_alleles.repeat(len(groups)), equilibrium_chi_square(flat), np.nan
        )
        whole = (flat % 1 == 0).all(axis=1) & ~np.isnan(statistic)
        return pd.DataFrame(
            {
                "snp": np.repeat(self.fits.names, len(groups)),
                "group": np.tile(groups, len(counts)),
                "n": flat.sum(axis=1),
                "p_exact": np.where(whole, hardy_weinberg_p(flat), np.nan),
                "chi_square": statistic,
                "p_chi_square": special.chdtrc(1, statistic),
            }
        )

    def under(self, models: tuple[str, ...]) -> Findings:
        if models == MODELS:
            return self
        if absent := [model for model in models if model not in self.fits.models]:
            raise ValueError(f"the {absent[0]} model was not fitted")
        return replace(self, models=models)

    def at_level(self, level: float) -> Findings:
        crude = self.crude and replace(self.crude, level=level)
        return replace(self, fits=replace(self.fits, level=level), crude=crude)

    def leading(self, count: int) -> Findings:
        """The SNPs with the smallest p-values in the last model, in that order."""
        p = self.fits.p[:, self.fits.models.index(self.models[-1])]
        return self.take(np.argsort(p, kind="stable")[:count].tolist())

    def take(self, positions: Sequence[int]) -> Findings:
        crude = self.crude and self.crude.take(positions)
        return replace(self, fits=self.fits.take(positions), crude=crude)


def equilibrium_chi_square(counts: Floats) -> Floats:
    """Pearson's, without a continuity correction; NaN if there is one allele."""
    first, mixed, second = counts.T
    with np.errstate(invalid="ignore", divide="ignore"):
        spread = (2 * first + mixed) * (2 * second + mixed)
        return counts.sum(axis=1) * ((4 * first * second - mixed**2) / spread) ** 2


def allelic_test(counts: Floats, level: float, fisher: bool) -> tuple[Floats, Floats, Floats]:
    """Of (SNPs, controls and cases, alleles): Woolf's interval, P, and whether it is Fisher's."""
    (a, b), (c, d) = counts.transpose(1, 2, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        log_ratio, errors = woolf(a, b, c, d)
        statistic = (a + b + c + d) * (a * d - b * c) ** 2 / ((a + b) * (c + d) * (a + c) * (b + d))
        effects = unrounded_effects(log_ratio, errors, level, quantitative=False)
    p = special.chdtrc(1, statistic)
    exact = (counts == 0).any(axis=(1, 2)) & ~np.isnan(p) & fisher
    if exact.any():
        p[exact] = fisher_p(counts[exact] @ np.eye(2, 3))  # it takes 2x3 tables
    return effects, p, exact
