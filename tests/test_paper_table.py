"""`paper_table`, X-linked SNPs, and results in Jupyter. Literal values are from R 4.2.2: glm with
confint.default and anova, chisq.test, fisher.test, and SNPassoc's exact test of equilibrium."""

import io
import pickle
import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.base.p_text import p_text
from tests.lab import COPIES, TABLES, spelled, study

EVERYONE = np.arange(80)
FRAME = study().assign(bmi=22 + EVERYONE * 13 % 17 / 2 + COPIES["rs11"])
FRAME["age"] = FRAME.age.mask(EVERYONE < 4)
DATA = ra.setupSNP(FRAME)
NUMBERS = ["odds_ratio", "lower", "upper", "p_value"]
CRUDE = {
    "codominant": [6.111111, 1.514577, 24.6575, 0.01529426],
    "dominant": [3.666667, 1.37844, 9.753375, 0.00718791],
    "recessive": [3.461538, 0.9774692, 12.25844, 0.04375687],
    "overdominant": [1.661654, 0.6608044, 4.178384, 0.2786879],
    "log-additive": [2.563472, 1.301511, 5.049046, 0.004118501],
    "allelic": [2.787013, 1.420290, 5.468911, 0.002547859],
}
ADJUSTED = {
    "codominant": [6.122726, 1.516112, 24.72625, 0.01535848],
    "dominant": [3.669896, 1.377316, 9.778539, 0.007246059],
    "recessive": [3.509061, 0.9861323, 12.48667, 0.04217883],
    "overdominant": [1.661749, 0.6567339, 4.204763, 0.2818636],
    "log-additive": [2.56318, 1.301653, 5.047346, 0.004117389],
    "allelic": CRUDE["allelic"],
}
EQUILIBRIUM = [[0.438779569, 0.597871483, 0.439391306], [0.745492532, 0.108213056, 0.74218779]]


def assert_rows(table, columns, expected):
    last = table.tidy().query("snp != 'rs22'").groupby("model").last()
    for model, numbers in expected.items():
        assert last.loc[model, columns].tolist() == pytest.approx(numbers, rel=2e-4), model


@pytest.mark.parametrize("many", [False, True])
def test_crude_beside_adjusted(many):
    fit = (
        ra.WGassociation("case ~ age", DATA) if many else ra.association("case ~ rs11 + age", DATA)
    )
    table = pickle.loads(pickle.dumps(ra.paper_table(fit)))
    assert_rows(table, NUMBERS, ADJUSTED)
    assert_rows(table, [f"crude_{name}" for name in NUMBERS], CRUDE)
    tests = table.equilibrium[["p_exact", "chi_square", "p_chi_square"]].to_numpy()[:2]
    assert tests == pytest.approx(np.array(EQUILIBRIUM))
    rows = [re.split(r"\s{2,}", line.strip()) for line in str(table).splitlines()]
    assert ["G/G", "4 (10.0)", "10 (27.8)", "6.11 (1.51–24.66)", "6.12 (1.52–24.73)"] in rows
    assert ["Alleles", "A", "58 (72.5)", "35 (48.6)", "1.00 (reference)", "0.00255"] in rows
    assert "Adjusted for age" in str(table) and "exact P = 0.439, chi² = 0.60 (P = 0.439)" in str(
        table
    )
    assert table.to_html().replace(";font-size:9pt", "").strip() in fit._repr_html_()
    assert "Crude" not in str(fit)


def test_from_counts(tmp_path):
    (tmp_path / "c.csv").write_text("Genotype,Controls,Cases\nAA,22,9\nAG,14,17\nGG,4,10\n")
    for counts in ([[9, 17, 10], [22, 14, 4]], tmp_path / "c.csv"):
        assert_rows(ra.paper_table(counts), NUMBERS, CRUDE)
    assert "per G allele" in str(ra.paper_table(tmp_path / "c.csv"))
    best = ra.paper_table([TABLES["rs22"], TABLES["rs11"]], model="dom", top=1, level=0.9)
    assert set(best.tidy().snp) == {"SNP 2"} and set(best.tidy().model) == {"dominant", "allelic"}
    assert "OR (90% CI)" in str(best)


def test_an_empty_cell_is_marked():
    table = ra.paper_table([[5, 4, 1], [10, 0, 0]])
    p = table.tidy().groupby("model").p_value.last()
    assert [p["allelic"], p["codominant"]] == pytest.approx([0.0201960202, 0.0325077399])
    assert (
        "0.0325†" in str(table) and "† Fisher" in str(table) and "Inf (no interval)" in str(table)
    )
    assert "†" not in str(ra.paper_table([[5, 4, 1], [10, 0, 0]], fisher=False))
    assert "Not tested: monomorphic" in str(ra.paper_table([[5, 0, 0], [9, 0, 0]]))


def test_a_quantitative_trait():
    table = ra.paper_table(ra.association("bmi ~ rs11 + age", DATA))
    columns = ["difference", *NUMBERS[1:]]
    assert_rows(table, columns, {"log-additive": [1.163269, 0.4058865, 1.920652, 0.003581975]})
    crude = {"codominant": [1.99424, 0.4498205, 3.538659, 0.00370079]}
    assert_rows(table, [f"crude_{name}" for name in columns], crude)
    assert "27.61 (0.66)" in str(table) and "1.99 (0.45 to 3.54)" in str(table)


def test_strata_and_bad_input():
    table = ra.paper_table(ra.association("case ~ rs11 + strata(sex)", DATA))
    assert table.tidy().query("model == 'allelic'").groupby("stratum").n_cases.sum().tolist() == [
        40,
        40,
    ]
    with pytest.raises(TypeError, match="not Interaction"):
        ra.paper_table(ra.association("case ~ rs11 * sex", DATA))
    with pytest.raises(ValueError, match="whole counts"):
        ra.paper_table([[1.5, 2, 3], [4, 5, 6]])
    with pytest.raises(ValueError, match="recessive model was not fitted"):
        ra.paper_table(ra.association("case ~ rs11", DATA, "dominant"), model="recessive")


def test_users_text_stays_text(tmp_path):
    name = r"=1+1<b>&_$x$|\y"
    table = ra.paper_table(
        ra.WGassociation("case", DATA.rename(columns={"rs11": name})), title=name
    )
    assert "=1+1&lt;b&gt;&amp;" in table.to_html() and "<b>" not in table.to_html()
    assert r"\textless{}b\textgreater{}\&\_\$x\$\textbar{}\textbackslash{}y" in table.to_latex()
    assert r"=1+1\<b\>\&\_\$x\$\|\\y" in table.to_markdown()
    table.to_html(tmp_path / "t.html")
    assert 'charset="utf-8"' in (tmp_path / "t.html").read_text(encoding="utf-8")
    table.to_excel(tmp_path / "t.xlsx")
    with zipfile.ZipFile(tmp_path / "t.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")
        assert "2.56 (1.32–4.97)" in book.read("xl/sharedStrings.xml").decode()
    assert ra.read_table(tmp_path / "t.xlsx", sheet="numbers").snp[0] == name


def test_p_values_in_print():
    assert list(map(p_text, [1, 0.05, 0.00099996, 1.234e-12])) == [
        *("1.00", "0.0500", "0.00100", "1.23 × 10⁻¹²")
    ]
    assert r"$\times 10^{-" in ra.paper_table([[90, 9, 1], [1, 9, 90]]).to_latex()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_table_prints_on_any_console(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    print(
        ra.paper_table([[[90, 9, 1], [1, 9, 90]], [[5, 4, 1], [10, 0, 0]]], title="IL-1\u03b2 数")
    )
    print(ra.paper_table(ra.association("bmi ~ rs22", DATA)), flush=True)
    text = sys.stdout.buffer.getvalue().decode(encoding)
    assert "IL-1beta \\u6570" in text and re.search(r"\de-\d\d", text) and " -0." in text


def test_latex_has_commands_for_greek_letters_and_signs(tmp_path):
    title = "TNF-\u03b1, \u0394 \u03bb \u00b5g, \u0392, age ≥ 60, a--b, x\u2083"
    text = ra.paper_table(TABLES["rs11"], title=title).to_latex()
    expected = (
        r"TNF-$\alpha$, $\Delta$ $\lambda$ $\mu$g, B, age $\geq$ 60, a-{}-b, x\textsubscript{3}"
    )
    assert expected in text and text.isascii()
    if shutil.which("pdflatex"):
        page = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        (tmp_path / "t.tex").write_text(page + text + r"\end{document}")
        subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True)


@pytest.mark.parametrize("model", ["dominant", "recessive", "overdominant"])
def test_groups_of_genotypes_have_no_alleles_or_equilibrium(model):
    fit = ra.association(f"case ~ {model}(rs11) + age", DATA)
    table = ra.paper_table(fit)
    assert_rows(table, NUMBERS, {"codominant": ADJUSTED[model]})
    assert "allelic" not in set(table.tidy().model) and table.tidy().MINP_p.isna().all()
    assert table.equilibrium.filter(regex="^p_|chi").isna().all(axis=None)
    for text in (str(table), fit._repr_html_()):
        assert "Groups" in text and not re.search("HWE|Alleles|per |MINP|Log-add", text)


def minp_row(table):
    (row,) = (x for x in table.layout.rows if x[0] == "MINP")
    return row


def test_the_line_that_allows_for_choosing_a_model():
    counts = np.array([[9, 17, 10], [22, 14, 4]])
    expected = slow_minp(counts)
    for x in (counts, ra.association("case ~ rs11", DATA[4:])):
        table = ra.paper_table(x)
        assert table.tidy().MINP_p.tolist() == pytest.approx([expected] * len(table.tidy()))
        assert minp_row(table) == ["MINP", "additive", "", "", "", p_text(expected)]
        assert "allows for that choice; it is exact" in str(table)
    for trait, method in (("case", "conditional"), ("bmi", "asy")):
        adjusted = ra.score_test(f"{trait} ~ rs11 + age", DATA, test="MINP", method=method)
        saved = pickle.loads(pickle.dumps(ra.WGassociation(f"{trait} ~ age", DATA)))
        row = minp_row(ra.paper_table(saved, top=1))
        assert row == ["MINP", adjusted.model, *[""] * 5, p_text(adjusted.p_value)]
    controlled = ra.paper_table(ra.GenomicControl(ra.WGassociation("case", DATA)))
    assert "MINP" not in str(controlled) and "corrected by genomic control" in str(controlled)


def slow_minp(counts):
    sizes, cases = counts.sum(axis=0), counts[0].sum()
    tables = [(cases - a - b, a, b) for a in range(sizes[1] + 1) for b in range(sizes[2] + 1)]
    tables = np.array([counts[0], *(x for x in tables if 0 <= x[0] <= sizes[0])])
    masses = stats.multivariate_hypergeom.pmf(tables[1:], sizes, cases)
    sums = tables @ np.array([[0, 0, 0], [0, 1, 1], [1, 2, 1]])
    tails = [np.tensordot(masses, sums[1:, None] * x >= sums * x, 1) for x in (1, -1)]
    smallest = np.min(tails, axis=(0, 2))
    return masses[smallest[1:] <= smallest[0] * (1 + 1e-9)].sum()


def test_a_frame_of_another_library_is_named():
    frame = type("DataFrame", (), {"__module__": "polars.dataframe.frame"})()
    with pytest.raises(TypeError, match="not a DataFrame of polars; convert"):
        ra.setupSNP(frame)


# X-linked SNPs

MALE = (FRAME.sex == "M").to_numpy()
ON_X = np.where(MALE, 2 * (COPIES["rs11"] + EVERYONE // 2 % 2 > 1), COPIES["rs11"])
X_SPELLINGS = {
    "counts of 0 and 1": np.where(MALE, ON_X // 2, ON_X),
    "counts of 0 and 2": ON_X,
    "pairs": np.array(["AA", "AG", "GG"])[ON_X],
    "one letter": np.where(
        MALE, np.array(["A", "", "G"])[ON_X], np.array(["AA", "AG", "GG"])[ON_X]
    ),
}
SEXES = [("M", "F"), ("Male", "female"), (1, 2), (2, 1), (0, 1), (1, 0)]


@pytest.mark.parametrize("sexes", SEXES)
@pytest.mark.parametrize("spelling", X_SPELLINGS)
def test_males_count_twice_and_sex_is_a_covariate(spelling, sexes):
    frame = FRAME.drop(columns="sex").assign(code=np.where(MALE, *sexes), rs5=X_SPELLINGS[spelling])
    data = ra.read_study(frame[[*frame.columns[::-1]]], x_linked=["rs5"], sex="code")
    assert f"code = {sexes[0]} as male" in data.attrs["layout"]
    rows = ra.WGassociation("case", data, "log").tidy().set_index("snp")[NUMBERS]
    assert rows.loc["rs5"].tolist() == pytest.approx(
        [1.905372, 1.119164, 3.243889, 0.01430731], 2e-4
    )
    assert rows.loc["rs11"].tolist() == pytest.approx(
        [2.562204, 1.320182, 4.972715, 0.0033302], 2e-4
    )
    assert ra.tableHWE(data, "case").loc["rs5"].tolist() == pytest.approx(
        [0.0496054168, 0.5434730919, 0.1979259978]
    )


def test_x_linked_in_tables_and_with_covariates():
    data = pickle.loads(pickle.dumps(ra.read_study(FRAME.assign(rs5=X_SPELLINGS["one letter"]))))
    for formula in ("case ~ rs5 + age", "case ~ rs5 + age + sex"):
        assert ra.association(formula, data).p_values["log-additive"] == pytest.approx(0.01613784)
    assert ra.association("bmi ~ rs5", data).p_values["log-additive"] == pytest.approx(0.0346212)
    wg = ra.WGassociation("case", data)
    table = ra.paper_table(wg[["rs5"]])
    assert_rows(table, NUMBERS, {"allelic": [3, 1.38485033, 6.49889725, 0.00467773498]})
    assert table.equilibrium.p_exact.tolist() == pytest.approx([0.5434730919, 0.1979259978])
    assert "none; and sex for the X-linked rs5" in str(wg.study)
    assert "HWE" not in str(ra.paper_table(ra.association("case ~ dominant(rs5)", data)))
    assert "adjusted by: sex" in str(ra.WGstats(wg)["rs5"])
    assert ra.allele_frequencies(data).loc["rs5", "all groups"] == pytest.approx(45 / 120)
    with pytest.raises(ValueError, match="need the column 'sex'"):
        ra.association("case ~ rs5", data.drop(columns="sex"))
    with pytest.raises(ValueError, match="'sex' has changed"):
        ra.WGassociation("case", data.assign(sex=MALE))
    with pytest.raises(ValueError, match="permutation would break"):
        ra.scanWGassociation("case", data, "log", 10)
    with pytest.warns(ra.RassocWarning, match=r"LD takes X-linked SNPs \(rs5\) as autosomal"):
        ra.LD(data)


def test_x_linkage_that_is_undeclared_misdeclared_or_mapped():
    frame = pd.concat(
        [FRAME.assign(rs5=X_SPELLINGS["pairs"]).drop(columns="id")] * 3, ignore_index=True
    )
    frame.loc[1, "rs5"] = "AG"
    with pytest.warns(ra.RassocWarning, match=r"rs5 may be X-linked.*x_linked=\['rs5'\]"):
        ra.read_study(frame)
    places = pd.DataFrame({"snp": ["rs5", "rs11", "rs22"], "chr": ["X", 1, 1], "at": [5, 6, 7]})
    with pytest.warns(ra.RassocWarning, match="1 call that the subject's sex rules out"):
        assert ra.read_study(frame, positions=places).rs5.isna().sum() == 1
    with pytest.warns(ra.RassocWarning, match="rs11, rs22: placed on X, but analysed as autosomal"):
        assert len(ra.labels(ra.read_study(frame, positions=places.assign(chr=23)))) == 3
    with pytest.warns(ra.RassocWarning, match="'rs22' was left out: it was to be X-linked"):
        ra.read_study(FRAME, x_linked="rs22")
    with pytest.raises(ValueError, match="name its column with sex="):
        ra.read_study(study(rs5=spelled("rs11")).drop(columns="sex"), x_linked="rs5")


@pytest.mark.parametrize("spelling", X_SPELLINGS)
def test_subjects_of_unknown_sex_have_no_call_on_x(spelling):
    frame = FRAME.assign(rs5=X_SPELLINGS[spelling], sex=FRAME.sex.mask(EVERYONE < 6))
    data = ra.read_study(frame, x_linked="rs5")
    assert ra.additive(data.rs5).fillna(-1).tolist() == [-1] * 6 + ON_X[6:].tolist()
    assert (
        "No call for 6 subjects of unknown sex" in data.attrs["layout"] and data.rs11.count() == 80
    )


def test_counts_of_one_copy_in_males_are_warned_of():
    with pytest.warns(ra.RassocWarning, match="rs5 may be X-linked"):
        ra.read_study(FRAME.assign(rs5=X_SPELLINGS["counts of 0 and 1"]))


# Jupyter


def test_every_result_is_a_table_without_placeholders(example):
    example = example.rename(columns={"snp03": "<b>"})
    snps = ["snp01", "snp02"]
    geno, wg = ra.make_geno(example, snps), ra.WGassociation("case", example)
    fit = ra.haplo_glm("case ~ geno + age", data=example, geno=geno, family="binomial")
    results = [
        *(wg, wg[:0], ra.WGstats(wg), ra.pvalues(wg), ra.odds(wg), ra.summary(wg)),
        *(ra.association(f"{y} ~ snp05 * sex", example) for y in ("case", "bmi")),
        ra.association("case ~ snp05 + strata(sex)", example),
        *(fit, ra.intervals(fit), fit.summary(), fit.lrt, ra.haplo_em(geno), geno),
        ra.haplo_interaction("case ~ int(sex)", example, snps),
        ra.haplo_score(example.case, geno, "binomial"),
        *(ra.LD(example), ra.LD(example, snps).summary(), ra.LD(example.snp01, example.snp02)),
        *(ra.summary(example), ra.summary(example.snp01), ra.tableHWE(example, "case")),
        ra.interactionPval("case", example[["case", "<b>", *snps]]),
        ra.permTest(ra.scanWGassociation("case", example, "dominant", 20, rng=1)),
        *(ra.MAX3(TABLES["rs11"]), ra.score_test("case ~ age", example)),
        ra.power.Model([0.25, 0.5, 0.25], [0.36, 0.48, 0.16]),
    ]
    for result in results:
        html = result._repr_html_()
        assert "<table" in html and "<pre" not in html and "<b>" not in html, type(result)
        cells = set(re.findall(r">([^<>]*)</td>", html))
        assert not cells & {"nan", "NaN", "NA", "None", "<NA>", "0,1,2", "−1", "−1.0000"}, type(
            result
        )
        assert not any("\\" in cell for cell in cells), type(result)
    assert "(Intercept)" not in ra.intervals(fit)._repr_html_()
