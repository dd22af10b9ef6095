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

import numpy as np
from scipy import special

from pyrassoc.core import exact
from pyrassoc.core.arrays import Calls, Floats, Ints
from pyrassoc.core.region import Region
from pyrassoc.core.threads import slices
from pyrassoc.score.mass_lattice import Masses, MassLattice, Packed, curves
from pyrassoc.score.null_model import RiskBins
from pyrassoc.score.refits import Fits, Regressions
from pyrassoc.score.sums import GroupSums, explained_shares, indicators

_REFIT_BELOW = np.log(0.002)  # nearer the centre, the null model's own risks are good to about 5%
_PUBLISHED = np.log(1e-6)  # few p-values are smaller, and those are worth more care
_REFIT_ERROR = 0.02  # relative, in a p-value
_LOG_MINOR_SECTOR = -7.0  # a sector with under 0.1% of the largest one's mass is left rough
_IMPLAUSIBLE = _REFIT_BELOW + 3  # of a sector's refitted mass: twenty times any that is refitted
_MOST_MOVES = 3  # of a sector's risks, towards the centre of its mass
_RIDGE = 0.04  # keeps a fit finite where no assignment of cases reaches its target
_SETTLED = 2e-3  # the determinant of the information is then good to about 0.1%
_INSIDE = 0.3  # how far from 0 or all a target stays
_BINNED_AT_ONCE = 256  # variants


@dataclass(frozen=True)
class RiskLattice(MassLattice):
    """Of one sample's variants. `rows` also says which of the `copies` are whose.

    A p-value that is surely below its `log_floor` is left rough.
    """

    sums: GroupSums
    copies: Calls
    log_floor: Floats | float = -np.inf

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, sums: GroupSums, copies: Calls, risks: RiskBins | None = None) -> RiskLattice:
        """For variants whose scores vary. `copies` has a row for each, with -1 if missing.

        The `risks` of each genotype are shifted, if need be, to expect what `sums` does.
        """
        from pyrassoc.core.kernels import poisson_binomial

        risks, centres = risks or sums.null.risk_bins, sums.cases - sums.residuals
        masses = Masses.blank(sums.scores, sums.pairs, sums.sizes, sums.cases, centres)
        commonest = sums.sizes.argmax(axis=1)
        shapes = curves(centres, sums.pairs, sums.sizes, sums.weights)
        fixed = exact.plain_log_factorials(copies.shape[1]), poisson_binomial.workspace()
        for own in slices(len(copies), _BINNED_AT_ONCE):
            binned = np.zeros((len(copies[own]), 4, *risks.totals.shape))
            poisson_binomial.fill_bins(copies[own], commonest[own], *risks, binned)
            poisson_binomial.fill_logs(
                binned, masses.windows[own], shapes[own], *fixed, masses.logs
            )
        totals, rows = np.zeros(len(copies)), np.arange(len(copies))
        return cls(sums.scores, sums.cases, masses, totals, rows, sums, copies).normalised()

    def take(self, rows: Ints) -> RiskLattice:
        floor = np.broadcast_to(self.log_floor, len(self.rows))[rows]
        return replace(super().take(rows), sums=self.sums.take(rows), log_floor=floor)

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
                found = tilted._outside(packed, np.array([sector]))[0]
                # Far past what the covariates allow, the tilted counts have no variance to go by.
                if not found[0] < _IMPLAUSIBLE:
                    break
                parts[sector] = found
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
        gamma = theta[fit.p :]
        log_odds = null.log_odds + np.einsum("p,pn", np.float32(theta[:-3]), null.basis_by_row)
        risks = RiskBins.of(log_odds + gamma.take(copies[0], mode="clip"))
        pairs = -fit.covariance[:, [0, 1, 0], [1, 2, 2]]
        moved = replace(sums, residuals=fit.efficient_scores, weights=fit.weights, pairs=pairs)
        tilted = RiskLattice.of(moved, copies, risks)
        for g, (first, last, place) in enumerate(tilted.masses.windows[0]):
            beyond = np.arange(first, last + 1) - cases[g]
            tilted.masses.logs[place : place + len(beyond)] -= gamma[g] * beyond
        constant = base.profile - fit.profile + base.log_root - fit.log_root
        return replace(tilted, log_totals=tilted.log_totals - constant)
