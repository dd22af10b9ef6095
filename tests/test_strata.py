"""Scores summed over strata, and their exact law."""

import numpy as np
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.core.statistics import score_statistic
from pyrassoc.core.strata import can_convolve, stratified_tests
from tests.slow.strata import exact_p


def drawn(rng, strata, cases, controls, frequency, odds_ratios):
    shares = stats.binom.pmf([0, 1, 2], 2, frequency)
    risks = shares * [1, *odds_ratios]
    groups = (
        rng.multinomial(rng.integers(*sizes, strata, endpoint=True), x / x.sum())
        for sizes, x in ((cases, risks), (controls, shares))
    )
    return np.stack(list(groups), axis=1).astype(float)


def outcomes(tables, names, exact=True):
    return stratified_tests(
        {x: score_statistic(x) for x in names}, np.array([tables], float), exact
    )


@pytest.mark.parametrize(
    "design",
    [(3, (3, 12), (3, 60)), (40, (1, 1), (1, 1)), (20, (1, 2), (1, 4)), (2, (9, 20), (9, 20))],
)
def test_exact_p_values_equal_those_of_whole_number_convolution(design):
    rng, smallest = np.random.default_rng(design[0]), 1.0
    for frequency in np.tile([0.08, 0.3, 0.5, 0.85], 4):
        tables = drawn(rng, *design, frequency, np.exp(rng.normal(0, 2.5, 2)))
        expected = exact_p(tables)
        found = {name: x.p[0] for name, x in outcomes(tables, expected).items()}
        assert found == pytest.approx(expected, rel=1e-8, abs=0)
        smallest = min(smallest, *expected.values())
    assert smallest < 1e-6


@pytest.mark.parametrize(
    "table",
    [
        [[670, 564, 18], [1576, 451, 35]],
        [[13, 1477, 1246], [11, 340, 2406]],
        [[2364, 85, 0], [2225, 35, 0]],
        [[0, 73, 630], [1, 41, 1241]],
        [[20, 18, 9], [9000, 900, 30]],
    ],
)
def test_one_stratum_has_the_exact_p_values_of_its_table(table):
    for name, found in outcomes(
        [table], ["CATT", "MERT", "MAX3", "MAX4", "MINP", "Pearson", "CMAX"]
    ).items():
        expected = getattr(ra, name)(table, method="exact")
        assert found.neg_log10_p[0] == pytest.approx(expected.neg_log10_p, abs=1e-7), name
        assert found.model is None or found.model[0] == expected.model


def test_thousands_of_pairs_give_mcnemars_test():
    carrier_case, carrier_control, alike = (
        [[0, 1, 0], [1, 0, 0]],
        [[1, 0, 0], [0, 1, 0]],
        [[1, 0, 0]] * 2,
    )
    pairs = [carrier_case] * 2300 + [carrier_control] * 1700 + [alike] * 500
    for found in outcomes(pairs, ["CATT", "MAX3", "MINP"]).values():
        assert found.p[0] == pytest.approx(stats.binomtest(2300, 4000).pvalue, rel=1e-8, abs=0)
    assert outcomes(pairs, ["CATT"], False)["CATT"].statistic[0] == pytest.approx(600 / 4000**0.5)


def test_large_studies_of_two_classes_against_a_direct_convolution():
    tables = drawn(np.random.default_rng(2), 8, (1000, 3000), (1000, 3000), 0.2, (1.25, 1.25))
    tables = tables @ [[1, 0, 0], [0, 1, 0], [0, 1, 0]]
    law = np.ones(1)
    for (a, b, _), (c, d, _) in tables.astype(int):
        law = np.convolve(
            law, stats.hypergeom.pmf(np.arange(b + d + 1), a + b + c + d, b + d, a + b)
        )
    distance = abs(np.arange(len(law)) - law @ np.arange(len(law)))
    expected = law[distance >= distance[int(tables[:, 0, 1].sum())]].sum()
    assert expected < 1e-12
    assert outcomes(tables, ["MAX3"])["MAX3"].p[0] == pytest.approx(expected, rel=1e-7, abs=0)


def test_strata_without_information_change_nothing():
    tables = [[[3, 4, 5], [8, 3, 1]], [[2, 2, 2], [5, 1, 0]]]
    idle = [
        [[0, 0, 0], [0, 0, 0]],
        [[1, 2, 3], [0, 0, 0]],
        [[0, 4, 0], [0, 2, 0]],
        [[1, 0, 0], [0, 0, 0]],
    ]
    for exact in (True, False):
        alone, together = (outcomes(x, ["MAX3"], exact)["MAX3"] for x in (tables, tables + idle))
        assert together.p == pytest.approx(alone.p)
        assert np.isnan(outcomes(idle, ["MINP"], exact)["MINP"].p[0])


def test_the_limit_of_convolution():
    sizes = np.array([1e3, 1e7, 0.5])[:, None, None, None]
    assert can_convolve(np.ones((3, 4, 2, 3)) * sizes).tolist() == [True, False, False]
