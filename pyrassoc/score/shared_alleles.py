"""How much wider relatives make the far tail of a score than its variance says.

A founder's rare allele reaches N of the subjects, and adds the sum S of their residuals to the
score. Where several relatives are cases, one allele thus moves the score by several cases at once.
Let G_n(s) be the chance that N = n and S = s. If a variant's frequency has the neutral density
1 / p, the score of a variant with m copies has a law proportional to

    A_m = m G_m + sum_n G_n * A_(m - n),         * being convolution

Among unrelated subjects it is the m-fold convolution of the residuals' own law. The score that has
the normal deviate z among those has z' among relatives. So the tail's factor is (z / z')^2, which
tends to the variance's factor as m grows. The *excess* is the ratio of the two factors.

G comes from the pairs alone: given that a subject has the allele, each relative has it too with the
chance that is their correlation, independently. That is exact for siblings. The same holds for the
homozygotes of a rare allele, with the correlation of that coding.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from pyrassoc.core.arrays import Floats, Ints

_STEPS = 8  # of the lattice, from 0 to the largest residual; or to 4 sd, if that is finer
_MOST_STEPS = 64
_DRAWS = 2**21  # of whether a relative shares an allele
_MOST_ROUNDS = 256
MOST_CARRIERS = 64  # the recursion goes this far; a larger m is taken as a sum of such parts
_FEW_COPIES = 1, 2, 3, 4, 5, 6, 8, 11, 16, 23, 32, 45, MOST_CARRIERS
_LONGEST_LAW = 3000  # points; a law this wide is as good as normal
_NEWTON_STEPS = 4
_NEGLIGIBLE = 1e-70
# The corrected deviates z' at which the excess is found. Beyond the last it stays as it is there.
_DEVIATES = np.arange(2.0, 6.6, 0.25)
_SHARES = np.linspace(0, 1, 4) ** 2  # of the additive part in a coding; the excess is steep near 0


class _Law(NamedTuple):
    """Masses at the whole numbers from `start`."""

    start: int
    masses: Floats

    @classmethod
    def of(cls, values: Ints, weights: Floats) -> _Law:
        return cls(int(values.min()), np.bincount(values - values.min(), weights).astype(float))

    @classmethod
    def total(cls, laws: list[_Law]) -> _Law:
        values = np.concatenate([law.values for law in laws])
        return cls.of(values, np.concatenate([law.masses for law in laws]))

    @property
    def values(self) -> Ints:
        return self.start + np.arange(len(self.masses))

    def convolved(self, other: _Law) -> _Law:
        """Directly, as a Fourier transform loses what is below 1e-16."""
        masses = np.convolve(self.masses, other.masses)
        first, last = np.flatnonzero(masses >= _NEGLIGIBLE * masses.max())[[0, -1]]
        return _Law(self.start + other.start + int(first), masses[first : last + 1])

    def normalised(self) -> _Law:
        return _Law(self.start, self.masses / self.masses.sum())

    def deviates(self, side: int, values: Ints) -> Floats:
        """Of the tails from `values` on; a tail beyond the last mass is infinitely far."""
        tails = np.cumsum(np.append(self.masses[::side], 0.0)[::-1])[::-1]
        places = values - self.start if side > 0 else self.values[-1] - values
        return -special.ndtri(np.minimum(tails[np.clip(places, 0, len(tails) - 1)], 1.0))


class Relatives(NamedTuple):
    """Each pair in both orders, by the subjects' places."""

    subjects: Ints
    others: Ints
    additive: Floats
    dominance: Floats


def _on_lattice(residuals: Floats) -> Ints:
    largest = abs(residuals).max()
    step = max(min(largest, 4 * residuals.std()) / _STEPS, largest / _MOST_STEPS)
    return np.rint(residuals / step).astype(np.int64)


def _balanced(weights: Floats, errors: Floats) -> Floats:
    """The weights, tilted by exp(t errors) until the errors have the mean 0, by Newton's method.

    Any drift in a mean would grow with m faster than the standard deviation does.
    """
    for _ in range(_NEWTON_STEPS):
        if variance := weights @ errors**2:
            weights = weights * np.exp(-errors * (weights @ errors) / variance)
    return weights / weights.sum()


def _founder_laws(values: Ints, relatives: Relatives, chances: Floats) -> dict[int, _Law]:
    """G_n by n. An allele is found through each of its n carriers, so each counts 1 / n."""
    related, own = np.unique(relatives.subjects, return_inverse=True)
    rounds = int(np.clip(_DRAWS // len(chances), 1, _MOST_ROUNDS))
    rng = np.random.default_rng(0)  # fixed, so that a scan's results are too
    alone, theirs = np.delete(values, related), values[relatives.others]
    carriers, sums = [np.ones(len(alone), np.int64)], [alone]
    for _ in range(rounds):
        shared = np.flatnonzero(rng.random(len(chances)) < chances)
        carriers.append(1 + np.bincount(own[shared], minlength=len(related)))
        added = np.bincount(own[shared], theirs[shared], len(related))
        sums.append(values[related] + added.astype(np.int64))
    n, s = np.concatenate(carriers), np.concatenate(sums)
    weights = np.where(np.arange(len(n)) < len(alone), 1, 1 / rounds) / n
    weights = _balanced(weights, s - n * values.mean())
    sizes = np.flatnonzero(np.bincount(n)[: MOST_CARRIERS + 1]).tolist()
    return {size: _Law.of(s[n == size], weights[n == size]) for size in sizes}


def _score_laws(founders: dict[int, _Law], mean: float) -> list[_Law | None]:
    """For `_FEW_COPIES`, and then for twice as many each time; None where m cannot occur.

    `mean` is what one copy adds on average.
    """
    by_copies: dict[int, _Law] = {}
    for m in range(1, MOST_CARRIERS + 1):
        terms = [
            law.convolved(by_copies[m - n]) for n, law in founders.items() if m - n in by_copies
        ]
        terms += [_Law(founders[m].start, m * founders[m].masses)] if m in founders else []
        if terms:
            by_copies[m] = _Law.total(terms)
    laws = [by_copies[m].normalised() if m in by_copies else None for m in _FEW_COPIES]
    if last := laws[-1]:
        last = _Law(
            last.start, _balanced(last.masses, last.values.astype(float) - MOST_CARRIERS * mean)
        )
        while 1 < len(last.masses) < _LONGEST_LAW:
            laws.append(last := last.convolved(last))
    return laws


def _variance(law: _Law) -> float:
    return float(law.masses @ (law.values - law.masses @ law.values) ** 2)


def _factors(unrelated: _Law, related: _Law) -> Floats:
    """(z / z')^2 at `_DEVIATES`, on the side where it is larger; 0 if no score gets that far."""
    factors = np.zeros(len(_DEVIATES))
    for side in (1, -1):
        values = unrelated.values[::side]
        before, after = unrelated.deviates(side, values), related.deviates(side, values)
        far = (after > 1) & np.isfinite(after + before)
        if far.any():
            own = np.interp(_DEVIATES, after[far], (before[far] / after[far]) ** 2)
            factors = np.maximum(factors, own)
    return factors


class TailExcess:
    """A table of the excess: by a coding's additive share, its copies and the deviate."""

    def __init__(self, residuals: Floats, relatives: Relatives) -> None:
        values = _on_lattice(residuals)
        single, mean = _Law.of(values, np.ones(len(values))).normalised(), float(values.mean())
        unrelated = _score_laws({1: single}, mean)
        doublings = 2.0 ** np.arange(1, len(unrelated) - len(_FEW_COPIES) + 1)
        self._log_copies = np.log([*_FEW_COPIES, *(MOST_CARRIERS * doublings)])
        self._table = np.ones((len(_SHARES), len(unrelated), len(_DEVIATES)))
        for table, share in zip(self._table, _SHARES, strict=True):
            chances = share * relatives.additive + (1 - share) * relatives.dominance
            related = _score_laws(_founder_laws(values, relatives, chances), mean)
            both = list(zip(unrelated, related, strict=False))
            if not ((plain := both[-1][0]) and (wide := both[-1][1]) and _variance(wide)):
                continue
            # The lattice's own factor, so that rounding and the draws' noise cancel.
            factor = _variance(wide) / _variance(plain)
            for row, (plain, wide) in zip(table, both, strict=False):
                if plain and wide:
                    row[:] = np.maximum(_factors(plain, wide) / factor, 1.0)

    def at(self, shares: Floats, copies: Floats, z: Floats) -> Floats:
        """For scores whose deviates are `z` once their variance is corrected."""
        columns = np.interp(np.log(np.maximum(copies, 1)), *_grid(self._log_copies))
        layers = np.interp(np.sqrt(np.clip(shares, 0, 1)), *_grid(np.sqrt(_SHARES)))
        excess = np.ones(len(z))
        for _ in range(4):  # the table is by the final deviate, which depends on the excess
            places = [layers, columns, np.interp(z / np.sqrt(excess), *_grid(_DEVIATES))]
            from scipy import ndimage  # which a scan without relatives need not wait for

            excess = ndimage.map_coordinates(self._table, places, order=1, mode="nearest")
        # It sets in gradually, so that p-values near the centre have the variance's factor alone.
        return 1 + (excess - 1) * np.clip(z - _DEVIATES[0], 0, 1)


def _grid(points: Floats) -> tuple[Floats, Ints]:
    return points, np.arange(len(points))
