"""A scan's two shortcuts against fits on whole matrices: python -m benchmarks.shortcuts

The shortcuts are one step in place of a refit for missing calls, and three points in place of a
fit for the odds ratio. The bounds that guard them were set on other seeds than these.
"""

import warnings

import numpy as np

import pyrassoc as ra
from benchmarks.far_tail import header, row
from tests.designs import random_design
from tests.slow.logistic import last_coefficient
from tests.slow.scores import in_called_samples

DESIGNS, VARIANTS = ((1500, 700), (3000, 50), (4000, 200), (8000, 400)), 150


def errors(rng: np.random.Generator, n: int, cases: int, dosage: bool, strength: float) -> list:
    """For each variant, those of the statistics and of the ends of the interval."""
    y, covariates, copies = random_design(rng, n, cases, VARIANTS, dosage, strength, 3)
    tests = ["CATT"] if dosage else ["DOM", "REC", "CATT"]
    results = ra.scan(copies, y, None, covariates, tests, "asy", dosage=dosage)
    found = []
    varies = np.nanmax(copies, axis=0) - np.nanmin(copies, axis=0) > 0.05
    for j, own in results[varies & results.CATT_stat.notna()].iterrows():
        g, called, effect = copies[:, [j]], np.isfinite(copies[:, j]), np.nan
        u, v = in_called_samples(
            y, covariates, g if dosage else np.hstack([g.clip(0, 1), g // 2, g])
        )
        z = u / np.sqrt(np.where(np.diag(v) > 1e-5, np.diag(v), np.nan))
        statistic = np.nanmax(
            abs(own.filter(like="_stat").to_numpy(float) - z) / np.fmax(abs(z), 1)
        )
        design = np.column_stack([np.ones(n), covariates, g])[called]
        try:
            beta, se = last_coefficient(
                y[called], design[:, design.any(axis=0)], own.estimator == "firth"
            )
            effect = abs(own.beta - beta) + 1.96 * abs(own.se - se) * (own.se_method == "wald")
        except (ArithmeticError, np.linalg.LinAlgError):  # a covariate separates the called
            pass
        found.append((statistic, effect))
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header("Genotypes", "Variants", "Worst statistic", "Odds ratios within 2%", "Worst of those")
    for name, dosage in (("Hard calls", False), ("Dosages", True)):
        rng = np.random.default_rng([2026, dosage])
        statistics, effects = np.vstack(
            [
                errors(rng, *size, dosage, strength)
                for size in DESIGNS
                for strength in (0.2, 0.5, 1.5)
            ]
        ).T
        effects = np.expm1(effects[~np.isnan(effects)])
        within = f"{np.sum(effects <= 0.02):,} of {len(effects):,}"
        row(
            name,
            f"{len(statistics):,}",
            f"{statistics.max():.4f}",
            within,
            f"{effects[effects <= 0.02].max():.1%}",
        )
