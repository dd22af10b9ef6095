import numpy as np
import pytest
from scipy import special

import pyrassoc as ra
from pyrassoc.core import trivariate
from tests import oracle
from tests.examples import ALL_TESTS, FAR_TAIL, RS380390, ZANG, random_tables
from tests.slow import laws
from tests.slow import tables as slow

TABLES = np.array(
    [
        ZANG,
        RS380390,
        FAR_TAIL,
        np.multiply(FAR_TAIL, 8),  # p near 1e-265
        np.multiply(FAR_TAIL, 400),  # far beyond underflow
        [[10, 80, 10], [40, 22, 38]],
        [[4, 3, 1], [1, 3, 5]],
        [[9990, 9, 1], [499_000, 990, 2]],
        [[1, 30, 5000], [2, 900, 9000]],
        [[3, 500, 2], [400, 3, 380]],
        [[1000, 2001, 1000], [1000, 2000, 1002]],
        *random_tables(4, 80, 9000, 0.3, effect=0.7),
    ]
)


def log_p(result):
    return -np.log(10) * result.neg_log10_p


def expected_log_p(name, table, limit):
    value, genotypes = float(slow.statistic(name, *table.astype(np.longdouble))), table.sum(axis=0)
    match name:
        case "MAX3" | "MAX4":
            return laws.log_maximum(value, genotypes, list(laws.SCORES)[: int(name[-1])])
        case "CMAX" | "CLRT":
            return laws.log_constrained(value, genotypes, limit)
        case "GMS":
            return laws.log_gms(value, genotypes)
        case "MIN2":
            return laws.log_min2(value)
        case "Pearson":
            return -value / 2
        case "maxstat":
            return laws.log_box_tail(np.sqrt(value), laws.delta_correlation(table))
    return special.log_ndtr(-abs(value)) + np.log(2)


@pytest.mark.parametrize("name", ALL_TESTS)
def test_statistics_follow_the_papers(name):
    expected = slow.statistic(name, *TABLES.astype(np.longdouble).swapaxes(0, 1)).astype(float)
    expected = np.exp(expected) if name == "MIN2" else expected
    np.testing.assert_allclose(
        getattr(ra, name)(TABLES).statistic, expected, rtol=1e-10, atol=1e-14
    )


@pytest.mark.difference("T1", "T2", "T3", "T10")
@pytest.mark.parametrize(
    ("name", "limit"), [*((name, None) for name in ALL_TESTS), ("CMAX", "sharp"), ("CLRT", "sharp")]
)
def test_p_values_equal_quadrature(name, limit):
    result = getattr(ra, name)(TABLES, **({"limit": limit} if limit else {}))
    expected = [expected_log_p(name, table, limit) for table in TABLES]
    np.testing.assert_allclose(log_p(result), expected, rtol=0, atol=1e-7)
    np.testing.assert_allclose(result.p_value, np.exp(expected), rtol=1e-7)


@pytest.mark.parametrize("name", ALL_TESTS)
@pytest.mark.parametrize("far", [True, False])
def test_a_large_stack_has_the_p_values_of_its_tables(name, far):
    """Its tails are found in other ways, each of which hands the extreme tables back."""
    tables = np.array([*TABLES[: 99 * far], *random_tables(60, 300, 900, 0.3, effect=0.2)])
    found = getattr(ra, name)(np.tile(tables, (40, 1, 1)))
    expected = np.tile(log_p(getattr(ra, name)(tables)), 40)
    np.testing.assert_allclose(log_p(found), expected, rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("t", [0.01, 0.3, 1, 3, 8, 36])
def test_trivariate_tail_for_any_positive_correlations(t):
    rng = np.random.default_rng(3)
    for thickness in (1e-3, 0.1, 1, 30):
        vectors = rng.normal(size=(3, 3)) * [1, 1, thickness]
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        correlation = abs(vectors @ vectors.T)
        with np.errstate(all="ignore"):
            found = trivariate.log_box_tail(t, np.arccos(correlation[np.triu_indices(3, 1)]))
        assert found == pytest.approx(laws.log_box_tail(t, correlation), abs=1e-7)


def test_independent_normals_have_a_product_law():
    t = np.array([0.1, 1, 2.5, 5])
    with np.errstate(all="ignore"):
        found = np.exp(trivariate.log_box_tail(t, np.full((4, 3), np.pi / 2)))
    np.testing.assert_allclose(found, -np.expm1(3 * np.log1p(-2 * special.ndtr(-t))), rtol=1e-8)


@pytest.mark.difference("T4")
def test_maxstat_with_a_zero_component_uses_the_null_correlations():
    table = np.array([[40, 59, 1], [85, 14, 1]])
    result = ra.maxstat(table)
    expected = laws.log_maximum(np.sqrt(result.statistic), table.sum(0), ["rec", "add", "dom"])
    assert result.recessive == 0
    assert log_p(result) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", [name for name in ALL_TESTS if name not in ("ABT", "HWDTT")])
@pytest.mark.parametrize("absent", range(3))
def test_two_genotypes_give_one_degree_of_freedom(name, absent):
    table = np.insert(np.array([[30.0, 12], [45, 7]]), absent, 0, axis=1)
    if name in ("maxstat", "CLRT"):
        with np.errstate(all="ignore"):
            chi_square = slow.g_test(*table, [0], [1], [2])
    else:
        chi_square = 94 * (30 * 7 - 12 * 45) ** 2 / (42 * 52 * 75 * 19)
    p = getattr(ra, name)(table, correct=False).p_value
    assert p == pytest.approx(special.chdtrc(1, chi_square), rel=1e-10)


@pytest.mark.parametrize("name", ALL_TESTS)
def test_p_values_are_probabilities_on_every_small_table(name):
    tables = np.indices([5] * 6).reshape(6, -1).T.reshape(-1, 2, 3)
    tables = tables[tables.any(axis=2).all(axis=1) & (tables.any(axis=1).sum(axis=1) > 1)]
    p = getattr(ra, name)(tables, correct=False).p_value
    assert ((p > 0) & (p <= 1)).all()


def test_one_sided():
    greater, less = (ra.CATT(RS380390, alternative=side) for side in ("greater", "less"))
    assert less.p_value == pytest.approx(special.ndtr(-5.117125263230904))
    assert greater.p_value == pytest.approx(special.ndtr(5.117125263230904))


def test_trend_equals_base_r(r):
    for table in TABLES:
        for x in (0, 0.3, 0.5, 1):
            counts = f"{oracle.vector(table[0])}, {oracle.vector(table.sum(0))}, c(0, {x}, 1)"
            expected = r(f"suppressWarnings(prop.trend.test({counts}))$statistic")[0]
            assert ra.CATT(table, x).statistic ** 2 == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_maxima_equal_mvtnorm(r_with):
    r = r_with("mvtnorm")
    for table in random_tables(8, 301, 500, 0.3, effect=0.15):  # coprime: no component is 0
        angles = laws.directions(table.sum(0), ["rec", "add", "dom"])
        max3, maxstat = ra.MAX3(table), ra.maxstat(table)
        # TVPACK needs full rank; the default method takes a singular matrix, and reports its error.
        t, singular = f"rep({max3.statistic}, 3)", oracle.matrix(np.cos(angles[:, None] - angles))
        r(f"set.seed(1); p <- pmvnorm(-{t}, {t}, corr = {singular}, abseps = 1e-7, maxpts = 1e6)")
        assert max3.p_value == pytest.approx(1 - r("p")[0], abs=3 * r("attr(p, 'error')")[0])
        correlation = oracle.matrix(laws.delta_correlation(table))
        expected = oracle.box_tail(r, np.sqrt(maxstat.statistic), correlation)
        assert maxstat.p_value == pytest.approx(expected, abs=1e-9)
