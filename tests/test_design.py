"""Products of covariates that lack a main effect are the models that R fits."""

import pytest

import pyrassoc as ra


@pytest.mark.parametrize(
    ("covariates", "likelihood_ratio", "score"),
    [  # R 4.2's anova(test = "LRT") and "Rao" of glm fits, without and with additive(snp01)
        ("age:sex + site:sex", 0.02285853203, 0.02226742160),
        ("sex:site", 0.03213937866, 0.03139941127),
        ("age + age:sex:site", 0.02266075446, 0.02207201171),
    ],
)
def test_adjusted_p_values(covariates, likelihood_ratio, score, example):
    formula = f"case ~ snp01 + {covariates}"
    fit = ra.association(formula, example, "log-additive")
    assert fit.tidy()["p_value"].dropna().iloc[0] == pytest.approx(likelihood_ratio)
    # R stops iterating early, which shows in the fifth digit of a score test.
    assert ra.score_test(formula, data=example, test="CATT").p_value == pytest.approx(score, 1e-4)
