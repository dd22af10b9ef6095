"""A scan's effect, interval and p-value tell one story."""

import warnings

import numpy as np
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.score import effects
from pyrassoc.score.three_points import gauss_points
from tests.designs import random_design
from tests.filesets import Cohort
from tests.slow.logistic import last_coefficient


def from_table(table):
    """The status and the copies of the subjects of a table of cases, then controls."""
    return np.repeat([1, 1, 1, 0, 0, 0], np.ravel(table)), np.repeat([0, 1, 2] * 2, np.ravel(table))


@pytest.mark.parametrize("seed", range(24))
def test_the_three_never_contradict_each_other(seed):
    rng = np.random.default_rng(seed)
    n, cases = [(60, 30), (400, 12), (1000, 400), (5000, 15)][seed % 4]
    dosage, adjusted, kind = seed % 3 == 0, seed % 8 < 4, ["binary", "inbred", "linear"][seed // 8]
    y, covariates, copies = random_design(rng, n, cases, 150, dosage)
    copies[:, :4] = 0
    copies[np.flatnonzero(y == 0)[0], 0] = copies[np.flatnonzero(y)[:9], 1] = 1
    copies[y == 1, 2] = copies[np.flatnonzero(y)[0], 3] = 2
    copies = 2 * np.round(copies / 2) if kind == "inbred" else copies
    y = 4 * y + rng.normal(size=n) if kind == "linear" else y
    method = "asy" if seed % 5 == 0 else "auto"
    found = ra.scan(
        copies, y, None, covariates if adjusted else None, "CATT", method, dosage=dosage
    )
    p, excludes = found.CATT_p, found.beta.abs() > 1.959964 * found.se
    assert np.isfinite(found.loc[p < 0.05, ["beta", "se"]]).all(axis=None)
    assert found.beta[p.notna()].notna().mean() > 0.75
    assert found.beta[p.isna()].isna().all()
    assert not excludes[p > 0.1].any()
    assert excludes[p < 0.01].all()
    assert (found.beta * found.CATT_stat > 0)[excludes | (p < 0.05)].all()


@pytest.mark.parametrize(("n", "cases"), [(4000, 200), (3000, 1400), (5000, 50)])
@pytest.mark.parametrize("dosage", [False, True])
def test_effects_without_a_fit_are_within_two_percent_of_one(n, cases, dosage, monkeypatch):
    fitted, real = [], effects._fitted
    monkeypatch.setattr(effects, "_fitted", lambda *a: fitted.append(len(a[1])) or real(*a))
    y, covariates, copies = random_design(np.random.default_rng(n), n, cases, 60, dosage, 0.3)
    found = ra.scan(copies, y, None, covariates, "CATT", "asy", dosage=dosage)
    assert sum(fitted) < 50
    assert (found.estimator[found.CATT_p < 0.001] != "score").all()
    for j, row in found[found.se_method == "wald"].iterrows():
        called = np.isfinite(copies[:, j])
        design = np.column_stack([np.ones(n), covariates, copies[:, j]])[called]
        design = design[:, design.any(axis=0)]
        beta, se = last_coefficient(y[called], design, row.estimator == "firth")
        assert abs(row.beta - beta) + 1.96 * abs(row.se - se) < np.log(1.02)


def test_a_null_scan_of_few_cases_needs_next_to_no_fits(monkeypatch):
    fitted, real = [], effects._fitted
    monkeypatch.setattr(effects, "_fitted", lambda *a: fitted.append(len(a[1])) or real(*a))
    rng = np.random.default_rng(0)
    covariates = rng.normal(size=(10_000, 3))
    y = stats.rankdata(-0.5 * covariates[:, 0] - rng.logistic(size=10_000)) <= 200
    copies = rng.binomial(2, np.geomspace(0.005, 0.5, 300), (10_000, 300))
    ra.scan(copies, y, covar=covariates)
    ra.scan(0.005 + 0.99 * copies, y, covar=covariates, tests="CATT", dosage=True)
    assert sum(fitted) < 0.05 * 600


@pytest.mark.parametrize(
    ("table", "estimator"),
    [
        ([[30, 0, 20], [42, 0, 8]], "logistic"),  # inbred lines
        ([[40, 20, 40], [55, 20, 25]], "logistic"),
        ([[60, 28, 2], [110, 0, 0]], "firth"),  # an allele in cases alone
        ([[0, 0, 10], [500, 400, 90]], "firth"),
        ([[0, 10, 30], [40, 6, 0]], "firth"),  # separated, with copies of both alleles in each
    ],
)
def test_where_the_allelic_interval_fails_the_table_is_regressed(table, estimator):
    y, copies = from_table(table)
    row = ra.scan(copies[:, None], y).iloc[0]
    expected = last_coefficient(y, np.column_stack([np.ones(len(y)), copies]), estimator == "firth")
    assert (row.beta, row.se) == pytest.approx(expected, rel=1e-3)
    assert row.estimator == estimator


def test_males_on_x_count_once(tmp_path):
    y, copies = from_table([[3, 0, 4], [2, 0, 1]])  # too few to show that they are not diploid
    bed = Cohort(copies[:, None], y + 1, ["X"], np.ones(len(y), int)).write_bed(tmp_path / "x")
    row = ra.scan(bed).iloc[0]
    expected = last_coefficient(y, np.column_stack([np.ones(len(y)), copies]), True)
    assert (row.beta, row.se) == pytest.approx(expected, rel=1e-3)
    assert len(ra.scan(bed, mac=5)) == 1 and not len(ra.scan(bed, mac=6))

    sex = np.array([1, 2] * 5)
    bed = Cohort(copies[:, None], y + 1, ["X"], sex).write_bed(tmp_path / "x")
    row = ra.scan(bed).iloc[0]
    for group, own in (("cases", y == 1), ("controls", y == 0)):
        assert row[f"eaf_{group}"] == pytest.approx(np.average(copies[own], weights=sex[own]) / 2)
        assert row[f"n_{group}"] == own.sum()


def test_all_cases_homozygous_get_firths_estimate():
    rng = np.random.default_rng(1)
    y, copies = from_table([[0, 0, 12], [800, 170, 6]])
    covariates = rng.normal(size=(len(y), 3))
    row = ra.scan(copies[:, None], y, covar=covariates).iloc[0]
    design = np.column_stack([np.ones(len(y)), covariates, copies])
    assert (row.beta, row.se) == pytest.approx(last_coefficient(y, design, True), rel=0.01)


def test_one_control_who_carries_is_no_risk_factor():
    y, copies = from_table([[15, 0, 0], [17_984, 1, 0]])
    for covar in (None, np.arange(len(y)) % 5):
        row = ra.scan(copies[:, None], y, covar=covar, tests="CATT").iloc[0]
        assert row.CATT_p > 0.9 and np.isnan(row.odds_ratio)


def test_a_large_quantitative_effect_is_that_of_the_regression():
    rng = np.random.default_rng(2)
    copies = rng.binomial(2, 0.15, 3000)
    for size, n in ((3, 400), (9, 3000)):  # the second p-value is too small for a double
        g = copies[:n]
        y = size * g + rng.normal(size=n)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            row = ra.scan(g[:, None], y, tests="CATT,MAX3,Pearson").iloc[0]
        fit = stats.linregress(g, y)
        assert (row.beta, row.se) == pytest.approx((fit.slope, fit.stderr))
        t = np.linspace(0, 5, 50_000) + fit.slope / fit.stderr
        density = stats.t.logpdf(t, n - 2)
        log_p = density[0] + np.log(2 * np.trapezoid(np.exp(density - density[0]), t))
        assert row.CATT_neg_log10_p == pytest.approx(-log_p / np.log(10), abs=0.01)
        assert abs(row.MAX3_neg_log10_p - row.CATT_neg_log10_p) < 0.5


def test_scores_for_pooling_on_a_table():
    y, copies = from_table([[30, 50, 20], [55, 40, 15]])
    row = ra.scan(copies[:, None], y).iloc[0]
    codings = np.array([copies > 0, copies > 1], float)
    covariance = np.cov(codings, ddof=0) * len(y) * y.var()
    expected = *(codings @ (y - y.mean())), *np.diag(covariance), covariance[0, 1]
    assert row["U_dom":"V_cov"].tolist() == pytest.approx(expected)


def test_three_points_keep_five_moments_of_the_dosages():
    dosages = 2 * np.random.default_rng(2).beta(0.6, 1.5, 500)
    centred, risks = dosages - dosages.mean(), 0.2 + 0.1 * dosages
    points = gauss_points(
        dosages.mean(keepdims=True),
        np.ones(1),
        np.array([[np.mean(centred**k)] for k in range(2, 6)]),
        np.array([[np.mean(risks * centred**k)] for k in range(3)]),
        (-dosages.mean(), 2 - dosages.mean()),
    )
    for k in range(6):
        assert np.sum(points.weights * points.copies**k) == pytest.approx(np.mean(dosages**k))
    assert points.risks == pytest.approx(0.2 + 0.1 * points.copies)
