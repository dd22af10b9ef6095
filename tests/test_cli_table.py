import io
import json

import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc.cli.main import run
from tests.examples import WITH_MINP, ZANG

COUNTS = ["139", "249", "112", "136", "244", "120"]
HEADER = "snp,case_0,case_1,case_2,control_0,control_1,control_2\n"


def test_six_counts(capsys):
    assert run(["table", *COUNTS]) == 0
    line = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("MAX3"))
    assert line.split() == ["MAX3", "0.59933", "0.7933", "recessive"]


def test_the_example(capsys):
    assert run(["table", "--example", "--test", "max3,GMS"]) == 0
    assert "8.562e-07" in capsys.readouterr().out


@pytest.mark.parametrize("kind", ["csv", "tsv", "json", "xlsx"])
def test_files_hold_every_test_unrounded(tmp_path, kind):
    out = tmp_path / f"r.{kind}"
    assert run(["table", *COUNTS, "--test", "all", "--method", "exact", "--out", str(out)]) == 0
    found = pd.DataFrame(json.loads(out.read_text())) if kind == "json" else ra.read_table(out)
    expected = [getattr(ra, name)(ZANG, method="exact").p_value for name in WITH_MINP]
    assert found.p_value.tolist() == pytest.approx(expected, rel=1e-14)
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "rs1,40,587,1325,72,684,2180\n",
        "rs1 40 587 1325 72 684 2180\n",
        'rs1,40,587,"1,325",72,684,"2,180"\n',
        "rs1\t40\t587\t1,325\t72\t684\t2,180\n",
        "My counts;;;;;;\n\n" + HEADER.replace(",", ";") + "rs1;40,0;587;1325;72;684;2180\n",
        '"a" "b" "c" "d" "e" "f"\n"rs1" 40 587 1325 72 684 2180\n',
        "," + HEADER + "1,rs1,40,587,1325,72,684,2180\n",
        "chr," + HEADER.replace("\n", ",gene\n") + "1,rs1,40,587,1325,72,684,2180,ABC\n",
        "id,AA_case,AA_control,GG_case,GG_control,AG_case,AG_control\nrs1,40,72,1325,2180,587,684\n",
        "id,Controls (A/A),Controls (A/G),Controls (G/G),Cases (A/A),Cases (A/G),Cases (G/G)\n"
        "rs1,72,684,2180,40,587,1325\n",
        "id,control_0,case_0,control_2,case_2,control_1,case_1\nrs1,72,40,2180,1325,684,587\n",
    ],
)
def test_count_files_as_people_save_them(tmp_path, capsys, content):
    (tmp_path / "counts").write_text(content)
    assert run(["table", str(tmp_path / "counts"), "--test", "MAX3", "--format", "csv"]) == 0
    row = pd.read_csv(io.StringIO(capsys.readouterr().out)).iloc[0]
    assert (row.snp, round(row.p_value * 1e5, 2)) == ("rs1", 0.32)  # Zang's Table 7


def test_a_name_never_becomes_a_formula(tmp_path):
    (tmp_path / "in.csv").write_text(HEADER + "=1+1,1,2,3,4,5,6\n{=2},1,2,3,4,5,6\n")
    for kind, names in (("csv", ["'=1+1", "{=2}"]), ("xlsx", ["=1+1", "{=2}"])):
        out = tmp_path / f"out.{kind}"
        run(["table", str(tmp_path / "in.csv"), "--test", "CATT", "--out", str(out)])
        assert ra.read_table(out).snp.tolist() == names


def test_warnings_go_to_standard_error(capsys):
    assert run(["table", "5", "3", "0", "4", "4", "1", "--test", "MAX3,GMS"]) == 0
    out, err = capsys.readouterr()
    assert err.count("warning") == 1
    assert "warning" not in out


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        (["1", "2", "3"], "", "six counts"),
        (["1", "2", "-3", "4", "5", "6"], "", "negative"),
        ([*COUNTS[:5], "x"], "", "must be numbers"),
        ([*COUNTS, "--test", "MAX5"], "", "unknown test"),
        ([*COUNTS, "--tset", "MAX3"], "", "--tset"),
        ([*COUNTS, "--method", "magic"], "", "magic"),
        ([*COUNTS, "--alternative", "less"], "", "does not apply to MAX3"),
        (["absent.csv"], "", "no file absent.csv"),
        (["in.csv"], "", "empty"),
        (["in.csv"], HEADER, "no rows"),
        (["in.csv"], HEADER + "rs1,1,2,3,4,5,6\nrs2,1,2,,4,5,6\n", "line 3: a count is missing"),
        (["in.csv"], "rs1,1,2,3x,4,5,6\nrs2,1,2,3,4,5,6\n", "line 1: '3x' is not a count"),
        (["in.csv"], HEADER + "rs1,1,2,3,4,5,6\nrs2,1,2,3\n", "line 3: 4 cells"),
        (["in.csv"], HEADER + "rs1,0,0,0,4,5,6\n", "cases is empty (rs1)"),
        (["in.csv"], "rs1;40;587;1.325;72;684;2.180\n", "decimal mark"),
    ],
)
def test_bad_input_exits_2_with_one_line(
    tmp_path, monkeypatch, capsys, arguments, content, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(content)
    (tmp_path / "out.csv").write_text("earlier")
    assert run(["table", *arguments, "--out", "out.csv"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert (tmp_path / "out.csv").read_text() == "earlier"


def test_the_input_is_never_overwritten(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("rs1,1,2,3,4,5,6\n")
    assert run(["table", str(path), "--out", str(path)]) == 2
    assert path.read_text() == "rs1,1,2,3,4,5,6\n"


MIXED = (
    "Gene,Genotype,Cases,Controls\nGSTM1,Null,38,20\n,Present,12,30\n"
    "GSTP1,AA,12,30\n,AG,25,16\n,GG,13,4\nTNF,G,49,76\n,A,51,24\n"
)


def test_two_classes_get_the_tests_of_a_2x2_table(tmp_path, capsys):
    (tmp_path / "in.csv").write_text(MIXED)
    command = ["table", str(tmp_path / "in.csv"), "--strict"]
    assert run([*command, "--format", "csv", "--report", str(tmp_path / "r.html")]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out)).set_index(["snp", "test"])
    assert found.loc["GSTM1"].index.tolist() == ["Pearson", "Fisher"]
    assert "MAX3" in found.loc["GSTP1"].index
    for name, table in (("GSTM1", [[38, 12], [20, 30]]), ("TNF", [[51, 49], [24, 76]])):
        expected = stats.chi2_contingency(table, correction=False), stats.fisher_exact(table)
        assert found.p_value[name].tolist() == pytest.approx([x.pvalue for x in expected])
        assert found.odds_ratio[name].iloc[0] == pytest.approx(expected[1].statistic)
    assert run(command) == 0
    assert "Null vs Present" in capsys.readouterr().out
    assert run([*command, "--out", str(tmp_path / "r.xlsx")]) == 0
    assert run(["crosscheck", str(tmp_path / "in.csv")]) == 2
    assert "two classes" in capsys.readouterr().err


def test_a_paper_table_of_two_classes_invents_nothing(tmp_path):
    (tmp_path / "in.csv").write_text(MIXED)
    table = ra.paper_table(tmp_path / "in.csv")
    rows = table.tidy().query("snp != 'GSTP1'")
    assert rows.genotype.tolist() == ["Present", "Null", "G", "A"]
    assert rows.odds_ratio.tolist() == pytest.approx([1, 4.75, 1, 51 * 76 / (49 * 24)])
    assert set(table.equilibrium.snp) == {"GSTP1"}
    alone = ra.paper_table([[12, 38], [30, 20]], level=0.9)
    assert "4.75 (2.31–9.78)" in str(alone)  # exp(log 4.75 ± 1.645 * 0.4393)
    assert "HWE" not in str(alone)
    assert alone.equilibrium.empty


def test_equilibrium_in_very_large_tables():
    controls = [249_000_000, 500_030_000, 251_000_000]
    found = ra.paper_table([[1e9, 1e9, 1e9], controls]).equilibrium
    assert found.p_exact.tolist() == pytest.approx(found.p_chi_square.tolist(), rel=1e-3)
    assert 0.01 < found.p_exact[0] < 0.9
    with pytest.raises(ValueError, match="limit"):
        ra.paper_table([[1e9, 1e9, 0], controls])
