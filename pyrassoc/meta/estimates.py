"""The numbers of a meta-analysis, as rows of its tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from pyrassoc.core import pooled_effects as pool
from pyrassoc.core.arrays import Floats
from pyrassoc.core.statistics import score_statistic
from pyrassoc.core.strata import can_convolve, is_informative, stratified_tests
from pyrassoc.meta.studies import Studies
from pyrassoc.snpassoc.paper import equilibrium_chi_square

Row: TypeAlias = dict[str, Any]
POOLINGS = MH, FIXED, RANDOM = "MH", "fixed", "random"
ROBUST = ("CATT", "MAX3", "MINP")
CMH = "CMH"  # with two classes, all three are Cochran, Mantel and Haenszel's test


@dataclass(frozen=True)
class Estimator:
    method: str
    hartung_knapp: bool
    level: float

    def fits(self, tables: Floats) -> dict[str, pool.Pooled]:
        tables = tables[pool.has_odds_ratio(tables)]
        if not len(tables):
            return dict.fromkeys(POOLINGS, pool.Pooled())
        y, v = pool.log_odds_ratios(tables)
        return {
            MH: pool.mantel_haenszel(tables),
            FIXED: pool.fixed_effect(y, v),
            RANDOM: pool.random_effects(y, v, self.method, self.hartung_knapp),
        }

    def is_narrowed(self, studies: Studies) -> bool:
        """Whether any random-effects interval is narrower than its fixed-effect one."""
        fits = (self.fits(studies.tables(model)) for model in studies.models)
        widths = ([np.ptp(x[key].interval(self.level)) for key in (RANDOM, FIXED)] for x in fits)
        return any(random < fixed for random, fixed in widths)

    @np.errstate(over="ignore")
    def _row(self, pooling: str, fit: pool.Pooled) -> Row:
        lower, upper = np.exp(fit.interval(self.level))
        is_predicted = pooling == RANDOM and fit.k > 1
        predicted = np.exp(fit.interval(self.level, True)) if is_predicted else (np.nan, np.nan)
        return {
            "pooling": pooling,
            "odds_ratio": np.exp(fit.estimate),
            "lower": lower,
            "upper": upper,
            "p_value": fit.p,
            "k": fit.k,
            "Q": fit.q,
            "I2": fit.i2,
            "tau2": fit.tau2,
            "p_Q": fit.p_of_q,
            "prediction_lower": predicted[0],
            "prediction_upper": predicted[1],
            "log_odds_ratio": fit.estimate,
            "se": fit.error,
        }

    def _rows(self, tables: Floats, head: Row, **tail: Any) -> Iterator[Row]:
        return (head | self._row(*item) | tail for item in self.fits(tables).items())

    def pooled(self, studies: Studies) -> Iterator[Row]:
        for model in studies.models:
            tables = studies.tables(model)
            intercept, p = pool.egger(*pool.log_odds_ratios(tables[pool.has_odds_ratio(tables)]))
            head, comparison = {"snp": studies.snp, "model": model}, studies.comparison(model)
            yield from self._rows(
                tables, head, egger_intercept=intercept, p_egger=p, comparison=comparison
            )

    def left_out(self, studies: Studies) -> Iterator[Row]:
        for model in studies.models:
            tables = studies.tables(model)
            for i in np.flatnonzero(pool.has_odds_ratio(tables)):
                head = {"snp": studies.snp, "model": model, "omitted": studies.names[i]}
                yield from self._rows(np.delete(tables, i, axis=0), head)

    def by_subgroup(self, studies: Studies) -> Iterator[Row]:
        """Each has a tau2 of its own. Between them, Q is that of their estimates."""
        groups = np.array(studies.subgroups)
        for model in studies.models:
            tables = studies.tables(model)
            fits = {
                x: self.fits(tables[groups == x]) for x in dict.fromkeys(studies.subgroups) if x
            }
            for pooling in POOLINGS:
                usable = [
                    (x[pooling].estimate, x[pooling].error ** 2)
                    for x in fits.values()
                    if x[pooling].error > 0
                ]
                between = (
                    pool.fixed_effect(*np.transpose(usable)) if len(usable) > 1 else pool.Pooled()
                )
                for name, fit in fits.items():
                    head = {"snp": studies.snp, "model": model, "subgroup": name}
                    tail = {"Q_between": between.q, "p_between": between.p_of_q}
                    yield head | self._row(pooling, fit[pooling]) | tail

    def effects(self, studies: Studies) -> Iterator[Row]:
        """Each study's own, with its weights in percent."""
        for model in studies.models:
            tables = studies.tables(model)
            y, v = np.where(pool.has_odds_ratio(tables), pool.log_odds_ratios(tables), np.nan)
            weights = 1 / (v + np.array([[0], [self.fits(tables)[RANDOM].tau2]]))
            weights *= 100 / np.maximum(np.nansum(weights, axis=1, keepdims=True), 1e-300)
            margins = special.ndtri((1 + self.level) / 2) * np.sqrt(v)
            for i, name in enumerate(studies.names):
                yield {
                    "snp": studies.snp,
                    "model": model,
                    "study": name,
                    "odds_ratio": np.exp(y[i]),
                    "lower": np.exp(y[i] - margins[i]),
                    "upper": np.exp(y[i] + margins[i]),
                    "log_odds_ratio": y[i],
                    "se": np.sqrt(v[i]),
                    "weight_fixed": weights[0, i],
                    "weight_random": weights[1, i],
                    "subgroup": studies.subgroups[i] or None,
                }


def robust(studies: Studies) -> Iterator[Row]:
    names = dict(zip(ROBUST, ROBUST, strict=True)) if studies.has_genotypes else {CMH: "DOM"}
    tests, cells = {x: score_statistic(y) for x, y in names.items()}, studies.cells[None]
    exact = can_convolve(cells)
    for name, found in stratified_tests(tests, cells, exact).items():
        model = {"CATT": "additive", CMH: studies.models[0]}.get(name) or found.model[0]
        yield {
            "snp": studies.snp,
            "test": name,
            "statistic": found.statistic[0],
            "p_value": found.p[0],
            "model": None if np.isnan(found.p[0]) else model,
            "neg_log10_p": found.neg_log10_p[0],
            "method": "exact" if exact[0] else "asy",
            "k": int(is_informative(cells).sum()),
        }


def described(studies: Studies, hwe: float) -> Iterator[Row]:
    """Each study's counts, its test of equilibrium and its labels."""
    controls = studies.tables(studies.models[0])[:, 1]
    chi_square = np.where(
        studies.has_genotypes, equilibrium_chi_square(studies.cells[:, 1]), np.nan
    )
    for i, name in enumerate(studies.names):
        row = {
            "snp": studies.snp,
            "study": name,
            "n_cases": studies.sizes[i, 0],
            "n_controls": studies.sizes[i, 1],
            **{
                f"{group}_{k}": studies.cells[i, side, k] if k < len(studies.genotypes) else np.nan
                for side, group in enumerate(("cases", "controls"))
                for k in range(3)
            },
            "frequency_controls": controls[i, 1] / controls[i].sum(),
            "p_hwe": studies.equilibrium[i],
            "p_hwe_chi_square": special.chdtrc(1, chi_square[i]),
            "fails_hwe": bool(studies.equilibrium[i] < hwe),
        }
        yield row | {x: column[i] for x, column in studies.labels.items() if x not in row}
