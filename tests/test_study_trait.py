"""Who is a case, which allele is counted, and what results say of it."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.cli.main import run
from tests.slow import tables as slow

DATA = ra.setupSNP(ra.data("example"))[["case", "age", "sex", "snp01", "snp02", "snp05", "snp19"]]
TWO = ["snp01", "snp02"]
ANALYSES = {
    "association": lambda d, **k: ra.association("case ~ snp05 + age", d, **k).tidy().odds_ratio,
    "strata": lambda d, **k: ra.association("case ~ snp05 + strata(sex)", d, **k).tidy().lower,
    "interaction": lambda d, **k: ra.association("case ~ snp05 * sex", d, **k).tidy().odds_ratio,
    "WGassociation": lambda d, **k: ra.odds(ra.WGassociation("case", d, genotypingRate=0, **k)),
    "permutations": lambda d, **k: (
        ra.scanWGassociation("case", d, "log", 20, None, 0, rng=1, **k).permuted_p
    ),
    "interactionPval": lambda d, **k: ra.interactionPval("case", d, **k).table,
    "maxstat": lambda d, **k: ra.maxstat(d, "case", **k).p_value,
    "robust_tests": lambda d, **k: ra.robust_tests("case", d, "CATT", **k)[["case_2", "CATT_stat"]],
    "score_test": lambda d, **k: ra.score_test("case ~ age", d, test="CATT", **k).statistic,
    "vectors": lambda d, **k: ra.score_test(d.case, d.snp05, test="CATT", **k).statistic,
    "scan": lambda d, **k: ra.scan(d, "case", **k)[["case_2", "hwe_p", "odds_ratio"]],
    "haplo_glm": lambda d, **k: ra.haplo_glm("case ~ geno", "bin", d, geno=TWO, n_try=1, **k).coef,
    "haplo_score": lambda d, **k: ra.haplo_score(d.case, d[TWO], "bin", n_try=1, **k).score_haplo,
    "slide": lambda d, **k: ra.haplo_score_slide(d.case, d[TWO], "bin", n_try=1, **k).df.iloc[0, 1],
    "haplo_interaction": lambda d, **k: (
        ra.haplo_interaction("case ~ int(sex)", d, TWO, n_try=1, **k).tidy().odds_ratio
    ),
}
BY_WORDS = ("robust_tests", "score_test", "vectors", "scan")


def labelled(control, case):
    return DATA.assign(case=np.where(DATA.case == 1, case, control))


def assert_same(found, expected):
    np.testing.assert_allclose(np.asarray(found, float), np.asarray(expected, float), rtol=1e-6)


@pytest.mark.parametrize("name", ANALYSES)
def test_case_and_control_pick_groups_in_every_function(name):
    groups = np.where(DATA.case == 0, "well", np.where(DATA.age > 55, "acute", "chronic"))
    groups[::9] = "unsure"
    expected = ANALYSES[name](DATA[groups != "unsure"])
    found = ANALYSES[name](DATA.assign(case=groups), case=["acute", "chronic"], control="well")
    assert_same(found, expected)
    with pytest.raises(ValueError, match=r"acute, chronic, unsure, well.*case="):
        ANALYSES[name](DATA.assign(case=groups))


@pytest.mark.parametrize(
    ("control", "case"),
    [
        *(("Control", "Case"), ("Co", "Ca"), ("unaffected", "affected"), ("healthy", "Patient")),
        *(("no", "yes"), ("Témoin", "Cas"), ("NonCase", "Case"), (False, True), (0, 1)),
        *(("Controls", "Asthma"), ("Negative", "positive")),
    ],
)
def test_whole_labels_say_who_is_a_case_without_a_warning(control, case):
    for name in BY_WORDS:
        expected = ANALYSES[name](DATA)
        with warnings.catch_warnings(action="error", category=ra.GuessWarning):
            assert_same(ANALYSES[name](labelled(control, case)), expected)


@pytest.mark.parametrize(
    ("control", "case"),
    [
        *(("Non-diabetic", "Diabetic"), ("nondiabetic", "diabetic"), ("N", "Y"), ("U", "A")),
        *(("Healthy controls", "Asthma"), ("without CAD", "CAD"), ("cancer-free", "cancer")),
        *(("control patients", "CAD patients"), ("normal", "abnormal"), ("HIV-", "HIV+")),
        *(("CTRL_1", "ASD"), ("HIV negative", "HIV positive"), ("NGT", "T2D")),
        *(("luminal", "triple negative"), ("HIV positive", "TB"), ("NY", "CA")),
    ],
)
def test_a_word_inside_a_label_is_a_guess(control, case):
    for name in BY_WORDS:
        with pytest.warns(ra.GuessWarning, match=re.escape(f"Confirm with case={case!r}")):
            assert_same(ANALYSES[name](labelled(control, case)), ANALYSES[name](DATA))


@pytest.mark.parametrize(
    "labels",
    [
        *(("Survivor", "Non-survivor"), ("Control", "Healthy"), ("Case", "Patient"), (1, 2)),
        *(("CO", "NY"), ("poor control", "good control"), ("patient", "outpatient"), ("no", "NA?")),
        *(("case 1", "case 2"), ("affected", "severely affected"), ("healthy", "very healthy")),
    ],
)
def test_look_alikes_of_the_whole_labels_are_guesses(labels):
    with pytest.warns(ra.GuessWarning):
        ANALYSES["robust_tests"](labelled(*labels))


@pytest.mark.parametrize("name", ["robust_tests", "scan"])
def test_a_heading_that_contradicts_the_codes(name):
    analyse = {"robust_tests": lambda d, y: ra.robust_tests(f"`{y}`", d), "scan": ra.scan}[name]
    heading = "group (1=case, 2=control)"
    with pytest.warns(ra.GuessWarning, match="'1' was taken"):
        found = analyse(DATA.assign(**{heading: 2 - DATA.case}), heading)
    assert found.case_2.tolist() == analyse(DATA, "case").case_2.tolist()
    with pytest.warns(ra.GuessWarning, match="'yes' was taken"):
        analyse(DATA.assign(healthy=np.where(DATA.case, "no", "yes")), "healthy")


@pytest.mark.parametrize("name", BY_WORDS)
def test_the_order_of_a_categorical_outranks_a_guess_but_no_whole_label(name):
    def ordered(control, case, order):
        data = labelled(control, case)
        return data.assign(case=pd.Categorical(data.case, order))

    with warnings.catch_warnings(action="error", category=ra.GuessWarning):
        for data in (
            ordered("survivor", "non-survivor", ["survivor", "non-survivor"]),
            ordered("no", "yes", ["yes", "no"]),
        ):
            assert_same(ANALYSES[name](data), ANALYSES[name](DATA))
    with pytest.warns(ra.GuessWarning, match="'healthy donors' was taken"):
        ANALYSES[name](ordered("healthy donors", "T2D", ["T2D", "healthy donors"]))


@pytest.mark.parametrize("name", ["association", "WGassociation", "haplo_glm", "haplo_score"])
def test_rs_functions_keep_rs_rule_and_warn(name):
    with pytest.warns(ra.RassocWarning, match="'Non-diabetic' sorts second.*case='Diabetic'"):
        found = ANALYSES[name](labelled("Non-diabetic", "Diabetic"))
    assert_same(found, ANALYSES[name](DATA.assign(case=1 - DATA.case)))


@pytest.mark.parametrize("name", ["association", *BY_WORDS])
def test_unknown_words_give_a_warning(name):
    with pytest.warns(ra.RassocWarning, match="do not say who is a case.*case='T2D'"):
        assert_same(ANALYSES[name](labelled("NGT", "T2D")), ANALYSES[name](DATA))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"case": "b"}, "also has a, c; say with control="),
        ({"case": "B", "control": "a"}, "no such value; it has 'a', 'b', 'c'"),
        ({"case": ["a", "b"], "control": "b"}, "both cases and controls"),
        ({"case": [], "control": "b"}, "names no value"),
        ({"case": "a", "control": "b", "quantitative": True}, "for a binary trait"),
    ],
)
def test_groups_that_cannot_be_meant(options, message):
    with pytest.raises(ValueError, match=message):
        ra.association("case ~ snp05", DATA.assign(case=["a", "b", "c"] * 300), **options)


@pytest.mark.parametrize("name", ["WGassociation", "score_test", "interactionPval"])
@pytest.mark.parametrize(("shift", "stray"), [(0, -1), (1, 0), (0, 9), (1, 3), (0, 2)])
def test_a_status_with_stray_codes(name, shift, stray):
    coded = DATA.assign(case=(DATA.case + shift).mask(DATA.index % 15 == 0, stray))
    with pytest.warns(ra.RassocWarning, match=f"quantitative trait.*it has {stray}"):
        ANALYSES[name](coded)
    found = ANALYSES[name](coded, case=str(1 + shift), control=float(shift))
    assert_same(found, ANALYSES[name](DATA[DATA.index % 15 != 0]))


def test_a_result_says_what_it_assumed(example):
    data = example.assign(y=np.where(example.case == 1, "Ca", "Co"))
    data.loc[:4, "y"], data.loc[5:7, "y"] = "?", None
    fit = ra.association("y ~ snp05 + bmi + site", data, subset="age < 70", case="Ca", control="Co")
    rows = data[data.age < 70]
    complete = rows[rows.y.notna()].dropna(subset="bmi")
    used = complete[complete.y != "?"].dropna(subset="snp05")
    assert fit.study.lines()[:2] == [
        f"Trait: y (binary), with {(used.y == 'Ca').sum()} cases (y = Ca) and "
        f"{(used.y == 'Co').sum()} controls (y = Co).",
        "Covariates: bmi (number), site (3 categories).",
    ]
    assert dict(fit.study.left_out) == {
        "outside the subset": 900 - len(rows),
        "without phenotype": rows.y.isna().sum(),
        "without covariates (bmi)": rows.y.count() - len(complete),
        "neither case nor control (?)": (complete.y == "?").sum(),
        "without a genotype": (complete.y != "?").sum() - len(used),
    }
    assert "cases (y = Ca)" in fit._repr_html_() and "Trait" not in str(fit)


def test_every_result_on_subjects_has_a_description(example):
    permuted = ra.scanWGassociation("case", DATA, "log", 20, rng=1)
    for result in (
        *(permuted, ra.WGstats(permuted), ra.permTest(permuted), ra.permTest(permuted, "rtp", 2)),
        *(ra.association(f"case ~ snp05 {rest}", DATA) for rest in ("* sex", "+ strata(sex)")),
        *(ra.interactionPval("case", DATA), ra.maxstat(DATA, "case"), ra.score_test("case", DATA)),
        ra.haplo_glm("case ~ geno", "binomial", DATA, geno=TWO, n_try=1),
        ra.haplo_score(DATA.case, DATA[TWO], "binomial", n_try=1),
        ra.haplo_score_slide(DATA.case, DATA[TWO], "binomial", n_try=1),
        ra.haplo_interaction("case ~ int(sex)", DATA, TWO, n_try=1),
        ra.haplo_glm("case ~ geno", "binomial", DATA, geno=TWO, control={"haplo_effect": "dom"}),
    ):
        assert "cases (case = 1)" in str(result.study)
    assert "cases (case = 1)" in ra.robust_tests("case", DATA).attrs["study"]
    assert "bmi (quantitative)" in ra.scan(example, "bmi").attrs["summary"]["study"]


def test_effects_name_their_allele_where_it_is_not_the_minor_one(tmp_path, capsys):
    # T is the rarer allele in all, and the commoner one in the south.
    calls = np.repeat(["AA", "AT", "TT", "AA", "AT", "TT", "AA"], [10, 20, 30, 20, 20, 20, 200])
    data = pd.DataFrame({"y": np.arange(320) < 60, "south": np.arange(320) < 120, "rs1": calls})
    data.to_csv(tmp_path / "d.csv", index=False)
    words = ["assoc", str(tmp_path / "d.csv"), "--formula", "y", "--subset", "south"]
    assert run([*words, "--model", "log", "--format", "csv"]) == 0
    row = pd.read_csv(io.StringIO(capsys.readouterr().out)).iloc[0]
    assert (row.minor, row.effect_allele, row.other_allele) == ("A", "T", "A")
    assert row.odds_ratio > 1
    prepared = ra.setupSNP(data)
    for table in (
        ra.odds(ra.WGassociation("y", prepared)).tidy(),
        ra.score_test("y ~ rs1", prepared).tidy(),
        ra.score_test(prepared.y, prepared[["rs1"]]).tidy(),
    ):
        assert table[["effect_allele", "other_allele", "case_label"]].iloc[0].tolist() == [
            *"TA",
            "TRUE",
        ]


@pytest.mark.parametrize("labels", [("Control", "Case"), ("Non-diabetic", "Diabetic"), (1, 2)])
def test_assoc_counts_cases_tests_equilibrium_in_controls_and_adjusts(labels, tmp_path, capsys):
    labelled(*labels).to_csv(tmp_path / "d.csv", index=False)
    words = ["assoc", str(tmp_path / "d.csv"), "--formula", "case", "--format", "csv"]
    assert run([*words, "--model", "log"]) == 0
    captured = capsys.readouterr()
    found = pd.read_csv(io.StringIO(captured.out), index_col="snp")
    assert f"cases (case = {labels[1]})" in captured.err
    for snp, row in found.iterrows():
        controls, cases = pd.crosstab(DATA.case, DATA[snp]).to_numpy()
        assert (row.n_cases, row.n_controls) == (cases.sum(), controls.sum())
        assert row.hwe_p == pytest.approx(slow.hardy_weinberg_p(controls), rel=1e-9)
        assert row.hwe_p != pytest.approx(slow.hardy_weinberg_p(cases), rel=1e-9)
    assert_same(found.p_fdr, stats.false_discovery_control(found.p_value))
    ordered = found.sort_values("p_value")
    holm = np.maximum.accumulate(ordered.p_value * np.arange(len(found), 0, -1))
    assert_same(ordered.p_holm, np.minimum(holm, 1))
    assert (found.p_fdr < found.p_holm).any()


def test_warnings_appear_when_assoc_fails(tmp_path, capsys):
    data = DATA.assign(case=["Case", "case", "Control"] * 300)
    data.to_csv(tmp_path / "d.csv", index=False)
    assert run(["assoc", str(tmp_path / "d.csv"), "--formula", "case"]) == 2
    warning, error = capsys.readouterr().err.splitlines()
    assert "'case' and 'Case'" in warning and "--case and --control" in error
    words = ["--case", "Case", "--case", "case", "--control", "Control"]
    assert run(["assoc", str(tmp_path / "d.csv"), "--formula", "case", *words]) == 0
    assert "600 cases (case = case or Case)" in capsys.readouterr().out


def test_adjusted_permutation_p_values_count_the_observed_data():
    scan = ra.scanWGassociation("case", DATA, "recessive", 49, rng=1)
    smallest = scan.permuted_p.min(axis=0)
    table = ra.permTest(scan).tidy()
    expected = [(np.sum(smallest <= p) + 1) / 50 for p in table.p_value]
    assert table.p_adjusted.tolist() == pytest.approx(expected) and min(expected) == 1 / 50
