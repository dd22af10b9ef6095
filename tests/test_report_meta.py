"""The numbers and verdicts on the page of `pyrassoc meta`, against statsmodels and slow sums."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable

from pyrassoc.cli.main import run
from tests.slow.strata import exact_p
from tests.slow.tables import hardy_weinberg_p
from tests.test_meta_analysis import TABLES, frame_of
from tests.test_report_numbers import about, number, table_under

# The second study's controls are out of equilibrium, and the dominant model fits best.
NULL = np.array([[[9, 12, 7], [10, 11, 7]], [[6, 9, 5], [12, 1, 9]], [[8, 8, 6], [7, 9, 5]]])
ALLELES, CARRIERS = np.array([[0, 2], [1, 1], [2, 0]]), np.array([[0, 1], [1, 0], [1, 0]])


def page_of(frame, folder):
    frame.to_csv(folder / "in.csv", index=False)
    words = ["meta", str(folder / "in.csv"), "--method", "DL", "--report", str(folder / "r.html")]
    assert run(words) == 0
    return (folder / "r.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    frame = frame_of([*NULL, *TABLES], SNP=["rs2"] * 3 + ["rs1"] * 3)
    return page_of(frame, tmp_path_factory.mktemp("meta"))


def dersimonian_laird(cells):
    """The text of the odds ratio and its interval; then I2, and the p-value of Q."""
    y = np.log(cells[:, 0, 0] * cells[:, 1, 1] / cells[:, 0, 1] / cells[:, 1, 0])
    w, df = 1 / (1 / cells).sum(axis=(1, 2)), len(y) - 1
    q = w @ (y - np.average(y, weights=w)) ** 2
    w = 1 / (1 / w + max(q - df, 0) / (w.sum() - w @ w / w.sum()))
    ends = np.exp(np.average(y, weights=w) + np.array([0, -1.959964, 1.959964]) / w.sum() ** 0.5)
    return "{:.2f} ({:.2f}–{:.2f})".format(*ends), 100 * max(1 - df / q, 0), stats.chi2.sf(q, df)


def test_the_summary_ranks_the_snps_and_corrects_by_holm(page):
    assert "1 of 2 SNPs is significant after correction, allowing for the choice" in page
    assert "genetic model: rs1." in page
    assert "interval includes 1" not in page
    rows = table_under(page, "Chosen model")
    assert list(rows) == ["rs1", "rs2"]
    assert rows["rs1"][1:4] == ["additive", "A vs G", "3"]
    assert rows["rs2"][1:4] == ["dominant", "G/A + A/A vs G/G", "3"]
    for name, tables, classes, rank in (("rs1", TABLES, ALLELES, 2), ("rs2", NULL, CARRIERS, 1)):
        p, (ratio, i2, p_q) = exact_p(tables)["MINP"], dersimonian_laird(tables @ classes)
        assert [number(rows[name][k]) for k in (4, 5, 8)] == about([p, rank * p, p_q])
        assert rows[name][6:8] == [ratio, f"{i2:.0f}"]


def test_the_table_for_a_paper(page):
    assert "rs1: 3 studies, 70 cases and 76 controls" in page
    cells = NULL @ np.array([[0, 1], [1, 0], [0, 1]])
    pooled, (ratio, i2, p_q) = StratifiedTable(list(cells)), dersimonian_laird(cells)
    row = table_under(page, "MH OR")["Overdominant"]  # the last is rs2's
    limits = pooled.oddsratio_pooled_confint()
    assert row[3] == "{:.2f} ({:.2f}–{:.2f})".format(pooled.oddsratio_pooled, *limits)
    assert (row[5], row[7], number(row[8])) == (ratio, f"{i2:.0f}", about(p_q))


def test_the_studies_and_their_equilibrium(tmp_path):
    page = page_of(frame_of(NULL, Author=["Li", "Wu", "Xu"]), tmp_path)
    assert "the association is not significant at the 5% level" in page
    assert "Cochran–Mantel–Haenszel" not in page and "Holm" not in page
    rows = table_under(page, "HWE P")
    assert [row[0] for row in rows.values()] == ["Li", "Wu ‡", "Xu"]
    for row, table in zip(rows.values(), NULL, strict=True):
        assert row[1:7] == list(map(str, table.ravel()))
        assert row[7] == f"{table[1] @ [0, 0.5, 1] / table[1].sum():.2f}"
        assert number(row[8]) == about(hardy_weinberg_p(table[1]))
    assert "The frequency is that of A." in page


def test_two_classes_in_studies_that_disagree(tmp_path):
    cells = np.array([[[20, 80], [60, 40]], [[50, 50], [45, 55]], [[40, 60], [50, 50]]])
    frame = frame_of(np.pad(cells, [(0, 0), (0, 0), (0, 1)])).filter(regex="Author|G")
    frame.columns = frame.columns.str.replace("GA", "GA+AA")
    page = page_of(frame, tmp_path)
    ratio, i2, _ = dersimonian_laird(cells[:, :, ::-1])
    assert next(iter(table_under(page, "Chosen model").values()))[5:7] == [ratio, f"{i2:.0f}"]
    assert "the association is significant at the 5% level. But the random-effects" in page
    assert "Cochran–Mantel–Haenszel" in page and "HWE P" not in page


def test_a_forest_needs_a_study_with_an_odds_ratio(page, tmp_path):
    assert page.count("random-effects weight, in the chosen model.</figcaption>") == 2
    mixed = frame_of([*TABLES, *TABLES * [1, 0, 0]], SNP=["rs1"] * 3 + ["rs2"] * 3)
    assert page_of(mixed, tmp_path).count("chosen model.</figcaption>") == 1
