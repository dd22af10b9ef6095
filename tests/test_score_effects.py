"""Adjusted effects against whole logistic fits, and against PLINK 2."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special

import pyrassoc as ra
from tests.filesets import Cohort
from tests.slow.logistic import last_coefficient

TERMS = {
    "recessive": "g // 2",
    "additive": "g",
    "dominant": "(g + 1) // 2",
    "overdominant": "g % 2",
}


def study_with_effects(n, risk, variants=90, seed=0):
    """Alleles from rare to common, some confounded, many with an effect; and missing calls."""
    rng = np.random.default_rng(seed)
    covariates = np.column_stack([rng.normal(size=(n, 2)), rng.random(n) < 0.2])
    y = rng.random(n) < special.expit(special.logit(risk) + covariates @ [0.8, -0.4, 1])
    log_odds = rng.uniform(-6.5, 2.5, variants) + covariates[:, :1] * rng.choice(
        [0, 0, 0.7], variants
    )
    copies = rng.binomial(
        2, special.expit(log_odds + np.outer(y, rng.choice([0, 0, 0.3, -1, 1.7], variants)))
    )
    copies[rng.random(copies.shape) < rng.choice([0, 0.01, 0.15], variants)] = -1
    return y.astype(int), copies, covariates


@pytest.mark.parametrize(("n", "risk"), [(300, 0.5), (1500, 0.1), (6000, 0.01), (6000, 0.4)])
def test_a_scan_gives_the_fitted_odds_ratio_or_one_within_two_percent(n, risk):
    y, copies, covariates = study_with_effects(n, risk)
    found = ra.scan(copies, y, covar=covariates, method="asy").dropna(subset="beta")
    assert {"logistic", "firth"} <= set(found.estimator) <= {"logistic", "firth", "score"}
    for j, row in found.iterrows():
        called = copies[:, j] >= 0
        design = np.column_stack([np.ones(n), covariates, copies[:, j]])[called]
        beta, se = last_coefficient(y[called], design, row.estimator == "firth")
        se = se if row.se_method == "wald" else row.se
        expected = np.exp([beta, beta - 1.959964 * se, beta + 1.959964 * se])
        tolerance = 0.005 if row.estimator == "logistic" or row.CATT_p < 0.001 else 0.02
        np.testing.assert_allclose(row["odds_ratio":"or_upper"].tolist(), expected, rtol=tolerance)
        assert row.odds_ratio == pytest.approx(np.exp(row.beta)) and row.n == called.sum()


def test_a_scan_agrees_with_plink2(tmp_path, plink):
    y, copies, covariates = study_with_effects(2500, 0.05, seed=1)
    cohort = Cohort(copies, y + 1, ["1"] * copies.shape[1])
    bed, covar = cohort.write_bed(tmp_path / "x"), tmp_path / "covar"
    table = cohort.phenotypes().iloc[:, :2].join(pd.DataFrame(covariates, columns=list("abc")))
    table.to_csv(covar, sep=" ", index=False)
    ours = ra.scan(bed, covar=covar)
    for estimators, mode, suffix, tolerance in (
        (["logistic"], "no-firth", "logistic", 0.005),
        (["score"], "no-firth", "logistic", 0.02),
        (["firth"], "firth", "firth", 0.02),
    ):
        words = ["--glm", "hide-covar", "omit-ref", mode, "--ci", 0.95]
        out = plink("plink2", "--bfile", bed.with_suffix(""), "--covar", covar, *words)
        theirs = pd.read_csv(f"{out}.PHENO1.glm.{suffix}", sep="\t")
        rows = ours.estimator.isin(estimators) & (ours.se_method == "wald")
        assert rows.sum() >= 3
        np.testing.assert_allclose(
            ours.loc[rows, "odds_ratio":"or_upper"],
            theirs.loc[rows, ["OR", "L95", "U95"]],
            rtol=tolerance,
        )


@pytest.mark.parametrize("trait", ["case", "bmi"])
def test_effects_under_each_model(example, trait):
    result = pickle.loads(pickle.dumps(ra.score_test(f"{trait} ~ age + site", example)))
    table = result.effects(0.9).set_index(["snp", "model"])
    fit = smf.logit if trait == "case" else smf.ols
    for model, term in TERMS.items():
        data = example.assign(g=ra.additive(example.snp05))
        expected = fit(f"{trait} ~ age + site + I({term})", data).fit(disp=0)
        row = table.loc["snp05", model]
        assert (row.beta, row.se) == pytest.approx(
            (expected.params.iloc[-1], expected.bse.iloc[-1]), rel=1e-4
        )
        assert (row.n, row.effect_allele) == (expected.nobs, "A")
        upper = row.beta + 1.6448536 * row.se
        assert row.upper == pytest.approx(np.exp(upper) if trait == "case" else upper)
    assert table.loc["snp17"].beta.isna().all()


@pytest.mark.parametrize("scarce_in", [0, 1])
@pytest.mark.parametrize(("copies", "estimator"), [(2, "firth"), (3, "logistic")])
def test_firths_rule_looks_at_the_cases_and_at_the_controls(scarce_in, copies, estimator):
    y, age = np.repeat([scarce_in, 1 - scarce_in], 100), np.arange(200) % 7
    g = np.repeat([1, 0, 1, 0], [copies, 100 - copies, 15, 85])
    row = ra.score_test(y, g, age).effects().set_index("model").loc["additive"]
    expected = last_coefficient(y, np.column_stack([np.ones(200), age, g]), estimator == "firth")
    assert (row.estimator, row.beta) == (estimator, pytest.approx(expected[0], abs=1e-5))


def test_a_class_without_cases_gets_firths_estimate(example):
    data = example.dropna(subset="snp15")
    row = ra.score_test("case ~ snp15 + age", data).effects().set_index("model").loc["recessive"]
    design = np.column_stack([np.ones(len(data)), data.age, ra.additive(data.snp15) == 2])
    assert (row.beta, row.se) == pytest.approx(last_coefficient(data.case, design, True), rel=1e-4)
    assert row.estimator == "firth"
