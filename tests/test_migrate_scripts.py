"""Scripts in the idioms of real ones, and random programs, with R as the judge."""

import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.base.differences import registry
from pyrassoc.rbridge import rbase
from pyrassoc.rbridge.migrate.caveats import entries_of
from pyrassoc.rbridge.migrate.context import RULES
from pyrassoc.rbridge.migrate.translate import translate
from pyrassoc.rbridge.migrate.verify import verify
from tests import migration, random_programs
from tests.migration import SCRIPTS, agreed, run, translated

folder = migration.folder


@cache
def _has_tidyverse():
    check = "for (x in c('dplyr', 'stringr', 'knitr', 'MASS')) find.package(x)"
    return not subprocess.run(["Rscript", "-e", check], capture_output=True, timeout=60).returncode


@pytest.fixture
def tidyverse(folder, absent):
    if not _has_tidyverse():
        absent("R lacks dplyr, stringr, knitr or MASS")


def test_random_programs_give_the_same_values(tidyverse):
    programs, _, report = random_programs.run(range(1000, 1070))
    assert len(programs) > 60
    assert report.ok, str(report)
    assert not report.skipped  # as a variable would be if Python had stopped before setting it


def test_models_tests_and_samples(tidyverse):
    report = agreed(translate(SCRIPTS / "models.R"))
    assert set(report.known) == {"M3", "M4"}
    assert not [place for place in report.skipped if "the output" in place]


def test_errors_saving_and_calls_that_change_no_result(tidyverse):
    translation = translate(SCRIPTS / "session.R")
    assert len(translation.omitted) == 9
    assert "raise NotImplementedError" not in translation.code
    assert all(place.startswith("the ") for place in agreed(translation).skipped)


def test_scans_and_prepared_data(folder, r_with):
    r_with("SNPassoc")
    assert set(agreed(translate(SCRIPTS / "scans.R")).known) == {"C9", "C25", "C26", "S6"}


def test_scans_and_prepared_data_without_the_r_packages(folder):
    got = run(translate(SCRIPTS / "scans.R").code)
    assert ra.labels(got["odd"]) == ["IL6.174", "snp02", "extra"]
    assert got["older"].index.tolist() == list(range(len(got["older"])))


@pytest.mark.difference("M1", "M2")
def test_rows_of_a_scan_are_numbers_and_an_empty_loop_has_no_round(folder):
    translation = translated(
        """
        raw <- read.csv("study.csv", na.strings = "")[, 1:10]
        raw$snp03 <- "AA"
        d <- setupSNP(raw, 8:10, sep = "")
        d$y <- as.numeric(d$snp01) + d$age / 9
        scan <- WGassociation(y, d)
        least <- apply(scan, 1, function(p) min(p, na.rm = TRUE))
        hits <- names(least)[least < 0]
        rounds <- 0
        for (i in 1:length(hits)) rounds <- rounds + 1
        """
    )
    got = run(translation.code)
    p = ra.pvalues(got["scan"]).drop(columns="comments").min(axis=1)
    assert p["snp01"] < 1e-9
    assert got["least"].tolist() == [p["snp01"], p["snp02"], np.inf]
    assert got["rounds"] == 0
    assert [note[-3:-1] for _, note in translation.notes[-2:]] == ["M1", "M2"]


def test_verify_knows_when_those_two_hold(folder, r_with):
    r_with("SNPassoc")
    source = """
        library(SNPassoc)
        raw <- data.frame(y = 1:30, a = "AA", b = rep(c("AA", "AG", "GG"), 10))
        d <- setupSNP(raw, 2:3, sep = "")
        apply(WGassociation(y, d), 1, function(p) min(p, na.rm = TRUE))
        for (i in 1:length(NULL)) print(i)
    """
    assert {"M1", "M2"} <= set(agreed(translated(source)).known)


@pytest.mark.difference("M3", "M4")
def test_the_ends_of_intervals_solve_their_equations(example):
    test = rbase.fisher_test(rbase.matrix(rbase.c(8, 1, 2, 5), 2))
    lower, upper = (stats.nchypergeom_fisher(16, 10, 9, x) for x in test.conf_int)
    assert [lower.sf(7), upper.cdf(8)] == pytest.approx([0.025, 0.025], rel=1e-8)
    assert stats.nchypergeom_fisher(16, 10, 9, test.estimate).mean() == pytest.approx(8)

    y = example["case"].to_numpy()[:60]
    ends = rbase.glm("case ~ 1", example[:60], "binomial").confint().iloc[0]
    drops = [
        stats.bernoulli.logpmf(y, y.mean()).sum()
        - stats.bernoulli.logpmf(y, 1 / (1 + np.exp(-x))).sum()
        for x in ends
    ]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 2)


@pytest.mark.parametrize(
    ("source", "ids"),
    [
        ("hwe <- tableHWE(d, case)\nkept <- rownames(hwe)[hwe[, 2] > 0.001]", ["C15"]),
        ("hwe <- tableHWE(d, case)\nprint(hwe)\nwrite.csv(hwe, 'a.csv')", ["C15"]),
        ("write.csv(interactionPval(case ~ 1, d), 'a.csv')", ["C26"]),
        ("summary(setupSNP(d, 10))", ["C16"]),
        ("WGassociation(case ~ rs12 + age, d)", ["C2", "C4"]),
        ("association(case ~ snp01 + visit_date, d)", ["A1"]),
    ],
)
def test_a_note_marks_a_common_difference_wherever_its_value_goes(source, ids, folder):
    notes = translated(f"d <- setupSNP(read.csv('study.csv'), 8:9, sep = '')\n{source}").notes
    assert [note.rpartition("(")[2].rstrip(")") for _, note in notes] == ids


def test_the_first_note_lists_the_differences_of_the_functions_called(folder):
    translation = translated("m <- matrix(1:6, 2)\nGMS(m, 'asy', 1)\nfisher.test(m)\nsummary(m)")
    listed = "fisher.test (M3); GMS (T3, T5, T6, T7, T8, T9)"
    assert translation.summary().endswith(listed)
    assert listed in translation.code.partition("# NOTE: ")[2].replace("\n# ", " ")
    assert "NOTE" not in translated("d <- read.csv('study.csv')\nsummary(d$age)").code
    assert set(registry()) - set(entries_of(set(RULES) - {"$"})) <= {"M2"}  # noted at its loop


def test_everyday_tests_summaries_by_group_and_named_statistics(tidyverse):
    assert not agreed(translate(SCRIPTS / "everyday.R")).skipped


def test_whole_numbers_with_a_gap_are_written_as_such(folder):
    Path("map.csv").write_text("chr,bp\n1,200000\n2,NA\n3,17\n")
    source = "m <- na.omit(read.csv('map.csv'))\nkeys <- paste0(m$chr, ':', m$bp)"
    assert run(translated(source).code)["keys"].tolist() == ["1:200000", "3:17"]


def test_try_does_not_swallow_a_statement_that_was_left(folder):
    with pytest.raises(NotImplementedError):
        run(translated("x <- try({\n  odd()\n})").code)


def test_plyrs_verbs_are_not_taken_for_dplyrs(folder):
    source = "library(dplyr)\nlibrary(plyr)\nd <- read.csv('study.csv')\n"
    left = translated(source + "summarise(d, n = 1)\ndplyr::summarise(d, n = 1)").untranslated
    assert [line for line, _ in left] == [4]


def test_plain_pandas_empty_frames_and_exact_fits(tidyverse):
    translation = translate(SCRIPTS / "plain.R")
    assert set(agreed(translation).known) == {"M2"}
    for plain in ('known[known["bmi"] > 27]', "x.iloc[1:3]", "squares.append(", "min(x, default="):
        assert plain in translation.code


def test_verify_judges_tables_from_scans_and_codings(folder, r_with):
    r_with("SNPassoc")
    translation = translate(SCRIPTS / "corrected.R")
    tampered = translation.code
    for old, new in {
        'model="recessive", alpha=0.9': 'model="recessive", alpha=1e-99',
        "ra.odds(binary)": 'ra.odds(binary, "dominant")',
        "controlled = ra.GenomicControl(scan)": "controlled = scan",
        'copies = ra.additive(d["snp04"])': 'copies = 2 * ra.additive(d["snp04"])',
    }.items():
        assert old in tampered
        tampered = tampered.replace(old, new)
    assert set(agreed(translation).known) == {"C3", "C11", "C18", "C19", "C20"}
    found = {x.where for x in verify(replace(translation, code=tampered)).findings}
    assert found >= {"line 13", "line 17", "line 22", "line 28"}


@pytest.mark.parametrize(
    "rows", ["d", "dplyr::filter(d, age > 999)", "merge(d, d, by = 'id')", "subset(d, age < 0)"]
)
def test_every_loop_that_may_have_no_round_has_a_note(rows, folder):
    source = f"d <- read.csv('study.csv')\nx <- {rows}\nfor (i in 1:nrow(x)) print(i)"
    assert [line for line, note in translated(source).notes if "(M2)" in note] == [3]


def test_a_constant_response_has_no_p_value_from_rounding_error():
    data = pd.DataFrame({"y": 0.1, "x": [1, 2, 4, 8, 9, 3, 7]})
    with pytest.warns(ra.RassocWarning, match="perfectly"):
        fit = rbase.lm("y ~ x", data)
    assert fit.coefficients.tolist() == [pytest.approx(0.1), 0]
    assert np.isnan(fit.summary().coefficients.loc["x", "Pr(>|t|)"])
    assert np.isnan(rbase.anova(fit).loc["x", "Pr(>F)"])


def test_t_tests_recoding_and_outer_joins(tidyverse):
    assert not agreed(translate(SCRIPTS / "means.R")).skipped
    with pytest.raises(ValueError, match="no new value for 1"):
        rbase.recode(pd.Series([0, 1]), {"0": 5})
