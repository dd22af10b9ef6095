"""The law of a sum over strata, one table at a time, and tests by looking at every point."""

from collections import Counter
from math import comb

import numpy as np

CODINGS = {"additive": (1, 2), "recessive": (0, 1), "dominant": (1, 1)}  # of 1 and 2 copies


def convolved(tables):
    """The points (heterozygous cases, homozygous cases) and their probabilities."""
    law = {(0, 0): 1}
    for table in np.asarray(tables).astype(int):
        (m0, m1, m2), r = table.sum(axis=0).tolist(), int(table[0].sum())
        ways = {
            (a, b): comb(m0, r - a - b) * comb(m1, a) * comb(m2, b)
            for a in range(min(m1, r) + 1)
            for b in range(min(m2, r - a) + 1)
            if r - a - b <= m0
        }
        after = Counter()
        for (x, y), before in law.items():
            for (a, b), count in ways.items():
                after[x + a, y + b] += before * count
        law = after
    total = sum(law.values())
    return np.array(list(law)), np.array([count / total for count in law.values()])


def exact_p(tables):
    """By test. The moments are those of the law itself."""
    points, mass = convolved(tables)
    at = np.flatnonzero((points == np.asarray(tables)[:, 0, 1:].sum(axis=0)).all(axis=1))[0]
    centred = points - mass @ points
    covariance = centred.T * mass @ centred
    z, tails = {}, []
    for model, coding in CODINGS.items():
        if len(set(counts := points @ coding)) > 1:
            z[model] = centred @ coding / np.sqrt(coding @ covariance @ coding)
            margin = np.bincount(counts, mass)
            tails += [margin.cumsum()[counts], margin[::-1].cumsum()[::-1][counts]]
    inverse = np.linalg.pinv(covariance, rcond=1e-10)
    values = {
        "CATT": abs(z["additive"]),
        "MAX3": np.max([abs(x) for x in z.values()], axis=0),
        "MINP": -np.log(np.min(tails, axis=0)),
        "Pearson": np.sqrt(np.sum(centred @ inverse * centred, axis=1)),
    }
    return {name: mass[x >= x[at] - 1e-9].sum() for name, x in values.items()}
