import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.cli.main import run

CLEAN = "id,país,bmi,rs1\ns1,España,21.5,A G\ns2,Perú,NA,G G\ns3,Chile,30,A A\n"
EXPECTED = pd.read_csv(io.StringIO(CLEAN))
FILES = Path(__file__).parents[1] / "reference_data/files"


def read(tmp_path, content, **options):
    path = tmp_path / "study"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return ra.read_table(path, **options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " , ").replace("\n", "\r\n\r\n"),
        CLEAN.replace("\n", ",,\r"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Study of 2024, wave 2\n,,,\n" + CLEAN + ",,,\n",
        "My study,,,\n" + CLEAN + "Total,,51.5,\n",
        'id país bmi rs1\n1 s1 España 21.5 "A G"\n2 s2  Perú NA "G G"\n3 s3 Chile 30 "A A"\n',
        '"",' + CLEAN.replace("\ns1", "\n1,s1").replace("\ns2", "\n2,s2").replace("\ns3", "\n3,s3"),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
)
def test_text_as_people_save_it(tmp_path, content):
    pd.testing.assert_frame_equal(read(tmp_path, content), EXPECTED)


def test_a_workbook_with_a_title_and_two_sheets(tmp_path):
    path = tmp_path / "study.xlsx"
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        EXPECTED.to_excel(book, sheet_name="data", index=False, startrow=3, startcol=1)
        book.sheets["data"].write(0, 0, "My study")
        EXPECTED[:1].to_excel(book, sheet_name="notes", index=False)
    with pytest.warns(ra.RassocWarning, match="'data' was read"):
        pd.testing.assert_frame_equal(ra.read_table(path), EXPECTED)
    assert len(ra.read_table(path, sheet="notes")) == 1


def test_an_old_workbook():
    pd.testing.assert_frame_equal(ra.read_table(FILES / "study.xls"), EXPECTED)


@pytest.mark.parametrize("name", ["prepared.rds", "prepared.RData"])
def test_a_saved_setupsnp_object(name):
    data = ra.read_table(FILES / name)
    assert ra.labels(data) == ["snp01", "snp02", "snp03"]
    expected = ra.setupSNP(ra.data("example").iloc[:60, :10])
    assert str(ra.summary(data)) == str(ra.summary(expected))
    np.testing.assert_array_equal(data.bmi, expected.bmi)
    assert ra.WGassociation("case", data).positions.chromosome.tolist() == ["1"] * 3


def test_r_types_with_missing_values(r, tmp_path):
    r.assign("path", str(tmp_path / "x.RData"))
    r(
        "x <- data.frame(f = factor(c('b', NA), c('b', 'a')), i = c(NA, 2L), l = c(TRUE, NA), "
        "s = c(NA, 'é'), d = as.Date(c('2020-02-03', NA)), row.names = c('p', 'q')); "
        "y <- matrix(1:4, 2); save(x, y, file = path, compress = 'xz')"
    )
    with pytest.raises(ValueError, match="choose one"):
        ra.read_table(tmp_path / "x.RData")
    x = ra.read_table(tmp_path / "x.RData", name="x")
    assert x.isna().to_numpy().tolist() == [[0, 1, 0, 1, 0], [1, 0, 1, 0, 1]]
    assert (x.f.cat.categories.tolist(), x.s["q"], x.d["p"].day) == (["b", "a"], "é", 3)
    assert ra.read_table(tmp_path / "x.RData", name="y").V2.tolist() == [3, 4]


def test_codes_and_ids_stay_text(tmp_path):
    frame = read(
        tmp_path,
        "id,g,long,ok\n007,00,12345678901234567891,TRUE\n8,12,12345678901234567892,FALSE\n",
    )
    assert frame.iloc[0].tolist() == ["007", "00", "12345678901234567891", True]


def test_a_word_among_numbers_is_reported(tmp_path):
    with pytest.warns(ra.RassocWarning, match="line 11: 'unknown' is not a number"):
        read(tmp_path, "id,age\n" + "".join(f"s,{age}\n" for age in [*range(9), "unknown"]))


def test_the_decimal_mark_settles_an_ambiguous_file(tmp_path):
    content = "id;x\na;1,234\nb;2,500\n"
    with pytest.raises(ValueError, match=r"line 2: '1,234' could be 1234 or 1\.234"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",").x.tolist() == [1.234, 2.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows"),
        (CLEAN + "s4,Cuba\n", "line 5: 2 cells where other rows have 4"),
        (CLEAN + CLEAN, "line 5: the header appears again"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut-off"),
        (b"PK\x03\x04 not a workbook", "not a readable spreadsheet"),
        (b"RDX3\nX\n\0\0", "damaged"),
        (bytes(range(256)), "not a text table"),
    ],
)
def test_bad_files_name_their_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.fixture
def study_file(tmp_path):
    study = ra.data("example").rename(columns={"snp05": "=cmd<b>"}).replace({"AA": "a/a"})
    study.to_csv(tmp_path / "study.csv", sep=";", decimal=",", index=False, na_rep="NA")
    return str(tmp_path / "study.csv")


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_assoc_from_a_file_to_a_file(study_file, tmp_path, example, kind):
    out = tmp_path / f"out.{kind}"
    assert (
        run(["assoc", study_file, "--formula", "case ~ bmi", "--model", "rec", "--out", str(out)])
        == 0
    )
    row = ra.read_table(out).dropna(subset="p_value").sort_values("p_value").iloc[0]
    p = ra.association("case ~ snp05 + bmi", example).p_values["recessive"]
    assert row.snp == ("'=cmd<b>" if kind == "csv" else "=cmd<b>")
    assert (row.p_value, row.p_holm) == pytest.approx((p, 17 * p), rel=1e-12, abs=0)


def test_assoc_prints_checks_or_one_snp(capsys, example):
    assert run(["assoc", "--example", "--formula", "case", "--robust", "MAX3"]) == 0
    assert "Flagged, not in equilibrium: snp19" in capsys.readouterr().out
    assert run(["assoc", "--example", "--formula", "bmi ~ snp07", "--subset", "age > 50"]) == 0
    assert (
        capsys.readouterr().out == f"{ra.association('bmi ~ snp07', example, subset='age > 50')}\n"
    )


def test_the_report_is_one_page_with_text_escaped(study_file, tmp_path):
    page = tmp_path / "report.html"
    assert run(["assoc", study_file, "--formula", "case ~ I(age<60)", "--report", str(page)]) == 0
    html = page.read_text(encoding="utf-8")
    assert "=cmd&lt;b&gt;" in html
    assert not any(text in html for text in ("<b>", "age<60", "http", "<script"))
    assert html.count('src="data:image/png') == 4
    assert f"pyrassoc {ra.__version__}" in html


def test_assoc_names_a_bad_call(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("y,rs1\n0,AA\n1,AG\n1,AG\n0,CT\n")
    assert run(["assoc", str(tmp_path / "x.csv"), "--formula", "y"]) == 2
    assert "column 'rs1', line 5: 'CT'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a;x\n25,3;1,734\n1;2\n", [1.734, 2]),
        ("a;x\n1;1.734\n1;2.001,5\n", [1734, 2001.5]),
        ("a,x\n1,1.734\n1,2\n", [1.734, 2]),
        ("a,x\n1,03\n1,04\n1,03\n1,05\n", [3, 4, 3, 5]),
        ("a;x\n25,3;1.734\n1;2\n", "could be"),
        ('a,x\n1,"1,234"\n1,"1,187"\n', "could be"),
        ('a,x\n1,"1,105"\n1,1.05\n', "could be"),
        ('a\tx\n1\t"\n2\tu\n3\t"\n4\tv\n', "line 2: a stray quotation mark"),
    ],
)
def test_a_sign_is_read_as_thousands_only_on_evidence(tmp_path, content, expected):
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            read(tmp_path, content)
    else:
        assert read(tmp_path, content).x.tolist() == expected


def test_a_spreadsheets_own_numbers_are_never_reinterpreted(tmp_path):
    pd.DataFrame({"typed": ["25,3", "26"], "x": [1.734, 2.0]}).to_excel(
        tmp_path / "x.xlsx", index=False, engine="xlsxwriter"
    )
    assert ra.read_table(tmp_path / "x.xlsx").to_numpy().tolist() == [[25.3, 1.734], [26, 2]]
