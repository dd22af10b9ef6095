"""A null cohort shaped like a real one: mostly rare variants, few cases, ten covariates."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.genome.blocks import pack

SAMPLES, COVARIATES = 20_000, 10
CASES = (200, 2000, 10_000, 300, 400, 650, 850, 1100, 1400, 4000)  # of the ten traits
_MISSING, _UNCERTAIN = 0.005, 0.15  # shares of the calls, and of the dosages
_AT_ONCE = 500


def _calls(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Some variants in equilibrium, with frequencies log-uniform from 0.005 to 0.5."""
    maf = np.exp(rng.uniform(np.log(0.005), np.log(0.5), (_AT_ONCE, 1))).astype(np.float32)
    draws = rng.random((_AT_ONCE, SAMPLES), np.float32)
    return maf, (draws < maf * (2 - maf)).view(np.int8) + (draws < maf**2).view(np.int8)


def _describe(prefix: Path, n_variants: int) -> None:
    prefix.with_suffix(".bim").write_text(
        "".join(f"1\trs{j}\t0\t{j + 1}\tA\tG\n" for j in range(n_variants))
    )
    prefix.with_suffix(".fam").write_text("".join(f"s{i} s{i} 0 0 1 -9\n" for i in range(SAMPLES)))


def hard_calls(folder: Path, n_variants: int) -> Path:
    path, rng = folder / f"calls{n_variants}.bed", np.random.default_rng(1)
    if not path.with_suffix(".fam").exists():
        with path.open("wb") as bed:
            bed.write(b"\x6c\x1b\x01")
            for _ in range(n_variants // _AT_ONCE):
                copies = _calls(rng)[1]
                lost = rng.integers(0, copies.size, int(_MISSING * copies.size))
                copies.ravel()[lost] = -1
                bed.write(pack(copies))
        _describe(path, n_variants)
    return path


def dosages(folder: Path, n_variants: int) -> Path:
    """An uncertain dosage lies 30% of the way from the call to the mean, with a little noise."""
    from pgenlib import PgenWriter

    path, rng = folder / f"dosages{n_variants}.pgen", np.random.default_rng(2)
    if not path.with_suffix(".fam").exists():
        with PgenWriter(os.fsencode(path), SAMPLES, n_variants, False, dosage_present=True) as pgen:
            for _ in range(n_variants // _AT_ONCE):
                maf, copies = _calls(rng)
                values = copies.astype(np.float32)
                unsure = np.nonzero(rng.random(copies.shape, np.float32) < _UNCERTAIN)
                noise = abs(rng.normal(0, 0.02, len(unsure[0])))
                values[unsure] = 0.7 * values[unsure] + 0.3 * 2 * maf[unsure[0], 0] + noise
                pgen.append_dosages_batch(np.minimum(values, 2))
        _describe(path, n_variants)
    return path


def people(folder: Path) -> tuple[Path, Path]:
    """The files of the traits, named like cases200, and of the covariates, two of which matter."""
    traits, covariates, rng = folder / "traits.txt", folder / "covar.txt", np.random.default_rng(3)
    if not covariates.exists():
        ids = pd.DataFrame({name: [f"s{i}" for i in range(SAMPLES)] for name in ("FID", "IID")})
        x = rng.normal(size=(SAMPLES, COVARIATES))
        status = {}
        for cases in CASES:
            liability = x[:, :2] @ [0.5, 0.3] + special.logit(rng.random(SAMPLES))
            status[f"cases{cases}"] = 1 + (liability >= np.sort(liability)[-cases])
        ids.assign(**status).to_csv(traits, sep="\t", index=False)
        ids.join(pd.DataFrame(x).add_prefix("C")).to_csv(covariates, sep="\t", index=False)
    return traits, covariates
