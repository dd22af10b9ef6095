"""Pooled scans under the null: python -m benchmarks.pool_size FOLDER [DESIGN ...]

It gives the size, and the p-values over those of one scan of all subjects. It takes 15 minutes.
"""

import os
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import pyrassoc as ra
from pyrassoc.genome.blocks import pack
from tests.filesets import imputed_chances

VARIANTS, TRAITS = 10_000, 20  # each trait is drawn anew, for 200,000 tests
TESTS = ["CATT", "MAX3", "MINP"]
THREE = (50, 5000), (100, 3000), (40, 4000)


class Design(NamedTuple):
    """`cohorts` are pairs of cases and subjects; `strength` is the risks' sd in log odds."""

    title: str
    seed: int
    cohorts: tuple[tuple[int, int], ...]
    genotypes: str = "calls"
    strength: float = 0.6


DESIGNS = {
    "three": Design("Three cohorts", 0, THREE),
    "strong": Design("Strong covariates", 1, THREE, strength=1.8),
    "ten": Design("Ten cohorts", 2, ((15, 1200),) * 10),
    "unlike": Design("Unlike cohorts", 3, ((50, 8000), (100, 1000), (200, 400))),
    "x": Design("Chromosome X", 4, THREE, "x"),
    "dosages": Design("Dosages", 5, THREE, "dosages"),
    "chances": Design("Genotype probabilities", 6, THREE, "chances"),
}


def _write_imputed(prefix: Path, chances: np.ndarray, ids: list[str], kind: str) -> Path:
    if kind == "dosages":
        from pgenlib import PgenWriter

        path = prefix.with_suffix(".pgen")
        with PgenWriter(os.fsencode(path), len(ids), len(chances), False, dosage_present=True) as w:
            w.append_dosages_batch(chances @ np.float32([0, 1, 2]))
        return path
    from bgen import BgenWriter

    with BgenWriter(prefix.with_suffix(".bgen"), len(ids), ids, compression="zstd") as writer:
        for i, own in enumerate(chances):
            writer.add_variant(f"rs{i}", f"rs{i}", "1", i + 1, ["G", "A"], own.astype(float))
    return prefix.with_suffix(".bgen")


def _write(prefix: Path, genotypes: np.ndarray, subjects: pd.DataFrame, kind: str) -> Path:
    chrom = "X" if kind == "x" else "1"
    lines = (f"{chrom} rs{i} 0 {i + 1} A G\n" for i in range(len(genotypes)))
    prefix.with_suffix(".bim").write_text("".join(lines))
    rows = zip(subjects.index, subjects.male, strict=True)
    prefix.with_suffix(".fam").write_text("".join(f"0 {x} 0 0 {2 - m} -9\n" for x, m in rows))
    if genotypes.ndim == 3:
        return _write_imputed(prefix, genotypes, list(subjects.index), kind)
    prefix.with_suffix(".bed").write_bytes(b"\x6c\x1b\x01" + pack(genotypes).tobytes())
    return prefix.with_suffix(".bed")


def _genotypes(rng, maf: np.ndarray, subjects: pd.DataFrame, kind: str) -> np.ndarray:
    """Frequencies differ between cohorts. Calls also follow ancestry, and 2% are missing."""
    maf, n = np.minimum(maf * np.exp(rng.normal(0, 0.2, len(maf))), 0.6), len(subjects)
    if kind in ("dosages", "chances"):
        noises = rng.uniform(0.15, 0.6, len(maf))
        each = (imputed_chances(rng, [f], n, x)[0] for f, x in zip(maf, noises, strict=True))
        return np.array([chances.astype(np.float32) for chances in each])
    copies = np.empty((len(maf), n), np.int8)
    ancestry, male = subjects.PC1.to_numpy(), subjects.male.to_numpy() * (kind == "x")
    for row, f in zip(copies, maf, strict=True):
        first, second = rng.random((2, n)) < f * np.exp(rng.normal(0, 0.15) * ancestry)
        row[:] = np.where(rng.random(n) < 0.02, -1, first * 1 + np.where(male, first, second))
    return copies


def simulated(
    folder: Path, design: Design, seed: int
) -> list[tuple[Path, pd.DataFrame, list[str]]]:
    """Each cohort's genotypes, subjects and covariates; and last those of all together."""
    rng, found, every = np.random.default_rng(seed), [], []
    maf = np.exp(rng.uniform(np.log(0.002), np.log(0.5), VARIANTS))
    for k, (cases, n) in enumerate(design.cohorts):
        own = pd.DataFrame(rng.normal(size=(n, 2)), [f"c{k}s{i}" for i in range(n)], ["age", "PC1"])
        log_odds = own.to_numpy().sum(axis=1) * design.strength / np.sqrt(2)
        ranks = np.argsort(np.argsort(-log_odds - rng.logistic(size=(TRAITS, n))))
        own = own.assign(**{f"t{j}": 1 + (x < cases) for j, x in enumerate(ranks)})
        own = own.assign(male=rng.integers(0, 2, n), cohort=f"c{k}").rename_axis("IID")
        every.append(_genotypes(rng, maf, own, design.genotypes))
        path = _write(folder / f"cohort{k}", every[-1], own, design.genotypes)
        found.append((path, own, ["age", "PC1"]))
    together = pd.concat([own for _, own, _ in found])
    names = ["age", "PC1", *["male"] * (design.genotypes == "x")]
    by_cohort = {
        f"{name}_{label}": together[name] * (together.cohort == label)
        for name in names
        for label in together.cohort.unique()
    }
    path = _write(folder / "all", np.hstack(every), together, design.genotypes)
    return [*found, (path, together.assign(**by_cohort), ["cohort", *by_cohort])]


def _scan(path: Path, subjects: pd.DataFrame, covariates: list[str], traits, **options):
    given = subjects[traits], traits, subjects[covariates]
    return list(ra.scan(path, *given, iid_only=True, progress=False, **options).values())


def _joint(together, trait: str, pooled: pd.DataFrame) -> pd.DataFrame:
    """Only where a p-value could be small, which saves most of the time."""
    ids = pooled.id[pooled[[f"{test}_p" for test in TESTS]].min(axis=1) < 0.02]
    found = _scan(*together, [trait], tests=TESTS, extract=list(ids))[0]
    return found.set_index("id").reindex(pooled.id)


def measure(folder: Path, name: str) -> None:
    design = DESIGNS[name]
    *cohorts, together = simulated(folder, design, design.seed)
    # The numbers for pooling are the same by any method, and this one is the quickest.
    traits = [f"t{j}" for j in range(TRAITS)]
    by_trait = list(zip(*(_scan(*x, traits, method="asy") for x in cohorts), strict=True))
    auto, asy = (
        pd.concat(
            ra.pool_scans(x, [*TESTS, "IVW"], method=method, progress=False) for x in by_trait
        )
        for method in ("auto", "asy")
    )
    joint = pd.concat(
        _joint(together, trait, auto[j * VARIANTS : (j + 1) * VARIANTS])
        for j, trait in enumerate(traits)
    )
    for test in (*TESTS, "IVW"):
        p, normal = auto[f"{test}_p"].to_numpy(), asy[f"{test}_p"].to_numpy()
        cells = [design.title, test, np.sum(normal <= 5e-8), np.sum(p <= 5e-8)]
        cells += [f"{np.mean(p <= level) / level:.2f}" for level in (1e-3, 1e-4)]
        if test in TESTS:
            theirs = joint[f"{test}_p"].to_numpy()
            ratios = (p / theirs)[np.minimum(p, theirs) < 1e-3]
            cells.append("{:.2f} ({:.2f} to {:.2f})".format(*np.percentile(ratios, [50, 5, 95])))
        print("| " + " | ".join(map(str, cells)) + " |" * (8 - len(cells)), flush=True)


def main(folder: Path, names=()) -> None:
    (folder := folder / "pooling").mkdir(parents=True, exist_ok=True)
    print(
        "\n| Design | Test | Hits, `asy` | Hits | Size at 0.001 | At 0.0001 | Over the joint p |"
        "\n|---|---|--:|--:|--:|--:|--:|"
    )
    for name in names or DESIGNS:
        measure(folder, name)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ra.RassocWarning)
    main(Path(sys.argv[1]), sys.argv[2:])
