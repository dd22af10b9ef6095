"""P-values given the covariates, against exact sums over strata and against simulation."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pyrassoc as ra
from pyrassoc.cli.main import run
from pyrassoc.core import pvalues
from pyrassoc.core.statistics import statistic_named
from pyrassoc.score.conditional import RiskLattice
from pyrassoc.score.null_model import fit_null
from pyrassoc.score.sums import GroupSums
from tests.examples import FAR_TAIL, RS380390, ZANG
from tests.slow import conditional as slow

TESTS = ("CATT", "MERT", "MAX3", "MAX4", "Pearson", "MIN2", "CMAX", "MINP")
TABLES = [
    *(ZANG, RS380390, FAR_TAIL, [[190, 9, 1], [19_400, 400, 0]], [[2, 1, 7], [30, 400, 9000]]),
    *([[40, 10, 0], [900, 50, 0]], [[40, 0, 10], [90, 0, 5]], [[5, 5, 5], [5, 5, 5]]),
    [[9000, 8100, 2300], [9800, 8400, 1800]],
]


def conditional(tables, test, **options):
    y, copies, stratum = slow.subjects_of(tables)
    return ra.score_test(y, copies, stratum, test=test, method="conditional", **options)


def rare_cases(rng, n=4000, cases=80, variants=400):
    """A null study with two covariates, one of which goes with the alleles too."""
    covariates = rng.normal(size=(n, 2))
    y = np.argsort(np.argsort(-covariates @ [0.6, 0.4] - rng.logistic(size=n))) < cases
    log_odds = special.logit(np.geomspace(0.003, 0.5, variants)) + 0.3 * covariates[:, :1]
    return y.astype(int), rng.binomial(2, special.expit(log_odds)), covariates


@pytest.mark.parametrize("test", TESTS)
def test_without_covariates_it_is_the_exact_p_value(test):
    for table in TABLES:
        y, copies, _ = slow.subjects_of([table])
        expected = getattr(ra, test)(table, method="exact")
        found = ra.score_test(y, copies, test=test, method="conditional")
        assert (found.p_value, found.model) == (expected.p_value, expected.model)

        # The sum that covariates need comes to the same, if they are only an intercept.
        calls = copies[None].astype(np.int8)
        null = fit_null(y * 1.0, np.ones((len(y), 1)), ["intercept"], "binomial")
        lattice = RiskLattice.of(GroupSums.of_copies(null, calls), calls)
        summed = pvalues.on_lattice(statistic_named(test), lattice).p[0]
        assert summed == pytest.approx(expected.p_value, rel=2e-3, abs=0), table


@pytest.mark.parametrize("test", TESTS)
def test_strata_against_the_exact_sum(test):
    rng, ratios = np.random.default_rng(len(test)), []
    while len(ratios) < 16:
        tables = slow.random_strata(rng, 200, int(rng.choice([600, 2000, 6000])))
        if len(tables) > 1 and 1e-12 < conditional(tables, test).p_value < 1e-3:
            ratios.append(
                conditional(tables, test).p_value / slow.stratified_p(test, tables, 1e-20)
            )
    assert np.median(abs(np.log(ratios))) < 0.01
    assert abs(np.log(ratios)).max() < np.log(1.5)


def test_strata_that_confound_completely():
    """One stratum has nearly all the carriers and most of the cases."""
    tables = [
        [[14, 2, 0], [1256, 17, 0]],
        [[99, 99, 20], [753, 202, 18]],
        [[84, 7, 0], [2643, 3, 0]],
    ]
    for test in ("CATT", "MAX3", "Pearson"):
        expected = slow.stratified_p(test, tables, 1e-40)
        assert conditional(tables, test).p_value == pytest.approx(expected, rel=0.03, abs=0)


@pytest.mark.parametrize("test", TESTS)
def test_a_snp_that_the_covariates_determine_in_part(test):
    tables = [[[50, 0, 0], [900, 0, 0]], [[0, 30, 9], [0, 400, 20]]]
    expected = slow.stratified_p("REC", tables)
    assert conditional(tables, test).p_value == pytest.approx(expected, rel=0.02)
    assert np.isnan(conditional([[[5, 0, 0], [9, 0, 0]], [[0, 5, 0], [0, 7, 0]]], test).p_value)


def test_the_counted_allele_and_the_case_label_do_not_matter():
    y, copies, covariates = rare_cases(np.random.default_rng(0), variants=30)
    copies[np.flatnonzero(y)[:6]] = 2
    for test in ("MINP", "CMAX"):
        expected = ra.score_test(y, copies, covariates, test=test, method="conditional").p_value
        found = ra.score_test(1 - y, 2 - copies, covariates, test=test, method="conditional")
        np.testing.assert_allclose(found.p_value, expected, rtol=0.02)


def test_its_size_with_continuous_covariates():
    rng, found = np.random.default_rng(1), []
    for _ in range(4):
        y, copies, covariates = rare_cases(rng, variants=1500)
        found += [
            [
                ra.scan(copies, y, covar=covariates, tests="MAX3", method=m).MAX3_p
                for m in ("asy", "conditional")
            ]
        ]
    large_sample, exact_like = np.hstack(found)
    assert np.sum(large_sample <= 1e-4) > stats.binom.isf(1e-6, 6000, 1e-4)
    for level in (0.05, 1e-2, 1e-3, 1e-4):
        assert np.sum(exact_like <= level) <= stats.binom.isf(1e-3, 6000, level)
    assert np.mean(exact_like <= 0.05) > 0.025


@pytest.mark.parametrize("adjusted", [False, True])
def test_auto_replaces_just_the_p_values_that_are_too_small(adjusted):
    y, copies, covariates = rare_cases(np.random.default_rng(2), variants=1200)
    copies[np.random.default_rng(3).random(copies.shape) < 0.03] = -1
    tests = ["CATT", "MAX3", "Pearson", "MINP"]
    asy, every, auto = (
        ra.scan(copies, y, covar=covariates if adjusted else None, tests=tests, **options)
        for options in ({"method": "asy"}, {"method": "conditional"}, {})
    )
    for name in tests:
        p = f"{name}_p"
        replaced = (asy[p] < 0.05) & (every[p] > 2 * asy[p])
        assert replaced.any()
        assert (auto[f"{name}_method"] == np.where(replaced, "conditional", "asy")).all()
        np.testing.assert_allclose(auto[p], every[p].where(replaced, asy[p]), rtol=1e-12)
        np.testing.assert_allclose(auto[f"{name}_neg_log10_p"], -np.log10(auto[p]), atol=1e-12)
        assert set(asy[f"{name}_method"]) == {"asy"}


def test_a_scan_with_missing_calls_agrees_with_complete_cases():
    tables = [[[60, 30, 6], [900, 200, 9]], [[70, 28, 5], [2500, 500, 30]]]
    y, copies, stratum = slow.subjects_of([*tables])
    # As many subjects again, a tenth of them, in proportion and without a call.
    extra = np.arange(0, len(y), 10)
    y, stratum = np.append(y, y[extra]), np.append(stratum, stratum[extra])
    copies = np.append(copies, np.full(len(extra), -1))
    found = ra.scan(copies[:, None], y, covar=stratum, method="conditional")
    assert found.CATT_p[0] == pytest.approx(slow.stratified_p("CATT", tables), rel=0.1)


def test_score_test_warns_only_where_the_large_sample_p_value_is_too_small(example):
    y, copies, stratum = slow.subjects_of(
        [[[95, 4, 1], [4800, 200, 0]], [[96, 4, 0], [4800, 200, 0]]]
    )
    with pytest.warns(ra.RassocWarning, match="method='conditional'"):
        assert ra.score_test(y, copies, stratum).p_value < 1e-9
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ra.score_test(y, copies, stratum, method="conditional").p_value > 0.01
        ra.score_test(y, copies, stratum, test="CATT")
        ra.score_test("case ~ snp06 + age", example)
        ra.score_test("bmi ~ snp05 + age", example)


def test_robust_tests_and_assoc_take_covariates(example, tmp_path):
    found = ra.robust_tests("case ~ site", example, method="conditional")
    assert list(found.filter(like="_p")) == ["CATT_p", "MAX3_p"]
    out = tmp_path / "r.csv"
    assert (
        run(
            [
                "assoc",
                "--example",
                "--formula",
                "case ~ site",
                "--robust",
                "MAX3",
                "--out",
                str(out),
            ]
        )
        == 0
    )
    printed = pd.read_csv(out).groupby("snp").MAX3_p.first()
    for snp in ("snp05", "snp06", "snp15"):
        counts = pd.crosstab([example.site, 1 - example.case], example[snp], dropna=False)
        tables = counts.loc[:, counts.columns.notna()].to_numpy().reshape(3, 2, 3)
        expected = pytest.approx(slow.stratified_p("MAX3", tables), rel=0.02)
        assert (found.MAX3_p[snp], printed[snp]) == (expected, expected)
    for options, message in [
        ({}, "method='conditional'"),
        ({"tests": "GMS", "method": "asy"}, "no adjusted"),
    ]:
        with pytest.raises(ValueError, match=message):
            ra.robust_tests("case ~ site", example, **options)


def test_a_skewed_trait_is_rank_normalised_on_request():
    rng = np.random.default_rng(4)
    _, copies, covariates = rare_cases(rng, variants=1500)
    y = covariates @ [1, 2] + np.exp(1.3 * rng.normal(size=4000))
    with pytest.warns(ra.RassocWarning, match="skewed.*rank_normal=True"):
        assert ra.scan(copies, y, covar=covariates).MAX3_p.min() < 5e-8
    with pytest.warns(ra.RassocWarning, match="skewed.*rank_normal=True"):
        ra.score_test(y, copies[:, 600], covariates)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = ra.scan(copies, y, covar=covariates, rank_normal=True)
        single = ra.score_test(y, copies[:, 600], covariates, rank_normal=True)
        design = np.column_stack([np.ones(4000), covariates])
        residuals = y - design @ np.linalg.lstsq(design, y)[0]
        scores = stats.norm.ppf((stats.rankdata(residuals) - 3 / 8) / (4000 + 1 / 4))
        expected = ra.scan(copies, scores, covar=covariates)
    np.testing.assert_allclose(found.MAX3_p, expected.MAX3_p, rtol=1e-8)
    assert found.MAX3_p.min() > 1e-5 and single.p_value == pytest.approx(found.MAX3_p[600])
    with pytest.raises(ValueError, match="cases and controls"):
        ra.score_test(y, copies[:, 600], method="conditional")
    with pytest.raises(ValueError, match="quantitative"):
        ra.score_test(y > 1, copies[:, 600], rank_normal=True)


@pytest.mark.parametrize(
    ("test", "cells"),
    [
        ("MAX3", "10 5 0 15 3 0  0 3 1 4 2 0  0 2 0 1 1 0  0 4 0 30 12 0  0 1 0 10 5 3"),
        ("MAX3", "2 0 0 15 0 0  1 0 0 31 0 0  0 1 2 37 11 0  0 0 1 9 4 1  2 4 0 28 2 0"),
        ("CATT", "0 1 0 21 4 1  1 4 2 92 86 12  1 1 2 0 1 0  0 1 1 37 6 1"),
    ],
)
def test_a_tail_that_reaches_past_what_the_strata_allow(test, cells):
    tables = np.array(cells.split(), int).reshape(-1, 2, 3)
    expected = slow.stratified_p(test, tables)
    assert conditional(tables, test).p_value == pytest.approx(expected, rel=0.15)
