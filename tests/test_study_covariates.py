"""The kinds of covariate, and comparisons between them. Literal values are SNPassoc 2.1-2's."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.variables.expressions import evaluate
from tests.slow import tables as slow

DATA = ra.setupSNP(ra.data("example"))
DAYS = pd.Series(pd.to_timedelta(np.arange(900) * 37 % 400, unit="D"))
VISITS = pd.Timestamp("2021-01-01") + DAYS
DATES = {
    "datetime": VISITS,
    "seconds": VISITS.dt.as_unit("s"),
    "zoned": VISITS.dt.tz_localize("Asia/Tokyo"),
    "objects": VISITS.dt.date,
    "arrow": VISITS.astype("date32[pyarrow]"),
    "periods": VISITS.dt.to_period("D"),
    **{
        form: VISITS.dt.strftime(form)
        for form in ("%Y-%m-%d", "%Y/%m/%d %H:%M", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y")
    },
}
ANALYSES = {
    "association": lambda d: ra.association("case ~ snp05 + x", d, "log").p_values.iloc[0],
    "score_test": lambda d: ra.score_test(d.case, d.snp05, d[["x"]]).p_value,
    "scan": lambda d: ra.scan(d, "case", covar="x").CATT_p[4],
    "haplo_glm": lambda d: (
        ra.haplo_glm("case ~ geno + x", "bin", d, geno=["snp01", "snp02"], n_try=1).lrt.p_value
    ),
    "haplo_score": lambda d: (
        ra.haplo_score(d.case, d[["snp01", "snp02"]], "bin", x_adj=d.x, n_try=1).score_global
    ),
}


@pytest.mark.parametrize("form", DATES)
def test_dates_are_numbers_and_compare_as_dates(form):
    data = DATA.assign(x=DATES[form])
    fit = ra.association("case ~ snp05 + x", data, "log")
    assert fit.p_values.iloc[0] == pytest.approx(4.01223047854e-08, rel=1e-6)
    assert fit.study.covariate_kinds == (("x", "date"),)
    later = ra.association("case ~ snp05", data, "log", subset="x >= '2021-07-01'")
    assert later.p_values.iloc[0] == pytest.approx(0.000307291713432, rel=1e-6)
    for text, expected in {
        "x == '2021-02-07'": VISITS == "2021-02-07",
        "x %in% c('2021-02-07', '2021-1-1')": DAYS.dt.days.isin([0, 37]),
        "'1 Mar 2021' > x": VISITS < "2021-03-01",
        "x < '2022'": VISITS.dt.year < 2022,
        "x - min(x) > 100": DAYS.dt.days > 100,
    }.items():
        assert evaluate(text, data).tolist() == expected.tolist(), text


@pytest.mark.parametrize("name", ANALYSES)
def test_dates_and_durations_in_every_function(name):
    expected = ANALYSES[name](DATA.assign(x=DAYS.dt.days))
    for times in (VISITS, VISITS.astype(str), DAYS, DAYS.astype(str)):
        assert ANALYSES[name](DATA.assign(x=times)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_dates_from_files(suffix, tmp_path):
    data, path = ra.data("example").assign(x=VISITS.mask(DATA.age > 68)), tmp_path / f"d.{suffix}"
    (data.to_csv if suffix == "csv" else data.to_excel)(path, index=False)
    expected = ANALYSES["association"](DATA.assign(x=DAYS.dt.days.mask(DATA.age > 68)))
    assert ANALYSES["association"](ra.setupSNP(ra.read_table(path))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["01/02/2021", "03/04/2021"], "day or the month may be first"),
        (["13/02/2021", "02/13/2021"], "both ways round"),
        (["13/02/21", "14/02/21"], "century"),
        (["2021-02-30", "2021-03-01"], "not a day of the calendar"),
        ([*VISITS[:20].astype(str), "unknown"], "looks like dates, but has 'unknown'"),
    ],
)
def test_dates_that_cannot_be_read(values, message):
    with pytest.raises(ValueError, match=message):
        ANALYSES["association"](DATA.assign(x=np.resize(values, 900)))


def test_factors_and_text_compare_in_the_order_of_their_levels():
    levels = ["low", "medium", "high"]
    data = pd.DataFrame(
        {
            "size": pd.Categorical(["high", "low", None, "medium"], levels, ordered=True),
            "other": pd.Categorical(["low", "low", "low", "high"], levels, ordered=True),
            "plain": pd.Categorical(["high", "low", None, "medium"], levels),
            "fruit": ["apple", "Banana", "cherry", "Date"],
        }
    )
    for text, expected in {
        "size >= 'medium'": [True, False, pd.NA, True],
        "'medium' > size": [False, True, pd.NA, False],
        "size > other": [True, False, pd.NA, False],
        "ordered(plain) >= 'medium'": [True, False, pd.NA, True],
        "fruit < 'c'": [True, True, False, False],
    }.items():
        assert evaluate(text, data).tolist() == expected, text
    for text, message in {"plain > 'low'": "without an order", "size > 'big'": "levels"}.items():
        with pytest.raises(ValueError, match=message):
            evaluate(text, data)


def test_a_trend_keeps_the_scores_of_levels_without_subjects():
    data = DATA.assign(stage=pd.Categorical(np.arange(900) % 5 + 1))
    fit = ra.association("case ~ snp05 * stage", data, subset="stage != '3'")
    assert [fit[k] for k in (3, 4, 5)] == ["0.23491", "0.60515", "0.28229"]


def test_cut_names_its_intervals_as_r_does():
    def levels(text, x):
        return evaluate(text, pd.DataFrame({"x": x})).cat.categories.tolist()

    assert levels("cut(x, 4)", [1000, 1009.9])[:2] == ["(1000,1002]", "(1002,1005]"]
    expected = ["[1,5]", "(5,2e+03]", "(2e+03,Inf]"]
    assert levels("cut(x, c(1, 5, 2000, Inf), include.lowest = TRUE)", [1, 9]) == expected


@pytest.mark.parametrize("name", ["association", "score_test", "haplo_glm", "haplo_score", "scan"])
@pytest.mark.parametrize(
    ("column", "message"),
    [
        (DATA.age.mask(DATA.index < 6, 999), "x is 999 for 6 subjects"),
        (DATA.age.mask(DATA.index < 6, -99), "x is -99 for 6 subjects"),
        (DATA.sex.mask(DATA.index % 9 == 0, "Female"), "'female' and 'Female'"),
        (DATA.site.mask(DATA.index % 9 == 0, "north "), "'north' and 'north '"),
        (DATA.site.mask(DATA.index % 9 == 0, "nörth"), "'north' and 'nörth'"),
        ((DATA.age // 20).astype(object).mask(DATA.index % 9 == 0, "old"), "because of 'old'"),
    ],
)
def test_the_usual_slips_give_a_warning(name, column, message):
    with pytest.warns(ra.RassocWarning, match=message):
        ANALYSES[name](DATA.assign(x=column))


@pytest.mark.parametrize(
    "column",
    [
        *(DATA.age, DATA.age + 29, DATA.bmi, DATA.index % 3 - 1, DATA.index % 21 - 10),
        *(DATA.index % 10, DATA.site, np.where(DATA.smoke == 1, "None", "Some"), DATA.age > 50),
    ],
)
def test_clean_covariates_give_no_warning(column):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ANALYSES["association"](DATA.assign(x=column))


@pytest.mark.parametrize("name", ANALYSES)
def test_a_level_for_every_subject_is_refused(name):
    with pytest.raises(ValueError, match=r"(\d+) different values among \1 subjects"):
        ANALYSES[name](DATA.assign(x=DATA.id))


def test_codes_can_be_declared_categorical():
    data = DATA.assign(centre=DATA.site.map({"east": 11, "north": 12, "west": 40}))
    expected = ra.score_test("case ~ snp05 + site", data).p_value
    found = ra.score_test(data.case, data.snp05, data[["centre"]], categorical="centre")
    assert found.p_value == pytest.approx(expected)
    with pytest.warns(ra.RassocWarning, match="centre is fitted as one number"):
        ra.association("case ~ snp05 + centre", data)
    with pytest.raises(ValueError, match="not a covariate"):
        ra.score_test(data.case, data.snp05, data[["centre"]], categorical="site")


def test_a_category_of_only_controls_is_left_out_of_score_tests():
    lone = (DATA.case == 0) & (DATA.age > 66)
    data = DATA.assign(x=DATA.site.mask(lone, "south"))
    for name in ("score_test", "scan"):
        with pytest.warns(ra.RassocWarning, match=r"only controls \(x = south\)"):
            assert ANALYSES[name](data) == pytest.approx(ANALYSES[name](data[~lone]))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_file_is_read_with_its_codes_for_missing(suffix, tmp_path):
    data = pd.DataFrame({"age": [40, -9, 55], "bmi": [-9.0, 22.5, 999], "site": ["a", "?", "b"]})
    (data.to_csv if suffix == "csv" else data.to_excel)(tmp_path / f"d.{suffix}", index=False)
    found = ra.read_table(tmp_path / f"d.{suffix}", missing=[-9, 999, "?"])
    assert found.isna().to_numpy().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert found.age.dtype == float


@pytest.mark.parametrize(
    "formula",
    [
        "I(age" + " + 1" * 600 + ")",
        "I(age" + " + 1" * 100_000 + ")",
        "I(" + "-" * 3000 + "age)",
        "I(age %in% 1:99999999999)",
        "cut(age, 1e9)",
        " * ".join(f"I(age + {k})" for k in range(30)),
        "(" + " + ".join(f"I(age + {k})" for k in range(30)) + ")^9",
        "factor(round(age * bmi) %% 200) * factor(round(bmi * 10) %% 100)",
        "I(" + " " * 2_000_000 + "age)",
    ],
    ids=lambda formula: formula[:24],
)
def test_formulas_past_a_limit_are_refused(formula):
    with pytest.raises(ValueError, match=r"limit|from 1 to"):
        ra.association(f"case ~ snp05 + {formula}", DATA)


def test_leaving_out_one_unmixed_group_can_leave_another_unmixed(example):
    """Ward w has only cases. Without it, nurse n, who comes first, has only controls."""
    core = example[["case", "snp05"]].assign(nurse="m", ward="v")
    extra = core[:12].assign(case=[1] * 6 + [0] * 6, nurse="n", ward=["w"] * 6 + ["v"] * 6)
    data = pd.concat([core, extra], ignore_index=True)
    with pytest.warns(ra.RassocWarning, match=r"(ward = w, nurse = n)"):
        found = ra.score_test("case ~ snp05 + nurse + ward", data, test="CATT")
    cases, controls = pd.crosstab(core.case, core.snp05).to_numpy()[::-1]
    assert (found.n, found.statistic) == (
        core.snp05.count(),
        pytest.approx(slow.trend(cases, controls, [0, 1, 2])),
    )
