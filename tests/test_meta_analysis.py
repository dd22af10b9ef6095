"""`meta_analysis` and `pyrassoc meta`, apart from their agreement with metafor."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings
from pyrassoc.cli.main import run
from pyrassoc.core.pooled_effects import random_effects
from tests.slow.strata import exact_p

TABLES = np.array([[[9, 12, 7], [16, 11, 2]], [[6, 9, 5], [13, 10, 2]], [[8, 8, 6], [12, 9, 1]]])
HEADINGS = [f"{group} {x}" for group in ("Cases", "Controls") for x in ("GG", "GA", "AA")]


def frame_of(tables, **labels):
    labels = {"Author": [f"Author {chr(65 + i)}" for i in range(len(tables))]} | labels
    return pd.DataFrame(labels).join(pd.DataFrame(np.reshape(tables, (-1, 6)), columns=HEADINGS))


def with_warnings(x, **options):
    with held_warnings() as held:
        m = ra.meta_analysis(x, **options)
    return m, " ".join(map(str, held))


def test_the_model_free_p_values_are_exact():
    m, said = with_warnings(frame_of(TABLES))
    expected = exact_p(TABLES)
    assert m.robust.p_value.tolist() == pytest.approx([expected[x] for x in m.robust.test])
    assert m.tidy().p_model_free.unique() == pytest.approx([expected["MINP"]])
    assert not said


def test_very_large_studies_get_asymptotic_p_values():
    tables = [[[251_000, 500_000, 249_000], [250_000, 500_000, 250_000]]] * 2
    robust = with_warnings(tables)[0].robust
    assert set(robust.method) == {"asy"}
    assert robust.statistic[0] == pytest.approx(2**0.5 * ra.CATT(tables[0]).statistic, rel=1e-6)


def test_reml_takes_the_higher_of_two_maxima():
    y, v = np.array([0.0, 0.0, 4.0]), np.array([0.001, 0.001, 1.0])
    grid = np.linspace(0, 20, 200_001)[:, None]
    w = 1 / (v + grid)
    mean = (w * y).sum(axis=1, keepdims=True) / w.sum(axis=1, keepdims=True)
    deviance = np.log(w.sum(axis=1)) - np.log(w).sum(axis=1) + (w * (y - mean) ** 2).sum(axis=1)
    assert deviance[0] < deviance[1]
    assert deviance.argmin() > 0
    assert random_effects(y, v, "REML", False).tau2 == pytest.approx(
        grid[deviance.argmin(), 0], abs=1e-4
    )


def test_several_snps_and_the_choice_of_allele():
    both = frame_of([*TABLES, *TABLES[:, :, ::-1]], SNP=["rs1", "", "", "rs2", "", ""])
    m = ra.meta_analysis(both)
    turned = ra.meta_analysis(frame_of(TABLES), name_genotypes=["AA", "GA", "GG"])
    assert m.snps == ["rs1", "rs2"]
    assert m["rs2"].tidy().odds_ratio.tolist() == turned.tidy().odds_ratio.tolist()
    assert (m.tidy().comparison[0], turned.tidy().comparison[0]) == ("A vs G", "G vs A")
    assert len(m.robust) == 6


def test_studies_that_list_their_genotypes_in_other_orders(tmp_path):
    rows = [
        f"{name},{('GG', 'GA', 'AA')[g]},{table[0, g]},{table[1, g]}"
        for name, table, order in zip(
            ("Li", "Wu", "Xu"), TABLES, ((0, 1, 2), (2, 1, 0), (1, 0, 2)), strict=True
        )
        for g in order
    ]
    path = tmp_path / "in.csv"
    path.write_text("\n".join(["Study,Genotype,Cases,Controls", *rows]))
    assert ra.meta_analysis(path).parts[0].cells.tolist() == TABLES.tolist()
    path.write_text(path.read_text().replace("Xu,GG", "Xu,CC").replace("Xu,GA", "Xu,CA"))
    with pytest.raises(ValueError, match="Li has G/G, G/A, A/A but Xu has"):
        ra.meta_analysis(path)


def test_no_study_is_turned_round_by_its_own_frequency():
    packed = pd.DataFrame(
        {"Study": ["Li", "Wu"], "Cases": ["26/50/24", "24/50/26"], "Controls": "25/50/25"}
    )
    with pytest.warns(ra.GuessWarning):
        assert ra.meta_analysis(packed).studies.cases_0.tolist() == [26, 24]


def test_an_unknown_column_of_snps_is_a_guess_that_can_be_stated():
    frame = frame_of(
        [*TABLES, *TABLES + 1], Author=[*"ABC"] * 2, Enzyme=["FokI"] * 3 + ["BsmI"] * 3
    )
    with pytest.warns(ra.GuessWarning, match="snp="):
        ra.meta_analysis(frame)
    for snp, snps in (("enzyme", ["FokI", "BsmI"]), ("none", ["SNP"])):
        m, said = with_warnings(frame, snp=snp)
        assert (m.snps, said) == (snps, "")


def test_the_result_without_studies_that_fail_equilibrium():
    m = ra.meta_analysis(frame_of([*TABLES, [[20, 15, 5], [25, 4, 11]]]))
    assert m.studies.fails_hwe.tolist() == [False, False, False, True]
    pd.testing.assert_frame_equal(
        m.in_equilibrium.tidy(), ra.meta_analysis(frame_of(TABLES)).tidy()
    )
    assert "in Author D" in str(m)


def test_exchanged_alleles_and_shared_controls_are_warned_of():
    tables = TABLES * 10
    for sides in ([0, 1], [0]):
        exchanged = np.array([[[150, 90, 15], [190, 100, 14]]])
        exchanged[0, sides] = exchanged[0, sides, ::-1]
        said = with_warnings(frame_of([*(tables * [3, 1, 1]), *exchanged]))[1]
        assert "exchanged in Author D (" in said
    assert "Author A = Author D" in with_warnings(frame_of([*tables, tables[0]]))[1]


@pytest.mark.parametrize(
    ("classes", "model"), [(("present", "null"), "two classes"), (("G", "A"), "allelic")]
)
def test_two_classes(classes, model):
    tables = TABLES[:, :, :2]
    headings = [f"{group} {x}" for group in ("Cases", "Controls") for x in classes]
    m = ra.meta_analysis(pd.DataFrame(tables.reshape(-1, 4), ["Li", "Wu", "Xu"], headings))
    (b, a), (d, c) = tables.transpose(1, 2, 0)
    n = a + b + c + d
    assert m.tidy().model.tolist() == [model] * 3
    assert m.tidy().odds_ratio[0] == pytest.approx(sum(a * d / n) / sum(b * c / n))
    assert m.robust.test.tolist() == ["CMH"]
    assert m.robust.p_value[0] == pytest.approx(exact_p(TABLES * [1, 1, 0])["CATT"])
    assert m.studies.p_hwe.isna().all()
    assert "cannot be tested" in str(ra.paper_table(m))


def test_snps_with_one_study_or_nothing_to_pool():
    alike = [[[9, 0, 0], [8, 0, 0]]] * 2
    frame = frame_of([*TABLES, TABLES[0], *alike], SNP=["rs1"] * 3 + ["rs2"] + ["rs3"] * 2)
    m, said = with_warnings(frame)
    assert "rs3: nothing to pool" in said
    assert "rs2: only one study" in said
    own = m["rs2"].tidy().query("model == 'dominant'").odds_ratio
    assert own.tolist() == pytest.approx([stats.fisher_exact([[19, 9], [13, 16]]).statistic] * 3)
    assert m["rs3"].tidy().odds_ratio.isna().all()
    assert "Nothing can be pooled" in str(m)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (TABLES[0], {}, "at least two studies"),
        (frame_of(TABLES, SNP=["rs1", "rs2", "rs3"]), {}, "each of rs1, rs2, rs3 has only one"),
        (TABLES * [1, 0, 0], {}, "nothing to pool"),
        (frame_of(TABLES * [[[1]], [[-1]], [[1]]]), {}, r"negative \(Author B\)"),
        (frame_of(TABLES * [[[1]], [[1]], [[0.5]]]), {}, r"not a whole number \(Author C\)"),
        (frame_of(TABLES * [[1], [0]]), {}, r"controls is empty \(Author A\)"),
        (TABLES, {"method": "HS"}, "REML, DL, PM"),
        (frame_of(TABLES), {"subgroup": "origin"}, "no column 'origin'"),
        (TABLES, {"subgroup": ["a", "b"]}, "2 labels for 3 studies"),
        (TABLES, {"case": "x"}, "only to counts in a file"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ValueError, match=message):
        ra.meta_analysis(x, **options)


def test_it_prints_renders_pickles_and_draws():
    m = ra.meta_analysis(frame_of(TABLES, Author=["<b>$", "Wu", "Xu"]), subgroup=[*"aab"])
    assert "&lt;b&gt;$" in m._repr_html_()
    for result in (m, ra.paper_table(m, level=0.9)):
        again = pickle.loads(pickle.dumps(result))
        assert str(again) == str(result)
        assert "Model-free P" in str(result)
        pd.testing.assert_frame_equal(again.tidy(), result.tidy())
    assert "90\\% CI" in result.to_latex()
    forest = ra.forest_plot(m, "recessive", ax=Figure().add_subplot())
    forest.figure.savefig(io.BytesIO())
    assert {"Wu", "Random effects"} <= {x.get_text() for x in forest.get_yticklabels()}
    funnel = ra.funnel_plot(m, "dominant", ax=Figure().add_subplot())
    assert funnel.lines[-1].get_xydata()[0] == pytest.approx(
        [14 * 12 / (8 * 10), (1 / 14 + 1 / 12 + 1 / 8 + 1 / 10) ** 0.5]
    )


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame = frame_of([*TABLES, *TABLES + 2], SNP=["rs1"] * 3 + ["a/b"] * 3, Origin=[*"xxy"] * 2)
    frame.to_csv("in.csv", index=False)
    assert run(["meta", "in.csv", "--method", "DL", "--format", "csv", "--strict"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    pd.testing.assert_frame_equal(found, ra.meta_analysis(frame, method="DL").tidy())
    assert run(["meta", "in.csv", "--plot", "f.png"]) == 2
    assert "{snp}" in capsys.readouterr().err
    more = "--subgroup Origin --out r.xlsx --report r.html --funnel {snp}.svg"
    assert run(["meta", "in.csv", *more.split()]) == 0
    assert len(ra.read_table("r.xlsx", sheet="subgroups")) == 2 * 7 * 3 * 2
    assert "Model-free P" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert {x.name for x in tmp_path.glob("*.svg")} == {"rs1.svg", "a_b.svg"}


def test_a_hartung_knapp_interval_that_is_too_narrow_is_warned_of():
    assert (
        "narrower than the fixed"
        in with_warnings([TABLES[0], TABLES[0] + 1], hartung_knapp=True)[1]
    )
