"""`read_study`: each layout and coding gives the counts that the study was made from."""

import io
import warnings

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pyrassoc as ra
from pyrassoc.cli.main import run
from tests.lab import (
    ALLELES,
    COPIES,
    PEOPLE,
    TABLES,
    allele_columns,
    assert_is_the_study,
    saved,
    spelled,
    study,
    table_of,
)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_its_codebook_changes_nothing(data, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        again = ra.read_study(*arguments, **options, codebook=ra.codebook(*arguments, **options))
    pd.testing.assert_frame_equal(again, data)
    assert again.attrs["left_out"] == data.attrs["left_out"]
    return data


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="error", category=ra.RassocWarning):
        data = ra.read_study(*arguments, **options)
    return assert_its_codebook_changes_nothing(data, *arguments, **options)


def warned(match, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = ra.read_study(*arguments, **options)
    said = [str(warning.message) for warning in caught]
    assert any(match in message for message in said), said
    return assert_its_codebook_changes_nothing(data, *arguments, **options)


def workbook(path, **sheets):
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return path


@pytest.mark.parametrize("symbols", [None, "12", "34"])
@pytest.mark.parametrize(
    "headings",
    [
        ("{}_a1", "{}_a2"),
        ("{}.A1", "{}.A2"),
        ("{}_1", "{}_2"),
        ("{}.1", "{}.2"),
        ("{}a", "{}b"),
        ("{} Allele 1", "{} Allele 2"),
        ("Allele1 - {}", "Allele2 - {}"),
        ("{}", "{}.1"),
        ("{}", "{}_2"),
    ],
)
def test_two_columns_a_snp(headings, symbols):
    data = quietly(saved(study(**allele_columns(*headings, symbols)), "s.csv"))
    assert_is_the_study(data)
    assert "two columns a SNP" in data.attrs["layout"]


@pytest.mark.parametrize(
    "header",
    [
        "id,case,age,sex,rs11,rs11,rs22,rs22\n",
        "id,case,age,sex,rs11,,rs22,\n",
        ",,,,rs11,,rs22,\nid,case,age,sex,A1,A2,A1,A2\n",
        "id,case,age,sex,rs11,,rs22,\n,,,,Allele 1,Allele 2,Allele 1,Allele 2\n",
    ],
)
def test_two_columns_under_one_heading(header, tmp_path):
    rows = study(**allele_columns("{}1", "{}2")).to_csv(index=False, header=False)
    (tmp_path / "s.csv").write_text(header + rows)
    assert_is_the_study(quietly("s.csv"))


@pytest.mark.parametrize("names", [("snp_1", "snp_2"), ("MTHFR_1", "MTHFR_2"), ("rs1a", "rs1b")])
def test_two_snps_as_counts_are_no_pair(names):
    data = ra.read_study(study(**dict(zip(names, COPIES.values(), strict=True))))
    assert [table_of(data, name) for name in ra.labels(data)] == list(TABLES.values())


def test_decimals_are_no_names_of_snps():
    frame = study().assign(age=PEOPLE.age / 7 + np.arange(80) / 997).drop(columns="sex")
    assert ra.labels(quietly(saved(frame.rename(columns={"rs11": "a", "rs22": "b"}), "s.csv"))) == [
        "a",
        "b",
    ]


def test_allele_columns_apart():
    frame = study(**allele_columns("{}_a1", "{}_a2"))
    assert_is_the_study(quietly(frame[["rs22_a2", "rs11_a2", "case", "rs11_a1", "rs22_a1"]]))


def test_a_coded_gene_late_in_a_formula_is_a_covariate(capsys):
    saved(study(rs11=spelled("rs11"), APOE=COPIES["rs22"]), "s.csv")
    assert run(["assoc", "s.csv", "--formula", "case ~ age + APOE"]) == 0
    assert "APOE (number)" in capsys.readouterr().out
    assert run(["assoc", "s.csv", "--formula", "case ~ APOE + age"]) == 0
    assert "SNP: APOE" in capsys.readouterr().out


def test_phenotypes_are_not_taken_for_snps():
    others = {
        "visit_1": 1 + COPIES["rs11"] % 2,
        "visit_2": 1 + COPIES["rs22"] % 2,
        "smoking": COPIES["rs22"],
        "IL6": np.linspace(1, 9, 80),
        "blood": np.tile(["A", "B", "AB", "O"], 20),
        "genotyping": np.tile(["PCR-RFLP", "TaqMan"], 40),
    }
    assert_is_the_study(quietly(study().assign(**others)))


def test_a_half_call_or_zeros_in_a_pair_are_missing():
    columns = allele_columns("{}_1", "{}_2", "12")
    columns["rs11_1"][:2], columns["rs11_2"][0] = "0", "0"
    data = ra.read_study(saved(study(**columns), "s.csv"))
    assert data.rs11.isna().tolist() == [True, True] + [False] * 78


def write_ped(folder, between=" ", chromosome=1):
    fixed = PEOPLE.assign(zero=0, s=np.tile([2, 1], 40), y=PEOPLE.case + 1)
    lines = fixed[["id", "id", "zero", "zero", "s", "y"]].astype(str).agg(between.join, axis=1)
    for name in TABLES:
        lines += [between + " ".join(call) for call in spelled(name)]
    extra = ["U1 U1 0 0 0 0 G G 0 0", "U2 U2 0 0 1 -9 0 0 T T"]
    (folder / "s.ped").write_text("\n".join([*lines, *extra]) + "\n")
    (folder / "s.map").write_text(f"{chromosome} rs11 0 500\n2\trs22\t0\t900\n")


@pytest.mark.parametrize("between", [" ", "\t"])
def test_ped_with_its_map(tmp_path, between):
    write_ped(tmp_path, between)
    data = quietly("s.ped")
    assert_is_the_study(data, "PHENOTYPE")
    assert ra.WGassociation("PHENOTYPE", data).positions.position.tolist() == [500, 900]
    with pytest.warns(ra.RassocWarning, match="read_study reads a .ped"):
        ra.read_table("s.ped", sep=" ")


def test_a_map_that_does_not_fit_or_is_absent(tmp_path):
    write_ped(tmp_path)
    (tmp_path / "s.map").write_text("1 a 0 1\n1 b 0 2\n1 c 0 3\n")
    with pytest.raises(ValueError, match="two for each of the 3 SNPs"):
        ra.read_study("s.ped")
    (tmp_path / "s.map").unlink()
    assert ra.labels(warned("no .map", "s.ped")) == ["snp1", "snp2"]


def test_raw_names_the_counted_allele(tmp_path):
    raw = pd.DataFrame({"FID": PEOPLE.id, "IID": PEOPLE.id, "PAT": 0, "MAT": 0, "SEX": 0})
    raw = raw.assign(PHENOTYPE=PEOPLE.case + 1, rs11_G=COPIES["rs11"], rs11_HET=COPIES["rs11"] % 2)
    saved(raw.assign(**{"rs22_T(/C)": COPIES["rs22"]}), "s.raw", sep=" ")

    def alleles(**options):
        data = quietly("s.raw", **options)
        rows = ra.WGassociation("PHENOTYPE", data, "log").tidy()
        return rows[["snp", "effect_allele", "other_allele"]].to_numpy().tolist()

    assert_is_the_study(quietly("s.raw"), "PHENOTYPE")
    assert alleles() == [["rs11", "G", "other"], ["rs22", "T", "C"]]
    assert alleles(name_genotypes=[0, 1, 2])[0] == ["rs11_G", "G", "other"]
    (tmp_path / "s.bim").write_text("1 rs11 0 5 G A\n1 rs22 0 9 T C\n")
    assert alleles()[0] == ["rs11", "G", "A"]


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("rs11", [0, 1, 2]),
        ("MTHFR", [0, 1, 2]),
        ("C677T", ["0", "1", "2"]),
        ("TNF-308", [1, 2, 3]),
        ("VDR", [11, 12, 22]),
        ("marker", ["WT", "HET", "MUT"]),
        ("marker", ["Wild type", "heterozygous", "Homozygous mutant"]),
        ("marker", ["Ins", "Ins/Del", "Del"]),
        ("marker", ["A>A", "A>G", "G>G"]),
        ("marker", ["A", "GA", "G"]),
        ("marker", ["CTCT", "CTC", "CC"]),
        ("marker", ["4G4G", "4G5G", "5G5G"]),
        ("BDKRB2", ["+9/+9", "-9/+9", "-9/-9"]),
        ("marker", ["Homozygous A/A", "Heterozygous A/G", "Homozygous G/G"]),
    ],
)
def test_codings_beside_another(name, codes):
    frame = study(**{name: spelled("rs11", codes), "rs22": spelled("rs22")})
    data = ra.read_study(saved(frame, "s.csv"))
    assert [table_of(data, snp) for snp in ra.labels(data)] == list(TABLES.values())


def test_counts_keep_their_allele_and_take_any_codes():
    data = ra.read_study(study(rs11=2 - COPIES["rs11"]))
    assert table_of(data, "rs11") == [row[::-1] for row in TABLES["rs11"]]
    frame = study(rs11=spelled("rs11", [1, 3, 2]), rs22=spelled("rs22"))
    assert_is_the_study(quietly(saved(frame, "s.csv"), name_genotypes=[1, 3, 2]))
    warned("with 2 as the heterozygote", "s.csv")


def test_a_column_in_doubt_is_listed_until_it_is_settled():
    frame = study().assign(XYZ9=COPIES["rs11"])
    assert_is_the_study(warned("might hold genotypes but did not count as such: XYZ9", frame))
    assert_is_the_study(quietly(frame, exclude="XYZ9"))
    assert table_of(quietly(frame, snps="rs22:XYZ9"), "XYZ9") == TABLES["rs11"]


@pytest.mark.parametrize(
    ("name", "calls", "reason"),
    [
        ("rs33", ["CC", "CT", "TT", "CC", "GG"], "'GG' has a third allele"),
        ("rs33", ["CC", "CT", "TT", "CC", "C"], "'C' is a single allele"),
        ("rs33", [0, 1, 2, 0, 9], "'9' is not one of 0, 1, 2"),
        ("APOE", ["E3/E3", "E3/E4", "E4/E4", "E3/E3", "E2/E3"], "'E2/E3' has a third allele"),
    ],
)
def test_an_unusable_column_is_left_out_with_its_line(name, calls, reason, tmp_path):
    frame = study().assign(**{name: calls + calls[:3] * 25})
    (tmp_path / "s.csv").write_text("\n\n" + frame.to_csv(index=False))
    data = warned(f"{name!r} was left out: line 8: {reason}", "s.csv")
    assert_is_the_study(data)
    assert name in data and data.attrs["left_out"].startswith(f"{name}: line 8")
    if name == "rs33":
        assert run(["assoc", "s.csv", "--formula", "case ~ rs33"]) == 2
        with pytest.raises(ValueError, match="rs33"):
            ra.setupSNP(frame)


def test_phenotypes_are_joined_by_id():
    genotypes = study()[["id", *TABLES]].rename(columns={"id": "Sample"})
    saved(pd.concat([genotypes, genotypes[:1].assign(Sample="lost")]), "g.csv")
    people = pd.concat([PEOPLE[::-1], PEOPLE[:1], PEOPLE[:1].assign(id="absent")])
    for expected in (
        "without phenotypes (lost)",
        "without genotypes (absent)",
        "repeats 1 id (P00)",
    ):
        assert_is_the_study(warned(expected, "g.csv", pheno=saved(people, "p.csv")))
    clashing = pd.concat([PEOPLE, PEOPLE[:1].assign(case=0)])
    assert "P00" not in set(warned("differ were not used: P00", "g.csv", pheno=clashing).Sample)
    with pytest.raises(ValueError, match="no id of g"):
        ra.read_study("g.csv", pheno=PEOPLE.assign(id=range(80)))


def test_ids_that_lost_their_zeros_or_have_any_heading():
    saved(study()[[*TABLES]].assign(tube=[f"{k:03}" for k in range(80)]), "g.csv")
    people = PEOPLE.assign(tube=range(80)).sample(frac=1, random_state=1)
    assert_is_the_study(warned("leading zeros", "g.csv", pheno=people, id="tube"))


def test_a_subject_on_two_rows_counts_once():
    again = study()[:3].assign(rs22=None)
    assert_is_the_study(warned("3 subject ids repeated", pd.concat([again, study()])))
    differing = pd.concat(
        [study(), study()[:1].assign(rs11="GG" if COPIES["rs11"][0] < 2 else "AA")]
    )
    assert len(ra.read_study(differing)) == 81
    data = warned("1 call differed", differing, id="id")
    assert (len(data), data.rs11.count()) == (80, 79)


def test_workbooks():
    frame, notes = study(), pd.DataFrame({"Notes": ["typed in May"]})
    assert_is_the_study(quietly(workbook("a.xlsx", Notes=notes, Empty=notes[:0], Data=frame)))
    groups = {"Healthy": frame[40:], "Patients": frame[:40]}
    groups = {name: x.drop(columns="case").assign(id=range(40)) for name, x in groups.items()}
    groups["Patients"] = groups["Patients"].rename(columns=str.upper)
    data = quietly(workbook("b.xlsx", **groups))
    assert_is_the_study(data)
    assert data.id.is_unique
    workbook("c.xlsx", Clinic=PEOPLE[::-1], Lab=frame[["id", *TABLES]])
    assert_is_the_study(quietly("c.xlsx"))
    assert_is_the_study(quietly("c.xlsx", sheet="Lab", pheno="Clinic"))
    assert_is_the_study(warned("not read: Copy", workbook("d.xlsx", Data=frame, Copy=frame)))


def long_form():
    long = study().melt(["id", "case"], list(TABLES), "Assay Name", "Call")
    return long.rename(columns={"id": "Sample Name"}).assign(Well=range(160))


def test_a_call_a_row():
    long = long_form()
    blank = long[:1].assign(**{"Sample Name": "NTC", "Call": "Undetermined"})
    repeats = [long[:4].assign(Call=long.Call.str[::-1]), long[4:6].assign(Call="Undetermined")]
    assert_is_the_study(quietly(saved(pd.concat([blank, *repeats[1:], long, repeats[0]]), "s.csv")))
    alleles = {"Allele1 - Top": long.Call.str[0], "Allele2 - Top": long.Call.str[1]}
    assert_is_the_study(quietly(long.drop(columns="Call").assign(**alleles)))
    assert_is_the_study(quietly(long.rename(columns={"Assay Name": "Assay Name or ID"})))
    digits = {x: calls.map({"A": 1, "C": 2, "G": 3, "T": 4}) for x, calls in alleles.items()}
    assert_is_the_study(quietly(long.drop(columns="Call").assign(**digits)))
    other = long[:1].assign(Call="GG" if COPIES["rs11"][0] < 2 else "AA")
    assert warned("(P00 at rs11)", pd.concat([long, other])).rs11.count() == 79
    long.loc[100, "Call"] = "GG"
    warned("'rs22' was left out: line 102", saved(long, "s.csv"))


def test_snps_in_rows_and_two_header_rows(tmp_path):
    turned = study().set_index("id").T.rename_axis("SNP").reset_index()
    assert_is_the_study(quietly(saved(turned, "s.csv")))
    calls = turned[3:].rename(columns={"SNP": "rs#"})
    calls.insert(1, "alleles", ["/".join(pair) for pair in ALLELES.values()])
    calls.insert(2, "chrom", 7)
    calls.insert(3, "pos", [10, 20])
    assert_is_the_study(quietly(saved(calls, "s.hmp", sep="\t"), pheno=PEOPLE))
    rows = study().to_csv(index=False, header=False)
    (tmp_path / "s.csv").write_text("id,case,age,sex,ABC1,DEF2\n,,,,rs11,rs22\n" + rows)
    assert_is_the_study(quietly("s.csv"))
    with pytest.raises(ValueError, match="seems to have no header"):
        ra.read_study(saved(long_form(), "s.csv", header=False))


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_spss_and_stata_with_labels_and_missing_codes(write, tmp_path):
    frame = study(**{name: copies + 1 for name, copies in COPIES.items()})
    frame = pd.concat([frame, frame[:1].assign(id="Q", age=999, rs11=9, case=np.nan)])
    labels = {name: {1: a + a, 2: a + b, 3: b + b} for name, (a, b) in ALLELES.items()}
    labels["rs11"][9] = "No call"
    labels["case"] = {0: "Healthy", 1: "Asthma"}
    declared = {"missing_ranges": {"age": [999]}} if write is pyreadstat.write_sav else {}
    write(frame, "s.bin", variable_value_labels=labels, **declared)
    data = ra.read_study("s.bin")
    assert_is_the_study(data)
    assert data.case.cat.categories.tolist() == ["Healthy", "Asthma"]
    assert (data.rs11.count(), data.age.count()) == (80, 80 if declared else 81)
    (tmp_path / "cut").write_bytes((tmp_path / "s.bin").read_bytes()[:300])
    with pytest.raises(ValueError, match="not a readable"):
        ra.read_table("cut")


@pytest.mark.parametrize("drugs", [["a; b", "c; d"], ["a; b", "a; b", "none"], ["a; b; c"]])
@pytest.mark.parametrize("heading", ["drugs", "drugs; other"])
def test_semicolons_inside_cells(drugs, heading):
    assert_is_the_study(quietly(saved(study().assign(**{heading: np.resize(drugs, 80)}), "s.csv")))


def test_setupSNP_detects_with_a_given_separator():
    data = ra.setupSNP(study(marker=spelled("rs11", ["A~A", "A~G", "G~G"])), sep="~")
    assert table_of(data, "marker") == TABLES["rs11"]


def test_assoc_says_what_it_found_and_names_flags(capsys):
    saved(study(**allele_columns("{}_a1", "{}_a2")).drop(columns="case"), "g.txt", sep="|")
    saved(PEOPLE[["id", "case"]], "p.csv")
    words = ["assoc", "g.txt", "--formula", "case", "--pheno", "p.csv", "--sep", "|"]
    assert run([*words, "--exclude", "rs22", "--model", "cod", "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    assert pd.read_csv(io.StringIO(out)).n_cases.tolist() == TABLES["rs11"][0]
    assert "Layout: two columns a SNP" in err and "joined by id" in err
    assert run(["assoc", "p.csv", "--formula", "case"]) == 2
    assert "with --snps, and any codes with --name-genotypes" in capsys.readouterr().err
