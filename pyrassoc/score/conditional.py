"""P-values given the covariates' sufficient statistics, summed on the lattice of the exact tests.

Given those statistics T, the fitted risks, the scores' covariance and a test's region are fixed,
and only the cases by genotype, a = (a0, a1, a2), vary. Each genotype's cases are Poisson-binomial,
with masses PB, mean M and variance W. Conditioning multiplies these by the ratio of two normal
densities, that of a given T over that of a alone:

    log P(a | T) = sum over genotypes of  log PB(a) + (a - M)^2 / 2W - p (a - M)^2 / 2  + constant

The precisions p come from the adjusted covariance. Without covariates p is 1 / W, and this is the
exact test. The ratio is accurate near the risks that it was built from. So far out in the tail,
each sector of the rejected points gets risks of its own, fitted to the centre of its mass.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from pyrassoc.core import exact
from pyrassoc.core.arrays import Calls, Floats, Ints
from pyrassoc.core.region import ELLIPSE, Region
from pyrassoc.core.scores import DOMINANT, RECESSIVE, Scores
from pyrassoc.score.null_model import RiskBins
from pyrassoc.score.refits import Fits, Regressions
from pyrassoc.score.sums import GroupSums, explained_shares, genotype_variances, indicators

_LOG_REACH = 16.0  # masses this much smaller than the p-value are left out
_DETERMINED = 0.02  # the variance given to a count that the covariates fix
_REFIT_BELOW = np.log(0.002)  # nearer the centre, the null model's own risks are good to about 5%
_PUBLISHED = np.log(1e-6)  # few p-values are smaller, and those are worth more care
_REFIT_ERROR = 0.05  # relative, in a p-value
_LOG_MINOR_SECTOR = -7.0  # a sector with under 0.1% of the largest one's mass is left rough
_MOST_MOVES = 3  # of a sector's risks, towards the centre of its mass
_RIDGE = 0.02  # keeps a fit finite where no assignment of cases reaches its target
_SETTLED = 2e-3  # the determinant of the information is then good to about 0.1%
_INSIDE = 0.3  # how far from 0 or all a target stays

Packed = tuple[int, Floats, Floats]  # a region's shape, strips and levels, as the kernel takes them


@dataclass(frozen=True)
class _Masses:
    """Log masses, not normalised, for each genotype's `windows` (first, last, place in `logs`).

    `centres` and `variances` (variants, 3) are those of the normal approximation.
    """

    logs: Floats
    windows: Ints
    centres: Floats
    variances: Floats


def _precisions(pairs: Floats, sizes: Ints, weights: Floats) -> Floats:
    """Three counts with a fixed total have the density exp(-sum p u^2 / 2): each one's p.

    (p0, p1, p2) = (w12, w02, w01) / (w01 w12 + w12 w02 + w02 w01). With only two genotypes, they
    share the one count's precision, each as 1 / W.
    """
    pairs, present = pairs[:, [1, 2, 0]], sizes > 0
    pairs = np.where(present[:, [1, 0, 0]] & present[:, [2, 2, 1]], pairs, 0.0)
    two = present.sum(axis=1) < 3

    def determinant() -> Floats:
        return (pairs * pairs[:, [1, 2, 0]]).sum(axis=1)

    unadjusted = weights.prod(axis=1) / weights.sum(axis=1)
    pairs += np.where(~two & (determinant() < 1e-6 * unadjusted), _DETERMINED / 2, 0.0)[:, None]
    others = 1 - weights / weights.sum(axis=1, keepdims=True)
    shared = present * others / pairs.sum(axis=1, keepdims=True)
    return np.where(two[:, None], shared, pairs / determinant()[:, None])


def _masses(copies: Calls, sums: GroupSums, risks: RiskBins) -> _Masses:
    """The `risks` of each genotype are shifted, if need be, to expect what `sums` does."""
    from pyrassoc.core.kernels import poisson_binomial

    centres, variances = sums.cases - sums.residuals, genotype_variances(sums.pairs)
    # Bernstein's bound, for tails as small as the observed scores can have.
    depth = np.minimum(np.nan_to_num(sums.scores.pearson()), 1e5)[:, None] + _LOG_REACH
    reach = np.sqrt(2 * depth * variances) + 2 * depth / 3
    most = np.minimum(sums.sizes, sums.cases.sum(axis=1, keepdims=True))
    first = np.clip(np.floor(centres - reach), 0, most).astype(np.int64)
    last = np.clip(np.ceil(centres + reach), 0, most).astype(np.int64)
    ends = np.cumsum(last - first + 1).reshape(-1, 3)
    windows = np.stack([first, last, ends - (last - first + 1)], axis=2)

    curves = np.stack(
        [centres, _precisions(sums.pairs, sums.sizes, sums.weights), sums.weights], axis=2
    )
    logs, factorials = np.empty(ends[-1, -1]), exact.plain_log_factorials(copies.shape[1])
    poisson_binomial.fill_logs(
        copies, sums.sizes.argmax(axis=1), *risks, windows, curves, factorials,
        *poisson_binomial.workspace(risks.totals.shape[1]), logs,
    )  # fmt: skip
    return _Masses(logs, windows, centres, variances)


@dataclass(frozen=True)
class RiskLattice:
    """The lattices of some variants. `rows` says which of the `masses` and `copies` are whose.

    A p-value that is surely below its `log_floor` is left rough.
    """

    sums: GroupSums
    copies: Calls
    masses: _Masses
    log_totals: Floats
    rows: Ints
    log_floor: Floats | float = -np.inf

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, sums: GroupSums, copies: Calls, risks: RiskBins | None = None) -> RiskLattice:
        """For variants whose scores vary. `copies` has a row for each, with -1 if missing."""
        from pyrassoc.core.kernels.lattice_sums import EVERYTHING

        masses = _masses(copies, sums, risks or sums.null.risk_bins)
        lattice = cls(sums, copies, masses, np.zeros(len(copies)), np.arange(len(copies)))
        totals = lattice._outside(lattice._packed(Region(EVERYTHING)))[:, 0]
        return replace(lattice, log_totals=totals)

    @property
    def scores(self) -> Scores:
        return self.sums.scores

    @property
    def unit(self) -> Floats:
        return np.ones(len(self.rows))

    def take(self, rows: Ints) -> RiskLattice:
        sums, log_totals = self.sums.take(rows), self.log_totals[rows]
        floor = np.broadcast_to(self.log_floor, len(self.rows))[rows]
        return RiskLattice(sums, self.copies, self.masses, log_totals, self.rows[rows], floor)

    def _packed(self, region: Region) -> Packed:
        """Where the scores lie on a line, an ellipse is a strip across it."""
        strips, levels = region.in_units(self.unit)
        if region.shape < ELLIPSE:
            return region.shape, strips, levels
        flat, scores = ~self.scores.full_rank, self.scores
        extra = np.tile([[*DOMINANT, 0, 0], [*RECESSIVE, 0, 0]], (len(levels), 1, 1))
        sds = np.column_stack([scores.sd(DOMINANT), scores.sd(RECESSIVE)])
        limits = np.where(flat[:, None] & ~np.isnan(sds), np.sqrt(levels)[:, None] * sds, np.inf)
        extra[:, :, 2], extra[:, :, 3] = -limits, limits
        return region.shape, np.hstack([strips, extra]), np.where(flat, np.inf, levels)

    @cached_property
    def _plane(self) -> Floats:
        s = self.scores
        weights = np.column_stack([s.w01, s.w12, s.w02])
        weights[abs(weights) <= s.noise[:, None]] = 0.0
        return np.column_stack([s.dominant, s.recessive, weights])

    def _outside(
        self, packed: Packed, sectors: Ints | None = None, rows: Ints | slice = slice(None)
    ) -> Floats:
        """A row for each of `rows`: the log of the rejected mass, and its mean a1 and a2."""
        from pyrassoc.core.kernels import lattice_sums

        shape, strips, levels = packed
        if sectors is None:
            sectors = np.full(len(self.rows), lattice_sums.WHOLE_PLANE)
        found = np.empty((len(sectors), 3))
        lattice_sums.outside(
            self.masses.logs, self.masses.windows[self.rows[rows]],
            np.ascontiguousarray(self.sums.cases[rows]), self._plane[rows],
            shape, strips[rows], levels[rows], sectors, found,
        )  # fmt: skip
        found[:, 0] -= self.log_totals[rows]
        return found

    def log_outside(self, region: Region) -> Floats:
        """Under the null model's risks alone."""
        return np.minimum(self._outside(self._packed(region))[:, 0], 0.0)

    def log_p(self, region: Region) -> Floats:
        shape, strips, levels = self._packed(region)
        log_p = self._outside((shape, strips, levels))[:, 0]
        roughness = self.roughness(log_p)
        for v in np.flatnonzero((roughness > 0) & (log_p + 3 * roughness > self.log_floor)):
            log_p[v] = self.take(np.array([v]))._by_sectors((shape, strips[[v]], levels[[v]]))
        return np.minimum(log_p, 0.0)

    def roughness(self, log_p: Floats) -> Floats:
        """From the size of the third-order terms that the normal ratio leaves out.

        Edgeworth's term z^3 / (6 sd) cancels between the two densities, but for the share that the
        covariates explain, and a little that grows with their number and their effects. The
        factors are empirical.
        """
        sums, z = self.sums, np.sqrt(-2 * log_p)[:, None]
        explained = explained_shares(sums.pairs, sums.weights, sums.sizes)
        total, null = sums.weights.sum(axis=1, keepdims=True), sums.null
        unequal = 0.012 + 0.25 * null.n_covariates / total + 0.2 * null.risk_spread
        unequal += 0.1 * (log_p[:, None] < _PUBLISHED)
        share = explained + unequal * z / np.sqrt(total)
        terms = share * z**3 / np.sqrt(np.maximum(self.masses.variances[self.rows], 0.25))
        # After a refit, the whole sample's risks are only a rough guide to those of the called.
        error = np.fmax.reduce(terms, axis=1) / 20 + sums.refitted * 2 * _REFIT_ERROR
        return np.where((log_p < _REFIT_BELOW) & (error > _REFIT_ERROR), np.minimum(error, 1), 0.0)

    def _by_sectors(self, packed: Packed) -> float:
        """One variant's log p-value, with each sector that matters summed under its own risks."""
        from pyrassoc.core.kernels.lattice_sums import SECTORS

        parts = self._outside(packed, np.arange(SECTORS), np.zeros(SECTORS, np.int64))
        copies = self.copies[self.rows]
        regressions = Regressions(self.sums.null, indicators(copies), copies >= 0)
        base = regressions.under_null()
        for sector in np.flatnonzero(parts[:, 0] > parts[:, 0].max() + _LOG_MINOR_SECTOR):
            for _ in range(_MOST_MOVES):
                target = parts[sector, 1:].copy()
                if (tilted := self._tilted(regressions, base, *target)) is None:
                    break
                parts[sector] = tilted._outside(packed, np.array([sector]))[0]
                sds = np.sqrt(tilted.masses.variances[0, 1:])
                if not (abs(parts[sector, 1:] - target) > 0.5 * sds + 0.25).any():
                    break
        return float(special.logsumexp(parts[:, 0]))

    def _tilted(
        self, regressions: Regressions, base: Fits, a1: float, a2: float
    ) -> RiskLattice | None:
        """One variant's null masses again, by way of risks under which (a1, a2) is typical.

        Let the model with a coefficient gamma for each genotype be fitted to that target and to T.
        With l* and I* its log-likelihood at the data and its covariates' information, and l and I
        those of the null model, `base`, a change of measure gives

            P(a | T) = P*(a | T) exp(-gamma'(a - observed) + l - l*) sqrt(det I / det I*)

        The root is the ratio of the two densities of T, each at its own mean.
        """
        sums, null, copies = self.sums, self.sums.null, self.copies[self.rows]
        cases, centres = sums.cases[0], self.masses.centres[self.rows[0]]
        target = np.clip(
            [cases.sum() - a1 - a2, a1, a2],
            np.minimum(centres, _INSIDE),
            np.maximum(centres, sums.sizes[0] - _INSIDE),
        )
        excess = target - cases
        # Without covariates, each genotype's log odds would move by this.
        start = special.logit(target / sums.sizes[0]) - special.logit(centres / sums.sizes[0])
        start = np.clip(np.nan_to_num(start), -10, 10)
        fit = regressions.tilted(excess[None] - excess.mean(), _SETTLED, start[None], _RIDGE)
        if not fit.converged[0]:
            return None
        theta = (fit.theta - fit.step)[0]  # where the log-likelihood is known
        gamma, log_odds = theta[fit.p :], null.log_odds + np.einsum("np,p", null.basis, theta[:-3])
        risks = RiskBins.of(log_odds + gamma.take(copies[0], mode="clip"))
        pairs = -fit.covariance[:, [0, 1, 0], [1, 2, 2]]
        moved = replace(sums, residuals=fit.efficient_scores, weights=fit.weights, pairs=pairs)
        tilted = RiskLattice.of(moved, copies, risks)
        for g, (first, last, place) in enumerate(tilted.masses.windows[0]):
            beyond = np.arange(first, last + 1) - cases[g]
            tilted.masses.logs[place : place + len(beyond)] -= gamma[g] * beyond
        constant = base.profile - fit.profile + base.log_root - fit.log_root
        return replace(tilted, log_totals=tilted.log_totals - constant)
