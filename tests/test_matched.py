"""Matched sets, against survival's clogit and against enumeration."""

import io
import itertools
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.cli.main import run
from tests import oracle
from tests.oracle.matched import CODINGS, COVARIATES, DESIGNS, made_up_sets

Z = stats.norm.ppf(0.975)
TESTS = {"codominant": "Pearson", "dominant": "DOM", "recessive": "REC", "log-additive": "CATT"}


def prepared(study):
    study = pd.DataFrame(study)
    return ra.read_study(study.rename(columns={"g": "rs1"}))


@pytest.mark.parametrize("covariates", COVARIATES)
@pytest.mark.parametrize("design", DESIGNS)
def test_fits_and_scores_equal_clogit(answers, design, covariates):
    known = answers("matched")[design]
    data, formula = prepared(known["study"]), f"case ~ rs1{covariates}"
    one = ra.association(formula, data, matched="set").tidy()
    every = ra.WGassociation(f"case ~ 1{covariates}", data, genotypingRate=0, matched="set").tidy()
    pd.testing.assert_frame_equal(one, every)
    effects = ra.score_test(formula, data, matched="set").effects().set_index("model")
    for model in CODINGS:
        fit, rows = (
            known["fits"][model + covariates],
            one[one.model == model].dropna(subset="lower"),
        )
        assert np.log(rows.odds_ratio).tolist() == pytest.approx(fit["beta"], abs=1e-8)
        assert (np.log(rows.upper / rows.lower) / 2 / Z).tolist() == pytest.approx(fit["se"], 1e-7)
        assert [rows.p_value.iloc[0], rows.aic.iloc[0]] == pytest.approx([fit["p"], fit["aic"]])
        if model != "codominant":
            found = effects.loc[model.removeprefix("log-"), ["beta", "se"]].tolist()
            assert found == pytest.approx(fit["beta"] + fit["se"], abs=1e-7)
        if test := TESTS.get(model):
            value = ra.score_test(formula, data, test=test, matched="set").statistic
            assert value ** (1 + (test != "Pearson")) == pytest.approx(fit["score"], 1e-7)


@pytest.mark.parametrize("design", DESIGNS)
def test_interactions_and_crude_values_keep_the_sets(answers, design):
    known = answers("matched")[design]
    data = prepared(known["study"])
    fit = ra.association("case ~ rs1 * sex", data, model_interaction="dominant", matched="set")
    within = fit.tidy().query("comparison == 'snp within factor'").dropna(subset="lower")
    assert within.odds_ratio.tolist() == pytest.approx(known["within each sex"])
    assert fit.p_interaction == pytest.approx(known["interaction"])
    by_sex = ra.association("case ~ rs1 + strata(sex)", data, "dominant", matched="set").tidy()
    assert by_sex.dropna(subset="lower").odds_ratio.tolist() == pytest.approx(within.odds_ratio)
    table = ra.paper_table(
        pickle.loads(pickle.dumps(ra.association("case ~ rs1 + bmi", data, matched="set")))
    )
    rows = table.tidy().set_index("model")
    assert rows.crude_odds_ratio["log-additive"] == pytest.approx(known["crude beside bmi"])
    assert rows.loc["allelic", ["odds_ratio", "p_value"]].isna().all(axis=None)
    assert "conditional logistic regression within the sets of set" in str(table)
    assert "Pearson" not in str(table) and "it is a large-sample one" in str(table)


def enumerated(study):
    """The exact p-values of CATT, MAX3 and MINP, from every choice of cases in every set."""
    choices = [
        [
            (sum(x == 2 for x in own), sum(own), sum(x > 0 for x in own))
            for own in itertools.combinations(rows.g, rows.case.sum())
        ]
        for _, rows in study.groupby("set")
    ]
    sums = np.array([np.sum(each, axis=0) for each in itertools.product(*choices)])
    g = study.g[study.case == 1]
    sums = np.vstack([[(g == 2).sum(), g.sum(), (g > 0).sum()], sums])
    z = abs(sums - sums[1:].mean(axis=0)) / sums[1:].std(axis=0)
    tails = [(sums[1:, None] * side >= sums * side).mean(axis=0) for side in (1, -1)]
    extremes = {"CATT": z[:, 1], "MAX3": z.max(axis=1), "MINP": -np.min(tails, axis=(0, 2))}
    return {name: np.mean(x[1:] >= x[0] - 1e-9) for name, x in extremes.items()}


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_exact_p_values_equal_enumeration(seed):
    study = made_up_sets([(1, 1), (1, 2), (2, 2), (1, 1), (1, 3), (2, 1)], seed).dropna(subset="g")
    data, expected = prepared(study), enumerated(study)
    found = ra.robust_tests("case ~ sex", data, list(expected), matched="set").iloc[0]
    assert {name: found[f"{name}_p"] for name in expected} == pytest.approx(expected)
    result = ra.score_test(study.case, study.g, test="MAX3", method="exact", matched=study.set)
    assert (result.p_value, result.p_method) == (pytest.approx(expected["MAX3"]), "exact")
    table = ra.paper_table(ra.association("case ~ rs1", data, matched="set"))
    assert table.tidy().MINP_p[0] == pytest.approx(expected["MINP"])


def test_discordant_pairs_give_the_odds_ratio_and_the_rest_are_counted():
    calls = [("AG", "AA")] * 12 + [("AA", "AG")] * 4 + [("AA", "AA")] * 7 + [("AG", None)] * 2
    study = pd.DataFrame({"case": [1, 0] * 25, "pair": np.arange(50) // 2, "rs1": np.ravel(calls)})
    strays = pd.DataFrame({"case": [0, 0, 1], "pair": [90, 90, None], "rs1": "AG"})
    data = ra.setupSNP(pd.concat([study, strays], ignore_index=True))
    fit = ra.association("case ~ rs1", data, matched="pair")
    assert fit.tidy().odds_ratio.iloc[-1] == pytest.approx(12 / 4)
    assert (fit.study.n_sets, fit.study.informative_sets) == (25, 16)
    assert "by pair, in 25 sets; 9 say nothing about this SNP" in str(fit.study)
    assert "1 without a set; 2 in sets of only cases or only controls (1 of 26 sets)" in str(
        fit.study
    )
    assert "matched by: pair" in str(fit) and "16 informative sets" in str(ra.paper_table(fit))
    exact = ra.robust_tests("case", data, "CATT", matched="pair").iloc[0]
    assert (exact.CATT_p, exact.informative_sets) == (
        pytest.approx(stats.binomtest(12, 16).pvalue),
        16,
    )
    one_way = data[~data.pair.between(12, 15)]
    rows = ra.association("case ~ rs1", one_way, matched="pair").tidy()
    assert rows.odds_ratio.iloc[-1] == np.inf and set(rows.test) == {"LRT"}
    assert rows.p_value.iloc[-1] == pytest.approx(stats.chi2.sf(24 * np.log(2), 1), 1e-6)
    effects = ra.score_test("case ~ rs1", one_way, matched="pair").effects().set_index("model")
    assert effects.odds_ratio["dominant"] == np.inf and np.isnan(effects.lower["dominant"])


def test_many_snps_each_keep_their_own_subjects():
    study = DESIGNS["mixed"]
    snps = {f"rs{k}": np.roll(study.g, k) for k in range(1, 5)}
    data = ra.read_study(study.drop(columns="g").assign(**snps))
    every = ra.WGassociation("case ~ bmi", data, "log", genotypingRate=0, matched="set")
    scores = ra.robust_tests("case ~ bmi", data, "CATT", "asy", matched="set")
    for name in snps:
        alone, formula = data.dropna(subset=name), f"case ~ {name} + bmi"
        fit = ra.association(formula, alone, "log", matched="set")
        assert every["log-additive"][name] == pytest.approx(fit.p_values.iloc[0])
        z = ra.score_test(formula, alone, test="CATT", matched="set").statistic
        assert scores.CATT_stat[name] == pytest.approx(z)


def test_assoc_with_a_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    known = oracle.stored("matched")["mixed"]
    pd.DataFrame(known["study"]).rename(columns={"g": "rs1"}).to_csv("s.csv", index=False)
    words = ["assoc", "s.csv", "--matched", "set", "--model", "log", "--format", "csv"]
    for formula, more in (
        ("case ~ rs1 + bmi", []),
        ("case ~ bmi", ["--robust", "MAX3", "--report", "r.html"]),
    ):
        assert run([*words, "--formula", formula, *more]) == 0
        row = pd.read_csv(io.StringIO(capsys.readouterr().out)).iloc[0]
        assert np.log(row.odds_ratio) == pytest.approx(
            known["fits"]["log-additive + bmi"]["beta"][0]
        )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "conditional logistic regression within the sets of set" in page
    assert "are large-sample ones" in page and "Pearson" not in page


@pytest.mark.parametrize("term", ["set", "factor(set)", "number", "strata(set)"])
def test_pairs_as_a_covariate_are_pointed_to_matched(term):
    data = prepared(DESIGNS["pairs"].assign(number=DESIGNS["pairs"].set.str[1:].astype(int)))[:]
    data = data[data.number < 30]
    advice = re.escape(f"matched={'number' if term == 'number' else 'set'!r}")
    with pytest.warns(ra.RassocWarning, match=f"30 matched pairs.*{advice}"):
        ra.association(f"case ~ rs1 + {term}", data, "log")
    with pytest.warns(
        ra.RassocWarning, match=f"30 matched pairs.*{'matched=' if '(' in term else advice}"
    ):
        ra.score_test(f"case ~ rs1 + {term}", data)


def test_ordinary_covariates_are_no_sets(example):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*matched")
        for rows in (60, 200, 900):
            ra.association("case ~ snp05 + age + bmi + site", example[:rows])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("bmi ~ rs1", {}, "needs cases and controls"),
        ("case ~ rs1 + set", {}, "leave it out of the formula"),
        ("case ~ rs1", {"matched": "pair"}, "matched: there is no column 'pair'"),
        ("case ~ rs1", {"matched": "case"}, "no set of case has both"),
        ("case ~ rs1 + bmi", {"method": "exact"}, "need no covariates; use method='asy'"),
    ],
)
def test_what_cannot_be_matched(formula, options, message):
    with pytest.raises(ValueError, match=message):
        ra.score_test(formula, prepared(DESIGNS["pairs"]), **{"matched": "set", **options})


def test_huge_sets_are_refused():
    data = ra.setupSNP({"case": [0, 1] * 2000, "rs1": ["AA", "AG", "GG", "AG"] * 1000, "set": 1})
    with pytest.raises(ValueError, match="over the limit of 2,000,000"):
        ra.association("case ~ rs1", data, matched="set")


def test_a_conditional_p_value_with_covariates_says_that_it_is_large_sample():
    data = prepared(DESIGNS["pairs"])
    with pytest.warns(ra.RassocWarning, match="p-values are large-sample ones"):
        asked = ra.score_test("case ~ rs1 + bmi", data, matched="set", method="conditional")
    with warnings.catch_warnings(action="error"):
        plain = ra.score_test("case ~ rs1 + bmi", data, matched="set")
    assert (asked.p_method, asked.p_value) == ("asy", plain.p_value)
