import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import pyrassoc as ra
from pyrassoc.core import families
from pyrassoc.score import complete_cases, null_model
from tests.examples import RS380390, ZANG
from tests.oracle.score import made_up_study

TESTS = ("CATT", "MERT", "MAX3", "MAX4", "Pearson", "MIN2", "CMAX")


@pytest.fixture
def study():
    return made_up_study()


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(
    "table",
    [ZANG, RS380390, [[30, 12, 0], [45, 7, 0]], [[30, 0, 12], [45, 0, 7]], [[0, 5, 9], [0, 7, 2]]],
)
def test_without_covariates_it_is_the_table_test(test, table):
    y, g = np.repeat([1, 0], np.sum(table, axis=1)), np.repeat([0, 1, 2] * 2, np.ravel(table))
    result, expected = ra.score_test(y, g, test=test), getattr(ra, test)(table, correct=False)
    assert result.statistic == pytest.approx(expected.statistic, rel=1e-8)
    assert result.p_value == pytest.approx(expected.p_value, rel=1e-8)


def test_components_equal_raos_test_in_r(answers):
    expected = answers("score")
    data = pd.DataFrame(expected["study"])
    for row in expected["rows"]:
        result = ra.score_test(row["formula"], data, test="Pearson")
        assert result.n == row["n"]
        assert result.p_value == pytest.approx(row["codominant"], rel=1e-6)
        for model, z in result.z.items():
            assert 2 * special.ndtr(-abs(z)) == pytest.approx(row[model], rel=1e-6)


def test_adjustment_restores_the_size_under_confounding():
    rng = np.random.default_rng(11)
    ancestry = rng.random(2000) < 0.5
    y = rng.random(2000) < np.where(ancestry, 0.6, 0.3)
    genotypes = rng.binomial(2, np.where(ancestry, 0.4, 0.25)[:, None], (2000, 8000))
    size = np.mean(ra.score_test(y, genotypes, ancestry).p_value < 0.05)
    assert abs(size - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 8000)
    assert np.mean(ra.score_test(y, genotypes).p_value < 0.05) > 0.5


def test_arrays_equal_the_formula(study):
    expected = ra.score_test("case ~ g + age + site", study)
    shuffled = study[["age", "site"]].sample(frac=1, random_state=0)
    assert ra.score_test(study.case, study.g, shuffled).p_value == pytest.approx(expected.p_value)
    assert pickle.loads(pickle.dumps(expected)).tidy().n[0] == study.g.notna().sum()


def test_snps_use_their_own_cases_and_share_fits(study, monkeypatch):
    rng = np.random.default_rng(0)
    complete = rng.binomial(2, 0.3, (len(study), 3))
    genotypes = np.column_stack([complete, study.g, 2 - study.g])
    singles = [ra.score_test(study.case, g, study.age).p_value for g in genotypes.T]
    fits = []
    monkeypatch.setattr(
        complete_cases, "fit_null", lambda *a: fits.append(a) or null_model.fit_null(*a)
    )
    result = ra.score_test(study.case, genotypes, study.age)
    np.testing.assert_allclose(result.p_value, singles, rtol=1e-10)
    assert result.n.tolist() == [600] * 3 + [study.g.notna().sum()] * 2
    assert len(fits) == 2


def test_the_scale_of_a_covariate_is_immaterial(study):
    expected = ra.score_test("case ~ g + age", study).p_value
    for term in ("I(age * 1e-9)", "I(age * 1e9)", "I(age + 1e7)"):
        assert ra.score_test(f"case ~ g + {term}", study).p_value == pytest.approx(
            expected, rel=1e-7
        )


def test_collinear_covariates_are_dropped(study):
    with pytest.warns(ra.RassocWarning, match=r"dropped: I\(2 \* age\)"):
        result = ra.score_test("case ~ g + age + I(2 * age)", study)
    assert result.p_value == pytest.approx(ra.score_test("case ~ g + age", study).p_value)


@pytest.mark.parametrize("test", TESTS)
def test_a_snp_that_the_covariates_determine(study, test):
    with pytest.warns(ra.RassocWarning, match="determined by the covariates"):
        result = ra.score_test("case ~ g + factor(g) + age", study, test=test)
    assert np.isnan(result.p_value)


def test_a_partly_determined_snp_keeps_its_other_component(study):
    result = ra.score_test("case ~ g + I(g > 0)", study)
    assert np.isnan(result.z["dominant"])
    assert result.p_value == pytest.approx(2 * special.ndtr(-abs(result.z["recessive"])))


def test_a_snp_whose_calls_spoil_the_fit_does_not_stop_the_rest(study):
    genotypes = pd.DataFrame({"good": study.g, "cases_only": study.g.where(study.case == 1)})
    with pytest.warns(ra.RassocWarning, match="cases_only: NaN"):
        result = ra.score_test(study.case, genotypes, study.age)
    assert np.isnan(result.p_value).tolist() == [False, True]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("case ~ g + I(case + age / 1000)", "separation"),
        ("case ~ g + age + I(case == 1 & batch == 2)", r"separation: I\(case == 1 & batch == 2\)"),
        ("I(0 * case) ~ g", "constant"),
        ("case ~ age + g", "0, 1, 2"),
        ("case ~ g * age", "term of its own"),
        ("case ~ g + agee", "did you mean 'age'"),
        ("site ~ g", "must be numeric"),
    ],
)
def test_bad_models_name_their_cause(study, formula, message):
    with pytest.raises(ValueError, match=message):
        ra.score_test(formula, study)


def test_no_convergence_is_an_error(study, monkeypatch):
    monkeypatch.setattr(families, "_MAX_ITERATIONS", 1)
    with pytest.raises(ValueError, match="did not converge"):
        ra.score_test("case ~ g + age", study)


def test_bad_arguments(study):
    with pytest.raises(ValueError, match="lengths differ"):
        ra.score_test(study.case, study.g[:-1])
    with pytest.raises(ValueError, match="do not pair up"):
        ra.score_test(study.case.rename(str), study.g.rename(str).rename({"5": "five"})[::-1])
    with pytest.raises(ValueError, match="no adjusted form"):
        ra.score_test(study.case, study.g, test="GMS")
    with pytest.raises(ValueError, match="family"):
        ra.score_test(study.case, study.g, family="poisson")
