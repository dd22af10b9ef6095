"""Every number on the pages of `assoc` and `table`, against another computation."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.cli.main import run
from tests.slow import tables as slow
from tests.slow.logistic import last_coefficient

# Cases, then controls, with 0, 1 and 2 copies of G. rs2 passes the FDR but not Holm's correction.
# rs3 is out of equilibrium in its controls alone, and rs4 in its cases alone.
COUNTS = {
    "rs1": [[50, 100, 50], [90, 88, 22]],
    "rs2": [[81, 93, 26], [104, 80, 16]],
    "rs3": [[98, 84, 18], [121, 40, 39]],
    "rs4": [[120, 42, 38], [98, 84, 18]],
    "rs5": [[197, 3, 0], [199, 1, 0]],
}
STATUS = np.repeat([1, 0], 200)
SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def copies(name):
    return np.concatenate([np.repeat([0, 1, 2], row) for row in COUNTS[name]])


def likelihood_ratio_p(g):
    from statsmodels.api import GLM, add_constant, families

    fit = GLM(STATUS, add_constant(g), families.Binomial()).fit()
    return stats.chi2.sf(fit.null_deviance - fit.deviance, 1)


P = pd.Series({name: likelihood_ratio_p(copies(name)) for name in COUNTS}).sort_values()
HOLM = (P * np.arange(5, 0, -1)).cummax().clip(upper=1)
FDR = pd.Series(stats.false_discovery_control(P), P.index)


def table_under(page, heading):
    """The body of the first table that has this text, by the first word of each row."""
    table = next(x for x in re.findall(r"(?s)<table.*?</table>", page) if heading in x)
    rows = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in table.split("<tr>"))
    return {cells[0].split()[0]: list(map(html.unescape, cells)) for cells in rows if cells}


def number(text):
    return float(text.rstrip("†").replace(" × 10", "e").translate(SUPERSCRIPTS))


def about(value):
    return pytest.approx(value, rel=6e-3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("numbers")
    calls = {name: np.array(["AA", "AG", "GG"])[copies(name)] for name in COUNTS}
    pd.DataFrame({"status": STATUS, **calls}).to_csv(folder / "subjects.csv", index=False)
    headings = [f"{group} {call}" for group in ("Cases", "Controls") for call in ("AA", "AG", "GG")]
    counts = pd.DataFrame(np.reshape(list(COUNTS.values()), (-1, 6)), list(COUNTS), headings)
    counts.rename_axis("SNP").to_csv(folder / "counts.csv")
    for name, words in {
        "subjects": ["assoc", "--formula", "status", "--robust", "CATT", "--no-fisher"],
        "counts": ["table", "--test", "CATT", "--method", "exact"],
    }.items():
        file = str(folder / name)
        assert (
            run([*words, f"{file}.csv", "--report", f"{file}.html", "--out", f"{file}.xlsx"]) == 0
        )
    return folder


@pytest.fixture(params=["subjects", "counts"])
def page(request, folder):
    return (folder / f"{request.param}.html").read_text(encoding="utf-8")


def test_the_headline_goes_by_holm_and_the_context_by_the_rest(page):
    assert (HOLM <= 0.05).sum() == 1 and (FDR <= 0.05).sum() == 2
    assert (
        "1 SNP is significant in the log-additive model after correction for 5 tests: rs1." in page
    )
    assert "P is at most 0.05 for 2 SNPs, where 0.2 would be expected by chance" in page
    assert "At a false discovery rate of 5% there are 2." in page


def test_the_summary(page):
    rows = table_under(page, "Holm P")
    assert list(rows)[:2] == ["rs1", "rs2"]
    assert {name for name, row in rows.items() if "‡" in row[0]} - {"rs5"} == {"rs3"}
    for name in ("rs1", "rs2"):
        row, (cases, controls) = rows[name], COUNTS[name]
        beta, se = last_coefficient(STATUS, np.column_stack([np.ones(400), copies(name)]))
        effect = np.exp(beta + np.array([0, -1.959964, 1.959964]) * se)
        assert row[1:3] == ["G", "{:.2f} ({:.2f}–{:.2f})".format(*effect)]
        assert list(map(number, row[3:6])) == about([P[name], HOLM[name], FDR[name]])
        assert number(row[-4]) == about(ra.MINP(COUNTS[name], "exact").p_value)
        assert row[-2:] == [f"{np.dot(x, [0, 1, 2]) / 4:.1f}" for x in (controls, cases)]


def test_the_p_value_of_every_model(page):
    for name in ("rs1", "rs3"):
        g, found = copies(name), table_under(page, "Overdominant</th>")[name]
        codings = [np.column_stack([g == 1, g == 2]), g > 0, g == 2, g == 1]
        expected = [
            stats.chi2_contingency(
                pd.crosstab(STATUS, np.reshape(x, (400, -1)) @ [1, 2][: x.ndim]),
                False,
                "log-likelihood",
            ).pvalue
            for x in codings
        ]
        exact = np.exp(slow.log_exact_p("CATT", COUNTS[name]))
        assert list(map(number, found[1:])) == about([*expected, P[name], exact])


def test_the_checks_of_counts(folder):
    page = (folder / "counts.html").read_text(encoding="utf-8")
    assert "1 of 5 SNPs not in equilibrium in controls" in page
    assert "200 cases and 200 controls" in page
    rows = table_under(page, "Controls, exact P")
    assert next(iter(rows)) == "rs3"
    for name, (cases, controls) in COUNTS.items():
        expected = [slow.hardy_weinberg_p(controls), slow.hardy_weinberg_p(cases)]
        assert list(map(number, rows[name][1:])) == about(expected)


def test_the_checks_of_subjects(folder):
    page = (folder / "subjects.html").read_text(encoding="utf-8")
    assert "2 of 5 SNPs flagged" in page
    rows, sheet = (
        table_under(page, "Minor allele"),
        ra.read_table(folder / "subjects.xlsx", sheet="snps"),
    )
    flags = {name: row[1] for name, row in rows.items() if row[1]}
    assert flags == {"rs3": "not in equilibrium", "rs5": "rare allele"}
    for name, row in sheet.set_index("snp").iterrows():
        frequency, equilibrium = copies(name).mean() / 2, slow.hardy_weinberg_p(COUNTS[name][1])
        assert rows[name][2:5] == ["G", f"{100 * frequency:.1f}", "100.0"]
        assert number(rows[name][5]) == about(equilibrium)
        assert [row.maf, row.hwe_p, row["log-additive"]] == pytest.approx(
            [frequency, equilibrium, P[name]], 1e-5
        )


def test_missing_calls_by_snp_and_by_subject(tmp_path, capsys):
    calls = pd.DataFrame({name: np.array(["AA", "AG", "GG"])[copies(name)] for name in COUNTS})
    calls.loc[:24, "rs1"] = calls.loc[[0, 399], "rs2"] = calls.loc[0, "rs3"] = None
    calls.assign(status=STATUS, id=[f"S{k}" for k in range(400)]).to_csv(
        tmp_path / "s.csv", index=False
    )
    words = [
        "assoc",
        str(tmp_path / "s.csv"),
        "--formula",
        "status",
        "--report",
        str(tmp_path / "r.html"),
    ]
    assert run(words) == 0
    page, text = (tmp_path / "r.html").read_text(encoding="utf-8"), capsys.readouterr().out
    assert "1.4% of calls missing; 1 subject called at under 80% of SNPs" in page
    assert table_under(page, "Heterozygous, %") == {"S0": ["S0", "40.0", "0.0"]}
    assert table_under(page, "Minor allele")["rs1"][1::3] == ["low call rate", "93.8"]
    assert "Flagged, low call rate: rs1" in text and "under 80% of calls: S0" in text
    assert re.search(rf"rs1 +G {copies('rs1')[25:].mean() / 2:.3f} +93.8%", text)


def test_an_extra_test_has_its_own_column_in_the_summary(folder):
    page = (folder / "subjects.html").read_text(encoding="utf-8")
    row = table_under(page, "Holm P")["rs2"]
    assert len(row) == 11 and "†" not in row[3]
    assert number(row[6]) == about(np.exp(slow.log_exact_p("CATT", COUNTS["rs2"])))


def page_of_counts(text, folder):
    (folder / "in.csv").write_text(text)
    assert run(["table", str(folder / "in.csv"), "--report", str(folder / "r.html")]) == 0
    return (folder / "r.html").read_text(encoding="utf-8")


def test_an_empty_cell_is_tested_by_fisher_and_marked(tmp_path):
    page = page_of_counts("rs1,AA,AG,GG\nCases,20,9,0\nControls,28,0,0\n", tmp_path)
    (row,) = table_under(page, "Any model").values()
    assert row[3].endswith("†") and "† Fisher" in page
    assert number(row[3]) == about(stats.fisher_exact([[20, 9], [28, 0]]).pvalue)


def test_the_page_of_two_classes(tmp_path):
    tables = {"GSTT1": [[75, 25], [80, 20]], "GSTM1": [[40, 60], [58, 42]]}
    rows = [",".join(map(str, [name, *np.ravel(x)])) for name, x in tables.items()]
    headings = "SNP,Cases present,Cases null,Controls present,Controls null"
    page = page_of_counts("\n".join([headings, *rows]), tmp_path)
    assert "without correction, in 1 of 2 comparisons of two classes" in page
    body = page[page.index("<tbody>") :]
    assert body.index("GSTT1") < body.index("GSTM1")  # the file's order, while all fit
    for (a, b), (c, d) in tables.values():
        margin = 1.959964 * np.sqrt(1 / a + 1 / b + 1 / c + 1 / d) * np.array([0, -1, 1])
        assert "{:.2f} ({:.2f}–{:.2f})".format(*(b * c / a / d * np.exp(margin))) in page
        assert f">{stats.chi2_contingency([[a, b], [c, d]], False).pvalue:#.3g}<" in page
