"""Every reading is stated, certain or a guess, and a codebook shows and corrects them all."""

import io
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.cli.main import run
from tests.lab import COPIES, PEOPLE, TABLES, assert_is_the_study, saved, spelled, study, table_of

STORED = Path(__file__).parents[1] / "reference_data" / "codebook"
TURNED = [row[::-1] for row in TABLES["rs11"]]
CARRIERS = [[row[0], row[1] + row[2]] for row in TABLES["rs11"]]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def strictly(function, *arguments, **options):
    with warnings.catch_warnings(action="error", category=ra.GuessWarning):
        return function(*arguments, **options)


def guessed(match, frame, **options):
    """The data set; its codebook, through either kind of file, must confirm it."""
    with pytest.warns(ra.GuessWarning, match=match):
        data = ra.read_study(saved(frame, "s.csv"), **options)
    for name in ("book.csv", "book.xlsx"):
        flags = [word for key, value in options.items() for word in (f"--{key}", value)]
        assert run(["codebook", "s.csv", "--out", name, *flags]) == 0
        again = strictly(ra.read_study, "s.csv", codebook=name, **options)
        pd.testing.assert_frame_equal(again, data)
    return data


def book(*rows):
    """Rows of column, role, value, meaning and perhaps name."""
    rows = [[*row, ""][:5] for row in rows]
    return pd.DataFrame(rows, columns=["column", "role", "value", "meaning", "name"])


def snp_rows(column, values, meanings=(0, 1, 2), name=""):
    return [(column, "snp", x, k, name) for x, k in zip(values, meanings, strict=True)]


def test_what_was_found_as_a_table():
    frame = study(FokI=spelled("rs11", ["FF", "Ff", "ff"]), rs22=spelled("rs22"))
    frame = frame.rename(columns={"id": "Patient No"}).assign(
        case=np.where(PEOPLE.case, "Diabetic", "Non-diabetic"),
        age=PEOPLE.age.mask(PEOPLE.index < 3, -9),
    )
    found = strictly(ra.codebook, saved(frame, "s.csv"), missing=-9)
    assert list(found) == ["column", "role", "name", "value", "meaning", "n", "basis"]
    assert found.drop(columns="name").to_numpy().tolist() == [
        ["Patient No", "id", "", "", 80, "guess"],
        ["case", "variable", "Diabetic", "case", 40, "guess"],
        ["case", "variable", "Non-diabetic", "control", 40, "guess"],
        ["age", "variable", "", "", 77, "stated"],
        ["age", "variable", "-9", "missing", 3, "stated"],
        ["sex", "sex", "F", "female", 40, "certain"],
        ["sex", "sex", "M", "male", 40, "certain"],
        ["FokI", "snp", "FF", "0", 32, "guess"],
        ["FokI", "snp", "Ff", "1", 33, "guess"],
        ["FokI", "snp", "ff", "2", 15, "guess"],
        ["rs22", "snp", "CC", "0", 35, "certain"],
        ["rs22", "snp", "CT", "1", 33, "certain"],
        ["rs22", "snp", "TT", "2", 12, "certain"],
    ]
    data = strictly(ra.read_study, "s.csv", codebook=found)
    assert data.age.count() == 77
    assert strictly(ra.robust_tests, "case", data).case_2.tolist() == [11, 6]


def test_clean_files_give_no_warning(capsys):
    with warnings.catch_warnings(action="error"):
        assert set(ra.codebook(study()).basis) == {"certain"}
        assert set(ra.codebook(ra.data("example")).basis) == {"certain"}
    assert run(["assoc", "--example", "--strict"]) == 0


@pytest.mark.parametrize(
    ("heading", "codes"),
    [
        ("rs11", ["Homozygous", "Heterozygous", "Mutant"]),
        ("rs11", ["Homo", "Hetero", "Variant"]),
        ("rs11", ["Wild", "Hetero", "Homo"]),
        ("rs11", ["Allele 1", "Heterozygote", "Allele 2"]),
        ("rs11", ["negative", "heterozygous", "homozygous"]),
        ("rs11", ["C", "Y", "T"]),
        ("rs11", [1, 2, 3]),
        ("rs11 (0=CC, 1=TT, 2=CT)", [0, 2, 1]),
        ("rs11 [1=het; 2=wt; 3=mut]", [2, 1, 3]),
        ("PvuII", ["PP", "Pp", "pp"]),
        ("VEGF", [0, 1, 2]),
        ("rs11 score", [0, 1, 2]),
        ("BDKRB2", ["+9/+9", "-9/+9", "-9/-9"]),
    ],
)
def test_a_guessed_coding_is_named(heading, codes):
    data = guessed("taken as", study(**{heading: spelled("rs11", codes), "rs22": spelled("rs22")}))
    assert table_of(data, heading) == TABLES["rs11"]


def test_three_words_never_become_two_genotypes():
    data = ra.read_study(study().assign(rs33=spelled("rs11", ["variant", "het", "mutant"])))
    assert_is_the_study(data)
    assert "would be one genotype" in data.attrs["left_out"]
    data = ra.read_study(study().assign(rs33=spelled("rs11", ["WT", "HET", "repeat"])))
    assert "'repeat' is not one of" in data.attrs["left_out"]


def test_codes_are_held_against_the_other_columns():
    carriers = np.minimum(COPIES["rs11"], 1)
    data = guessed("2 as the heterozygote", study(rs11=carriers + 1))
    assert data.rs11.cat.categories.tolist() == ["A/A", "A/B"]
    data = strictly(ra.read_study, study(rs11=carriers + 1, rs22=COPIES["rs22"]))
    assert data.rs11.cat.categories.tolist() == ["A/B", "B/B"]
    guessed("rs11: taken as", study(rs11=carriers))
    strictly(ra.read_study, study(rs11=carriers, rs22=COPIES["rs22"]))
    with pytest.warns(ra.GuessWarning, match="rs22: 1, 2"):
        guessed("rs11: taken as", study(rs11=COPIES["rs11"], rs22=COPIES["rs22"] + 1))


@pytest.mark.parametrize(
    ("columns", "match"),
    [
        ({"tumour": spelled("rs11", ["AC", "CC", "CC"])}, "might hold genotypes.*tumour"),
        ({"ER_PR": spelled("rs11", ["+/+", "+/-", "-/-"])}, "might hold genotypes.*ER_PR"),
        ({"race": spelled("rs11", ["AA", "CA", "CC"])}, "might hold genotypes.*race"),
        ({"BRCA1": COPIES["rs11"] // 2, "BRCA2": COPIES["rs22"] // 2}, "BRCA1, BRCA2"),
        ({"rs11_dom": np.minimum(COPIES["rs11"], 1), "add.rs22": COPIES["rs22"]}, "new coding"),
    ],
)
def test_look_alikes_of_genotypes_stay_as_they_are(columns, match):
    data = guessed(match, study().assign(**columns))
    assert_is_the_study(data)
    assert all(data[name].tolist() == list(values) for name, values in columns.items())


@pytest.mark.parametrize(
    "headings", [("ApoA1", "ApoA2"), ("lipid_a1", "lipid_a2"), ("Alba1", "Alba2")]
)
def test_a_pair_that_is_no_snp_is_given_back(headings):
    levels = dict(zip(headings, (PEOPLE.age * 2, PEOPLE.age % 17), strict=True))
    data = strictly(ra.read_study, study().assign(**levels))
    assert list(data) == [*PEOPLE, *headings, *TABLES]
    assert data[headings[1]].equals(levels[headings[1]])


def test_a_pair_with_three_alleles_is_given_back_and_joined():
    frame = study().assign(APOE_a1=["E3", "E4"] * 40, APOE_a2=["E3", "E4", "E2", "E3"] * 20)
    data = ra.read_study(frame)
    assert data.APOE[:3].tolist() == ["E3/E3", "E4/E4", "E3/E2"] and "APOE_a2" in data
    rows = [
        (x, "allele", k, int(k == "E4"), "e4")
        for x in frame.columns[-2:]
        for k in ("E2", "E3", "E4")
    ]
    assert ra.additive(ra.read_study(frame, codebook=book(*rows)).e4)[:4].tolist() == [0, 2, 0, 1]


def test_a_blank_second_allele():
    frame = study(rs11_a1=spelled("rs11", list("AAG")), rs11_a2=spelled("rs11", [None, "G", None]))
    assert table_of(guessed("a blank = same", frame), "rs11") == TABLES["rs11"]


@pytest.mark.parametrize("codes", [["present", "null", "null"], ["+", "-", "-"]])
def test_a_marker_with_two_groups(codes):
    data = guessed("GSTM1: taken as", study(GSTM1=spelled("rs11", codes)))
    assert table_of(data, "GSTM1") == CARRIERS
    assert data.GSTM1.cat.categories.tolist() == codes[:2]
    assert ra.tableHWE(data).isna().all(axis=None)
    with pytest.warns(ra.RassocWarning, match="leaves out the markers with two groups: GSTM1"):
        assert ra.scan(data.assign(rs22=ra.snp(spelled("rs22"))), "case").id.tolist() == ["rs22"]


@pytest.mark.parametrize(
    "codes",
    [
        ["VIC", "Both", "FAM"],
        [3, 1, 2],
        ["正常", "杂合", "纯合"],
        ["=A", "+B", "@C"],
        ["01", "1.5", "007"],
    ],
)
def test_any_coding_can_be_stated(codes):
    saved(study(tube=spelled("rs11", codes), rs22=spelled("rs22")), "s.csv")
    rows = snp_rows("tube", codes, name="rs11")
    assert_is_the_study(strictly(ra.read_study, "s.csv", codebook=book(*rows)))
    assert (
        run(["codebook", "s.csv", "--codebook", saved(book(*rows), "a.csv"), "--out", "b.csv"]) == 0
    )
    assert_is_the_study(strictly(ra.read_study, "s.csv", codebook="b.csv"))


@pytest.mark.parametrize(
    "codes", [["no", "yes"], ["non-carrier", "carrier"], ["absent", "present"]]
)
def test_two_words_that_the_user_names_are_two_groups(codes):
    data = guessed("taken as", study(FVL=spelled("rs11", [*codes, codes[1]])), snps="FVL")
    assert table_of(data, "FVL") == CARRIERS and ra.tableHWE(data).isna().all(axis=None)


def test_two_genotypes_are_no_two_groups():
    calls = spelled("rs11", ["Homozygous A/A", *["Heterozygous A/G"] * 2])
    assert strictly(ra.read_study, study(x=calls), snps="x").x.cat.categories.tolist() == [
        "A/A",
        "A/G",
    ]


def test_a_codebook_chooses_the_effect_allele():
    def effect(frame, edited):
        data = strictly(ra.read_study, frame, codebook=edited)
        assert table_of(data, "rs11") == TURNED
        return ra.association("case ~ rs11", data).tidy().effect_allele[0]

    found = ra.codebook(study())
    found.loc[found.column == "rs11", "meaning"] = ["2", "1", "0"]
    assert effect(study(), found) == "A"
    pair = study(x=spelled("rs11", list("AAG")), y=spelled("rs11", list("AGG")))
    rows = [(column, "allele", *x, "rs11") for column in "xy" for x in (("A", 1), ("G", 0))]
    assert effect(pair, book(*rows)) == "A"
    raw = study(**{"rs11_G(/A)": COPIES["rs11"]}).rename(columns={"rs11_G(/A)": "rs11_G"})
    assert effect(raw, book(*snp_rows("rs11", [0, 1, 2], [2, 1, 0]))) == "other"


@pytest.mark.parametrize(
    "labels", [("Survivor", "Non-survivor"), (2, 1), (1, 0), ("Case", "Control")]
)
def test_stated_cases_hold_in_every_function(labels):
    frame = study().assign(case=np.where(PEOPLE.case, labels[1], labels[0]))
    rows = [("case", "variable", x, k) for x, k in zip(labels, ("control", "Case "), strict=True)]
    data = strictly(ra.read_study, frame, codebook=book(*rows))
    data = pickle.loads(pickle.dumps(data.merge(PEOPLE[["id"]])))
    with warnings.catch_warnings(action="error"):
        assert_is_the_study(data)
        assert ra.robust_tests("case", data).case_2.tolist() == [11, 6]
        assert ra.scan(data, "case").case_2.tolist() == [11, 6]
        assert ra.score_test(data.case, data.rs11, test="CATT").statistic > 0
    assert ra.robust_tests("case", data, case=labels[0]).case_2.tolist() == [4, 6]


def test_groups_missing_codes_names_and_ignored_columns():
    groups = np.where(PEOPLE.case, np.tile(["CD", "UC"], 40), "HC")
    frame = study().assign(case=groups, age=PEOPLE.age.astype(str) + ",5")
    frame = pd.concat([frame, frame[:9].assign(id=list("abcdefghi"), case="IBS", age="n.d.")])
    edited = book(
        *(
            ("case", "variable", *x)
            for x in (("CD", "case"), ("UC", "case"), ("HC", "control"), ("IBS", ""))
        ),
        ("age", "variable", "n.d.", "missing", "years"),
        ("sex", "ignore", "", ""),
    )
    data = strictly(ra.read_study, saved(frame, "s.csv", sep=";"), codebook=edited)
    assert_is_the_study(data)
    assert list(data) == ["id", "case", "years", *TABLES]
    assert data.years.dropna().tolist() == (PEOPLE.age + 0.5).tolist()


def test_a_role_without_meanings_asks_for_them():
    frame = study(XYZ9=COPIES["rs11"], rs22=np.append(spelled("rs22")[:-1], "GG"))
    edited = book(("XYZ9", "snp", "", ""), ("rs22", "snp", "GG", "missing"))
    data = ra.read_study(frame, codebook=edited)
    assert table_of(data, "XYZ9") == TABLES["rs11"] and data.rs22.count() == 79


def test_stated_sex():
    males = np.tile([False, True], 40)
    frame = study(rs11=np.where(males, spelled("rs11", ["AA", "GG", "GG"]), spelled("rs11")))
    frame = frame.drop(columns="sex").assign(K=np.where(males, "ż", "k"))
    edited = book(("K", "sex", "ż", "male"), ("K", "sex", "k", "female"))
    data = strictly(ra.read_study, frame, codebook=edited, x_linked="rs11")
    assert "with K = ż as male" in data.attrs["layout"]
    edited["meaning"] = ["female", "male"]
    with pytest.raises(ValueError, match="its calls do not fit K"):
        ra.read_study(frame, codebook=edited, x_linked="rs11")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (snp_rows("rs11", ["AA", "AG"], [0, 1]), r"line \d+: 'GG' in column 'rs11' is not listed"),
        (snp_rows("rs11", ["AA", "AG", "GG"], [0, 1, ""]), "'GG' in column 'rs11' has no meaning"),
        (snp_rows("rs99", ["AA", "AG", "GG"]), "the column 'rs99', which s.csv lacks"),
        (
            snp_rows("rs11", ["AA", "AG", "GG"], [0, 1, 3]),
            "line 4: '3' is no meaning for the role snp",
        ),
        (snp_rows("rs11", ["AA", "AA", "GG"]), "line 3: 'AA' of 'rs11' has a second meaning"),
        (snp_rows("rs11", ["AA", "AG", "GG"], [0, "1 or 2", 2]), "two groups mean either"),
        (snp_rows("rs11", ["AA", "AG", "GG"], name="rs22"), "several columns the name rs22"),
        ([("rs11", "marker", "AA", 0)], "line 2: the role of 'rs11' must be one of"),
        ([("rs11", "snp", "AA", 0), ("rs11", "id", "AG", "")], "line 3.*the role 'id' here"),
        ([("rs11", "allele", "AA", 0, "x")], "two allele columns named 'x'"),
        ([("case", "variable", 1, "case")], "'0' in column 'case' is not listed"),
        (
            [("case", "variable", 1, "case"), ("case", "variable", 0, "")],
            "both a case and a control",
        ),
        ([("sex", "sex", "M", "male")], "'F' in column 'sex' is not listed"),
        ([("id", "id", "", ""), ("age", "id", "", "")], "the role id to id, age"),
    ],
)
def test_a_codebook_that_does_not_fit(rows, message):
    with pytest.raises(ValueError, match=message):
        ra.read_study(saved(study(), "s.csv"), codebook=saved(book(*rows), "book.csv"))


def edited(frame, column, **fields):
    found = ra.codebook(frame)
    for field, values in fields.items():
        found.loc[found.column == column, field] = values
    return found


def test_a_renamed_status_keeps_its_cases():
    heading = "group (0=case, 1=control)"
    frame = study().assign(case=1 - PEOPLE.case).rename(columns={"case": heading})
    data = strictly(ra.read_study, frame, codebook=edited(frame, heading, name="case"))
    assert ra.robust_tests("case", data).case_2.tolist() == [11, 6]


def test_the_codebook_shows_a_categorical_in_the_users_order():
    frame = study().assign(
        case=pd.Categorical.from_codes(PEOPLE.case, ["Survivor", "Non-survivor"])
    )
    assert ra.codebook(frame).query("meaning == 'case'").value.tolist() == ["Non-survivor"]


def test_arguments_outrank_a_codebook_or_contradict_it_aloud():
    frame = study(rs11=spelled("rs11", [1, 3, 2]), rs22=COPIES["rs22"], M7=COPIES["rs11"])
    frame = frame.assign(gender=frame.sex, tube=frame.id)
    found = ra.codebook(frame)
    with pytest.raises(ValueError, match="name_genotypes= and the codebook give"):
        ra.read_study(frame, codebook=found, name_genotypes=[1, 3, 2])
    assert ra.read_study(frame, codebook=found, na_values="0").rs22.count() == 45
    assert ra.labels(ra.read_study(frame, codebook=found, snps=["rs22", "M7"])) == ["rs22", "M7"]
    assert ra.labels(ra.read_study(frame, codebook=found, exclude="rs11")) == ["rs22"]
    roles = (
        ra.codebook(frame, codebook=found, sex="gender", id="tube").groupby("column").role.first()
    )
    assert roles[["id", "tube", "sex", "gender"]].tolist() == ["variable", "id", "variable", "sex"]


def test_edits_keep_the_names_of_the_alleles():
    def alleles(frame, meanings):
        data = ra.read_study(frame, codebook=edited(frame, "rs11", meaning=meanings))
        return (
            ra.association("case ~ rs11", data)
            .tidy()
            .loc[0, ["other_allele", "effect_allele"]]
            .tolist()
        )

    typo = study(rs11=np.append(spelled("rs11")[:-1], "GF"))
    assert ra.codebook(typo).query("column == 'rs11'").value.tolist() == ["AA", "AG", "GF", "GG"]
    assert alleles(typo, ["2", "1", "0", "0"]) == ["G", "A"]
    assert alleles(study(rs11=COPIES["rs11"]), ["2", "1", "0"]) == ["B", "A"]
    assert alleles(study(rs11_G=COPIES["rs11"]), ["0", "1", "missing"]) == ["other", "G"]
    for meanings in (["0", "2", "1"], ["0", "1", "1"]):
        with pytest.raises(ValueError, match="cannot be copies of one allele"):
            alleles(study(), meanings)


def test_missing_alone_settles_a_pair_of_alleles():
    frame = study(rs11_a1=spelled("rs11", list("AAG")), rs11_a2=spelled("rs11", list("AGG")))
    frame.loc[:2, ["rs11_a1", "rs11_a2"]] = "Z"
    found = ra.codebook(frame)
    found.loc[found.value == "Z", "meaning"] = "missing"
    assert ra.read_study(frame, codebook=found).rs11.count() == 77


def test_x_linked_counts_under_an_edited_codebook():
    males = np.tile([False, True], 40)
    counts = np.where(males, COPIES["rs11"] // 2, COPIES["rs11"])
    frame = study(rs11=counts).assign(sex=np.where(males, 1, 2))
    turned = edited(frame, "rs11", meaning=["2", "1", "0"])
    data = strictly(ra.read_study, frame, codebook=turned, x_linked="rs11")
    assert ra.additive(data.rs11).tolist() == (2 - counts * (1 + males)).tolist()
    frame = frame.assign(sex=3 - frame.sex)  # the codebook says that 1 is male, and is believed
    with pytest.raises(ValueError, match="calls do not fit sex"):
        ra.read_study(frame, codebook=ra.codebook(frame), x_linked="rs11")


def test_another_table_is_no_codebook():
    with pytest.raises(ValueError, match=r"no codebook.*has no column, role, value, meaning"):
        ra.read_study(study(), codebook=PEOPLE)


def test_a_stored_codebook_keeps_its_meaning():
    """These two files are never edited: users keep theirs for years."""
    data = strictly(ra.read_study, STORED / "study.csv", codebook=STORED / "format-1.csv")
    assert list(data) == ["Patient No", "outcome", "sexo", "age", "rs1", "rs2", "GSTM1", "carrier"]
    assert ra.additive(data.rs1).tolist()[:5] == [0, 1, 2, 1, 0] and data.rs1.count() == 5
    assert data.rs2.tolist() == ["C/C", "C/T", "T/T", "C/C", "C/T", "T/T"]
    assert data.GSTM1.cat.categories.tolist() == ["present", "null"]
    assert data.carrier.cat.categories.tolist() == ["no", "yes"]
    assert data.age.count() == 5
    assert ra.association("outcome ~ rs2", data).study.labels == ("Survivor", "Non-survivor")


def test_rows_that_share_a_value_and_their_genotypes_may_be_visits():
    visits = pd.concat([study().assign(visit=1), study().assign(visit=2)]).rename(
        columns={"id": "MRN"}
    )
    assert len(guessed("MRN may be the subjects' id", visits)) == 160
    with pytest.warns(ra.RassocWarning, match="80 subject ids on more than one row"):
        ra.read_study("s.csv", codebook="book.csv")
    assert (
        len(
            ra.read_study(visits, codebook=book(("MRN", "id", "", ""), ("visit", "ignore", "", "")))
        )
        == 80
    )
    strictly(ra.read_study, study().drop(columns="id").assign(pair=np.tile(range(40), 2)))


def test_ids_that_mostly_disagree_are_other_people():
    plates = ra.data("example")[["case", "snp01", "snp02"]].assign(id=np.arange(900) % 450)
    for options in ({}, {"id": "id"}):
        with pytest.warns(ra.RassocWarning, match="most rows that share their id"):
            assert len(ra.read_study(plates, **options)) == 900
    with pytest.raises(ValueError, match="whose phenotypes are whose"):
        ra.read_study(plates.drop(columns="case"), pheno=plates[["id", "case"]][:450])


@pytest.mark.parametrize("counter", ["No", "id"])
def test_row_numbers_do_not_join_tables(counter):
    frame = study().rename(columns={"id": "DNA code"})
    numbers = {counter: range(1, 81)}
    saved(frame[["DNA code", "case"]].assign(**numbers).iloc[:, ::-1], "p.csv")
    lab = frame[["DNA code", *TABLES]].sample(frac=1, random_state=1).assign(**numbers)
    assert_is_the_study(guessed("joined by DNA code", lab.iloc[:, [3, 0, 1, 2]], pheno="p.csv"))


def test_two_columns_of_ids_must_agree():
    people = PEOPLE.assign(tube=PEOPLE.id[::-1].to_numpy())
    with pytest.raises(ValueError, match="not the same people"):
        ra.read_study(study()[["id", *TABLES]].assign(tube=PEOPLE.id), pheno=people)


def test_a_labs_controls_are_no_subjects():
    extra = study()[40:43].assign(id=["NTC", "H2O", "Positive control"], rs11="TT")
    assert_is_the_study(guessed("NTC, H2O, Positive control", pd.concat([study(), extra])))
    named = study().assign(id=[f"Control {k}" for k in range(80)])
    assert_is_the_study(guessed("subjects: NTC\\.", pd.concat([named, extra[:1]])))


def test_rows_of_counts_are_pointed_out():
    cells = pd.DataFrame({"case": np.repeat([1, 0], 3), "rs1": ["CC", "CT", "TT"] * 2})
    with pytest.warns(ra.RassocWarning, match="freq looks like their number"):
        ra.read_study(cells.assign(freq=[6, 10, 4, 10, 8, 2]))


def test_snps_in_rows_under_a_row_of_status():
    Path("s.csv").write_text(study()[["case", *TABLES]].T.to_csv(header=False))
    assert_is_the_study(strictly(ra.read_study, "s.csv"))


def test_a_third_group_counts_for_nothing(capsys):
    others = study()[:40].assign(id=range(40), case=2, rs11="GG")
    saved(pd.concat([study(), others]), "s.csv")
    words = ["assoc", "s.csv", "--formula", "case", "--case", "1", "--control", "0"]
    assert run([*words, "--model", "log", "--format", "csv"]) == 0
    row = pd.read_csv(io.StringIO(capsys.readouterr().out)).iloc[0]
    assert (row.n_cases, row.maf) == (40, (33 + 2 * 15) / 160) and row.p_value < 0.05
    assert run([*words, "--genotyping-rate", "100"]) == 0
    assert "lower that with --genotyping-rate" in capsys.readouterr().err


def test_strict_refuses_a_guess_until_it_is_confirmed(capsys):
    frame = study(rs11=COPIES["rs11"] + 1).assign(case=np.where(PEOPLE.case, "CAD", "no CAD"))
    words = ["assoc", saved(frame, "s.csv"), "--formula", "case", "--report", "r.html"]
    assert run([*words, "--strict", "--out", "r.csv"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "--name-genotypes 1,2,3" in line and '"pyrassoc codebook"' in line
    assert not Path("r.csv").exists() and not Path("r.html").exists()
    assert run([*words, "--out", "guessed.csv"]) == 0
    page = Path("r.html").read_text()
    assert "Guesses about" in page and "2 as the heterozygote" in page and "--case CAD" in page
    assert run(["codebook", "s.csv", "--strict"]) == 2
    assert run(["codebook", "s.csv", "--out", "book.xlsx"]) == 0
    assert run([*words, "--strict", "--codebook", "book.xlsx", "--out", "r.csv"]) == 0
    assert Path("r.csv").read_text() == Path("guessed.csv").read_text()
    assert "Guesses about" not in Path("r.html").read_text()


def test_advice_on_categories_can_be_followed(capsys):
    saved(frame := study().assign(centre=np.arange(80) % 4), "s.csv")
    assert run(["assoc", "s.csv", "--formula", "case ~ centre"]) == 0
    said = capsys.readouterr().err
    assert "factor(centre) in the formula" in said and "categorical" not in said
    with pytest.warns(ra.RassocWarning, match="give categorical='centre'"):
        ra.score_test(frame.case, COPIES["rs11"], frame[["centre"]])


def test_warnings_survive_threads():
    result = ra.score_test(PEOPLE.age, np.column_stack(list(COPIES.values())), PEOPLE.case)
    with pd.ExcelWriter("s.xlsx", engine="xlsxwriter") as sheets:
        study(rs11=COPIES["rs11"] + 1).to_excel(sheets, sheet_name="Data", index=False)
        PEOPLE[:0].to_excel(sheets, sheet_name="Notes", index=False)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        before = list(warnings.filters)
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: (result.effects(), ra.read_study("s.xlsx")), range(12)))
        assert warnings.filters == before
    assert sum(warning.category is ra.GuessWarning for warning in said) == 12
