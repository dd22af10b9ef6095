"""The size of scans of relatives: python -m benchmarks.relatives FOLDER [DESIGN ...]

A level of 1e-6 is reached by importance sampling. With the trait fixed, families are independent,
so each one's genotypes can be drawn from Mendel's law tilted towards a large score. The draws go
through `scan`, and each rejection counts by its likelihood ratio. The design `plain` checks this by
dropping genes without a tilt, with kinship from plink2. It all takes about five minutes.
"""

import subprocess
import sys
import warnings
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

import pyrassoc as ra
from tests.pedigrees import COUSINS, HALF_SIBLINGS, MAN, WOMAN, Families, joint_law, sibship

TESTS = ["CATT", "MAX3", "MINP"]
FREQUENCIES, LEVELS = (0.002, 0.01, 0.05, 0.15, 0.4), (1e-4, 1e-6)
CODINGS = np.array([[0, 0, 1], [0, 0.5, 1], [0, 1, 1]])
DIVERGENCES = 6.0, 12.0  # of the tilted laws from the null; they centre near 1e-3 and 1e-6
TRAITS = 2  # for each design

SIBSHIPS = [(sibship("MFMFF"), 400), (MAN, 500), (WOMAN, 500)]
NUCLEAR = [(sibship("MF", True), 400), (sibship("FMF", True), 280)]
MIXED = [(COUSINS, 200), (HALF_SIBLINGS, 100), (sibship("FM"), 200), (MAN, 400), (WOMAN, 400)]
BIOBANK = [(sibship("MF"), 150), (sibship("FFM"), 25), (sibship("F", True), 40)]
BIOBANK += [(MAN, 2250), (WOMAN, 2255)]


class Design(NamedTuple):
    """`trait` is a share of cases, "quantitative", or "children" if those are the cases.

    With `noise`, dosages are imputed from each subject's copies plus an error of that size.
    """

    title: str
    families: list
    trait: float | str
    adjusted: bool = True
    on_x: bool = False
    missing: float = 0.0
    noise: float = 0.0

    @property
    def draws(self) -> int:
        """From each tilted law. With cases and a covariate, each costs a regression."""
        return 60 if self.adjusted and self.trait != "quantitative" else 300


DESIGNS = {
    "sibs": Design("Sibships, 30% cases", SIBSHIPS, 0.3),
    "sibs-few": Design("Sibships, 2% cases", SIBSHIPS, 0.02),
    "sibs-tables": Design("Sibships, 5% cases, no covariate", SIBSHIPS, 0.05, False),
    "sibs-q": Design("Sibships, quantitative", SIBSHIPS, "quantitative"),
    "parents": Design("Parents and children, 30% cases", NUCLEAR, 0.3),
    "parents-few": Design("Parents and children, 2% cases", NUCLEAR, 0.02),
    "parents-q": Design("Parents and children, quantitative", NUCLEAR, "quantitative"),
    "mixed": Design("Mixed, 30% cases, 5% missing", MIXED, 0.3, missing=0.05),
    "mixed-few": Design("Mixed, 2% cases", MIXED, 0.02),
    "mixed-q": Design("Mixed, quantitative", MIXED, "quantitative"),
    "biobank": Design("A tenth related, 2% cases", BIOBANK, 0.02),
    "pairs": Design(
        "Affected sibships, unrelated controls",
        [(sibship("MF"), 150), (sibship("FMF"), 40), (MAN, 1300), (WOMAN, 1300)],
        "children",
        False,
    ),
    "trios": Design(
        "Affected children and their parents, 5% missing",
        [(sibship("M", True), 500), (sibship("F", True), 500)],
        "children",
        False,
        missing=0.05,
    ),
    "dosages": Design("Sibships, 5% cases, dosages", SIBSHIPS, 0.05, noise=0.3),
    "x": Design("Mixed, 30% cases, on X", MIXED, 0.3, on_x=True),
    "x-few": Design("Sibships, 2% cases, on X", SIBSHIPS, 0.02, on_x=True),
}


def _trait(families: Families, design: Design, rng) -> tuple[np.ndarray, np.ndarray]:
    """With the covariate."""
    age = rng.normal(size=len(families.samples))
    y = families.liability(rng) + 0.3 * design.adjusted * age
    if design.trait == "children":
        return 1.0 * (families.samples.PAT != "0").to_numpy(), age
    return (
        y if design.trait == "quantitative" else 1.0 * (y > np.quantile(y, 1 - design.trait))
    ), age


class _Tilt:
    """The null law times exp(t U), where U is the score of one coding."""

    def __init__(self, laws, residuals, coding, divergence):
        self.laws, self.coding = laws, coding
        self.scores = [r @ coding[rows].T for r, (rows, _) in zip(residuals, laws, strict=True)]
        low, high = np.log([1e-3, 20])
        for _ in range(10):
            self.t = np.exp(middle := (low + high) / 2)
            low, high = (middle, high) if self._settle() < divergence else (low, middle)

    def _settle(self) -> float:
        """Find each family's law and the cumulant function; return the divergence."""
        self.chances, self.cumulant, mean = [], 0.0, 0.0
        for scores, (_, chances) in zip(self.scores, self.laws, strict=True):
            top = scores.max(axis=1, keepdims=True)
            masses = chances * np.exp(self.t * (scores - top))
            totals = masses.sum(axis=1, keepdims=True)
            self.chances.append(masses / totals)
            self.cumulant += np.sum(np.log(totals) + self.t * top)
            mean += np.sum(self.chances[-1] * scores)
        return self.t * mean - self.cumulant

    def draw(self, draws: int, rng) -> np.ndarray:
        parts = []
        for chances, (rows, _) in zip(self.chances, self.laws, strict=True):
            # The families' laws lie end to end, each on a stretch of length 1.
            places = np.arange(len(chances))[:, None] + rng.random((len(chances), draws))
            drawn = np.searchsorted(chances.cumsum(), places) % len(rows)
            parts.append(rows[drawn.T].reshape(draws, -1))
        return np.hstack(parts)


def _sampled(families: Families, r, frequency: float, design: Design, rng):
    """Genotypes from an equal mixture of tilts, and the weight of each variant."""
    laws = [joint_law(shape, frequency, design.on_x) for shape, _ in families.counts]
    by_family = [
        r[families.samples["shape"] == k].reshape(n, -1) for k, (_, n) in enumerate(families.counts)
    ]
    tilts = [
        _Tilt(laws, by_family, side * coding, divergence)
        for coding, side, divergence in product(CODINGS, (1, -1), DIVERGENCES)
    ]
    copies = np.vstack([tilt.draw(design.draws, rng) for tilt in tilts])
    sums = np.column_stack([np.einsum("vn,n->v", copies == k, r) for k in range(3)])
    log_ratios = [tilt.t * (sums @ tilt.coding) - tilt.cumulant for tilt in tilts]
    return copies, np.exp(-special.logsumexp(log_ratios, axis=0)) / design.draws


def _scan(families: Families, design: Design, genotypes, y, age, kinship):
    covariates = families.table(age=age) if design.adjusted else None
    options = {"kinship": kinship, "dosage": bool(design.noise) or None, "progress": False}
    return ra.scan(genotypes, families.table(y=y), "y", covariates, TESTS, **options)


def _imputed(copies: np.ndarray, frequency: float, noise: float, rng) -> np.ndarray:
    seen = copies + np.float32(noise) * rng.standard_normal(copies.shape, np.float32)
    priors = np.float32(stats.binom.pmf(range(3), 2, frequency))
    none, one, two = (priors[k] * np.exp(-(((seen - k) / noise) ** 2) / 2) for k in range(3))
    return np.minimum((one + 2 * two) / (none + one + two), 2)


def _sizes(folder: Path, families: Families, design: Design, rng) -> tuple[np.ndarray, float]:
    """For one trait: (size over level and its variance, levels, tests, frequencies); lambda_A."""
    y, age = _trait(families, design, rng)
    x = np.column_stack([y**0, age * design.adjusted, families.samples.SEX * design.on_x])
    r = y - x @ np.linalg.lstsq(x, y)[0]
    drawn = (_sampled(families, r, f, design, rng) for f in FREQUENCIES)
    parts, weights = zip(*drawn, strict=True)
    copies = np.vstack(parts)
    for row in copies if design.missing else ():
        row[rng.random(len(row)) < design.missing] = -1
    genotypes, pedigree = families.write(folder / "tilted", copies, "X" if design.on_x else "1")
    if design.noise:
        dosages = [
            _imputed(*own, design.noise, rng) for own in zip(parts, FREQUENCIES, strict=True)
        ]
        genotypes = pd.DataFrame(np.vstack(dosages).T, families.samples.IID)
    found = _scan(families, design, genotypes, y, age, pedigree)
    p = np.array([found[f"{test}_p"] for test in TESTS])
    terms = np.array([np.concatenate(weights) * (p <= level) / level for level in LEVELS])
    terms = terms.reshape(len(LEVELS), len(TESTS), len(FREQUENCIES), -1, design.draws)
    sizes = [terms.sum(axis=(3, 4)), design.draws * terms.var(axis=4).sum(axis=3)]
    return np.array(sizes), found.lambda_A.median()


def measure(folder: Path, name: str) -> None:
    """Each figure is the largest of the tests', and but for the last the mean of the traits'."""
    design, rng = DESIGNS[name], np.random.default_rng(list(DESIGNS).index(name))
    families = Families(design.families)
    by_trait, factors = zip(
        *(_sizes(folder, families, design, rng) for _ in range(TRAITS)), strict=True
    )
    sizes, variances = np.moveaxis(by_trait, 1, 0)
    near, far = sizes.mean(axis=0).max(axis=1)
    worst = np.unravel_index(sizes.argmax(), sizes.shape)
    cells = [f"{x:.2f}" for x in (np.mean(factors), near.max(), *far)]
    cells.append(f"{sizes[worst]:.2f} ± {np.sqrt(variances[worst]):.2f}")
    print("| " + " | ".join([design.title, *cells]) + " |", flush=True)


def plain(folder: Path, variants: int = 20_000, traits: int = 10) -> None:
    """Mixed pedigrees with 3% cases; frequencies are log-uniform from 0.002 to 0.5."""
    rng, families, design = np.random.default_rng(1), Families(MIXED), Design("", MIXED, 0.03)
    frequencies = np.exp(rng.uniform(np.log(0.002), np.log(0.5), (20, variants // 20)))
    copies = np.vstack([families.genotypes(own, rng) for own in frequencies])
    bed, _ = families.write(folder / "plain", copies)
    words = ["--bfile", folder / "plain", "--make-king-table", "--king-table-filter", "0.0442"]
    subprocess.run(["plink2", *words, "--silent", "--out", folder / "plain"], check=True)
    drawn = [_trait(families, design, rng) for _ in range(traits)]
    print("\n| Kinship | Test | At 0.01 | 0.001 | 0.0001 | Hits at 1e-6 |\n|---|---|" + "--:|" * 4)
    for label, kinship in (("None", None), ("KING", bed.with_suffix(".kin0"))):
        scans = [_scan(families, design, bed, y, age, kinship) for y, age in drawn]
        for test in TESTS:
            p = np.concatenate([found[f"{test}_p"] for found in scans])
            sizes = [f"{np.mean(p <= level) / level:.2f}" for level in (1e-2, 1e-3, 1e-4)]
            print(
                "| " + " | ".join([label, test, *sizes, str(np.sum(p <= 1e-6))]) + " |", flush=True
            )


def main(folder: Path, names=()) -> None:
    (folder := folder / "relatives").mkdir(parents=True, exist_ok=True)
    at = " | ".join(map(str, FREQUENCIES))
    print(f"\n| Design | lambda_A | At 1e-4 | At 1e-6, MAF {at} | Worst trait |")
    print("|---|" + "--:|" * (3 + len(FREQUENCIES)))
    for name in names or [*DESIGNS, "plain"]:
        plain(folder) if name == "plain" else measure(folder, name)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ra.RassocWarning)
    main(Path(sys.argv[1]), sys.argv[2:])
