"""Scans of made-up cohorts, to be pooled."""

import numpy as np
import pandas as pd

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings


def scan_of(copies, y, covariates=None, **options):
    """Of a matrix of samples by variants, as A/G variants 100 bases apart."""
    with held_warnings():
        found = ra.scan(copies, y, covar=covariates, progress=False, **options)
    numbers = np.arange(len(found))
    names = {"id": [f"rs{j}" for j in numbers], "effect_allele": "A", "other_allele": "G"}
    return found.assign(chrom="1", pos=100 * (numbers + 1), **names)


def subjects(rng, frequencies, n, cases=None, missing=0.02):
    """Copies, a trait that depends on age alone, and age."""
    copies = rng.binomial(2, frequencies, (n, len(frequencies))).astype(np.int8)
    copies[rng.random(copies.shape) < missing] = -1
    age = rng.normal(size=n)
    y = age / 2 + rng.logistic(size=n)
    return copies, y if cases is None else 1 * (y > np.sort(y)[-cases - 1]), age[:, None]


def joint_scan(cohorts, **options):
    """One scan of all subjects, with an intercept and a slope of age for each cohort."""
    copies, y, age = (np.concatenate(part) for part in zip(*cohorts, strict=True))
    member = np.repeat(np.eye(len(cohorts)), [len(own[1]) for own in cohorts], axis=0)
    return scan_of(copies, y, np.hstack([member[:, 1:], member * age]), **options)


def pooled_and_warnings(*arguments, **options):
    with held_warnings() as heard:
        found = ra.pool_scans(*arguments, **options)
    return found, [str(warning) for warning in heard]


def saved(frame: pd.DataFrame, path):
    frame.to_csv(path, sep="\t", index=False, na_rep="NA")
    return path
