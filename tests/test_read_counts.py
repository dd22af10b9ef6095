"""Counts as papers print them."""

import re
from ast import literal_eval
from itertools import permutations, product

import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings
from pyrassoc.cli.main import run
from pyrassoc.study.counts.read import counts_in_file, counts_in_frame

TABLE = [[12, 25, 13], [30, 16, 4]]
OTHER = [[40, 9, 1], [35, 13, 2]]
ONE = [
    ",CC,CT,TT\nCases,12,25,13\nControls,30,16,4",
    ",CC,TT,TC\nHealthy,30,4,16\nAsthma,12,13,25\nTotal,42,17,41",
    "12,25,13\n30,16,4",
    "CC,CT,TT,Group\n30,16,4,Controls\n12,25,13,Cases",
    "12 30\n25 16\n13 4",
    "Controls,30,16,4\nCases,12,25,13",
    "status,0,1,2\n0,30,16,4\n1,12,25,13",
    "Group,N,CC,CT,TT,C,T,HWE p\nT2D,50,12,25,13,49,51,0.9\nNon-diabetic,50,30,16,4,76,24,0.4",
    "Group,CC,,CT,,TT,\nCases,12,24,25,50,13,26\nControls,30,60,16,32,4,8",
    ",CC,,CT,,TT,\n,n,%,n,%,n,%\nCases,12,24,25,50,13,26\nControls,30,60,16,32,4,8",
    "Genotype,Controls,Cases\nCC,30,12\nCT,16,25\nTT,4,13",
    "Genotype,Controls,Cases\n0,30,12\n1,16,25\n2,4,13",
    "Genotype,Cases (n=50),Controls (n=50),Total\nMUT,13,4,17\nHET,25,16,41\nWT,12,30,42",
    "Genotype;Patients % (n);Controls % (n)\nPro/Pro;24 (12);60 (30)\nPro/Ala;50 (25);32 (16)\n"
    "Ala/Ala;26 (13);8 (4)",
    "Table 2. Genotypes\nGenotype\tCases, n (%)\tControls, n (%)\tOR (95% CI)\tP\n"
    "CC\t12 (24.0%)\t30 (60.0%)\t1.00\t\nCT\t25 (50.0%)\t16 (32.0%)\t3.9 (1.6-9.8)\t0.003\n"
    "TT\t13 (26.0%)\t4 (8.0%)\t8.1 (2.2-30)\t0.001\nCT+TT\t38 (76.0%)\t20 (40.0%)\t4.8\t<0.001\n"
    "Alleles\t\t\t\t\nC\t49 (49.0%)\t76 (76.0%)\t1.00\t\nT\t51 (51.0%)\t24 (24.0%)\t3.3\t<0.001",
    ",Cases,,Controls,\nGenotype,n,%,n,%\nII,12,24,30,60\nID,25,50,16,32\nDD,13,26,4,8",
    "Model,Genotype,Controls,Cases\nCodominant,C/C,30,12\n,C/T,16,25\n,T/T,4,13\n"
    "Dominant,C/C,30,12\n,C/T-T/T,20,38",
    "group,genotype,n\ncase,CC,12\ncase,CT,25\ncase,TT,13\ncontrol,CC,30\ncontrol,CT,16\n"
    "control,TT,4",
    "SNP,Controls,,,Cases,,\nrs1,30,16,4,12,25,13",
    "SNP,Controls,,,,Cases,,,\n,CC,CT,TT,Total,CC,CT,TT,Total\nrs1,30,16,4,50,12,25,13,50",
    "SNP,HC_CC,HC_CT,HC_TT,RA_CC,RA_CT,RA_TT\nrs1,30,16,4,12,25,13",
    "SNP,case_hom1,case_hom2,case_het,ctrl_hom1,ctrl_hom2,ctrl_het\nrs1,12,13,25,30,4,16",
    "SNP,control.a,control.b,control.c,case.a,case.b,case.c\nrs1,30,16,4,12,25,13",
    "SNP,r0,r1,r2,s0,s1,s2\nrs1,12,25,13,30,16,4",
    "SNP,CC,CT,TT,CC,CT,TT\nrs1,12,25,13,30,16,4",
    "SNP,case -/-,case +/-,case +/+,control -/-,control +/-,control +/+\nrs1,12,25,13,30,16,4",
    "Author,Year,Cases,Controls,CC cases,CT cases,TT cases,CC controls,CT controls,TT controls,"
    "HWE\nLi,2010,50,50,12,25,13,30,16,4,0.4",
    "SNP,Cases,Controls\nrs1,13/25/12,4/16/30",
    "SNP,Cases,Controls\nrs1,12/25/13,30/16/4",
    "SNP,Controls (CC/TT/CT),Cases (CC/TT/CT)\nrs1,30/4/16,12/13/25",
    "SNP,Group,CC/CT/TT\nrs1,Controls,30/16/4\n,Cases,12/25/13",
    "CHR SNP A1 A2 TEST AFF UNAFF CHISQ DF P\n1 rs1 T C GENO 13/25/12 4/16/30 14 2 0.001\n"
    "1 rs1 T C TREND 51/49 24/76 14 1 0.001",
]
TWO = [
    "SNP,Genotype,Cases,Controls\nrs1,CC,12,30\n,CT,25,16\n,TT,13,4\nrs2,AA,40,35\n,AG,9,13\n,GG,1,2",
    "Genotype,Cases,Controls\nrs1,,\nCC,12,30\nCT,25,16\nTT,13,4\nrs2,,\nAA,40,35\nAG,9,13\nGG,1,2",
    "SNP,Group,11,12,22\nrs1,Case,12,25,13\nrs1,Control,30,16,4\nrs2,Control,35,13,2\n"
    "rs2,Case,40,9,1",
    ",rs1,,,rs2,,\n,CC,CT,TT,AA,AG,GG\nCases,12,25,13,40,9,1\nControls,30,16,4,35,13,2",
    "rs1 12 25 13 30 16 4\nrs2 40 9 1 35 13 2",
]


@pytest.fixture
def read(tmp_path):
    def reader(text, **options):
        (tmp_path / "counts.txt").write_text(text + "\n", encoding="utf-8")
        return counts_in_file(tmp_path / "counts.txt", **options)

    return reader


@pytest.mark.parametrize("text", ONE)
def test_one_table(read, text):
    assert read(text).cells.tolist() == [TABLE]


@pytest.mark.parametrize("text", TWO)
def test_two_tables(read, text):
    found = read(text)
    assert (found.names, found.cells.tolist()) == (["rs1", "rs2"], [TABLE, OTHER])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Genotype,Cases (n=300),Controls (n=412)\nCC,24,60\nCT,50,32\nTT,26,8", "percentages"),
        (",CC,CT,TT\nNorth,12,25,13\nSouth,30,16,4", "which of 'North', 'South'"),
        (
            "SNP,Cases CC,Cases CT,Cases TT,Controls GG,Controls AG,Controls AA\nrs1,1,2,3,4,5,6",
            "not the three",
        ),
        ("Group,CC %,CT %,TT %\nCases,24,50,26\nControls,60,32,8", "percentages"),
        (",CC,CT,TT\nCases,24%,50%,26%\nControls,60%,32%,8%", "percentages"),
        ("Group,a,b,c,d\nCases,12,25,13,1\nControls,30,16,4,1", "name_genotypes"),
        ("Group,null,present\nMild,12,30\nSevere,25,16\nRest,13,4", "which of 'Mild'"),
        ("Genotype,Mild,Severe,Rest\nnull,12,30,4\npresent,25,16,8", "which of 'Mild'"),
        ("id,X null,X present,Y null,Y present,Z null,Z present\nLi,7,2,3,4,5,6", "which of 'X'"),
        (",CC,CT,GG\nCases,12,25,13\nControls,30,16,4", "not the three genotypes"),
        (
            "Genotype,Cases,Controls\nCC,12,30\nCT,25,16\nTT,13,4\nodd ones,1,1",
            "line 5: 'odd ones'",
        ),
        ("Genotype,Cases,Controls\nCC,12,30\nCT,25,16\nTT,13,4\nCC,1,2", "line 5 has a second"),
        (",CC,CT,TT\nMild cases,1,2,3\nSevere cases,4,5,6\nControls,7,8,9", "choose two groups"),
        ("Cases,12,24,25,50,13,26\nControls,30,60,16,32,4,8", "not the three genotypes"),
        ("SNP,Controls,,,Cases,,\nA title\n,CC,CT,TT,CC,CT,TT\nrs1,1,2,3,4,5,6", "line 1 names"),
        ("SNP,Cases,Controls\nrs1,1/2/3,4/5/6\nrs2,1/2,4/5/6", "line 3: '1/2' is not three"),
    ],
)
def test_what_is_not_understood_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_groups_can_be_named(read, tmp_path, capsys):
    text = ",CC,CT,TT\nSouth,30,16,4\nEast,1,1,1\nNorth,12,25,13"
    with pytest.warns(ra.RassocWarning, match="not used: East"):
        assert read(text, case=["north"], control=["South"]).cells.tolist() == [TABLE]
    assert (
        run(["table", str(tmp_path / "counts.txt"), "--case", "North", "--control", "South"]) == 0
    )
    assert (
        "cases are 'North' and controls 'South'; 0, 1 and 2 copies are C/C"
        in capsys.readouterr().err
    )


def test_fractions_are_warned_of(read):
    with pytest.warns(ra.RassocWarning, match="not whole, such as 24.5"):
        read("rs1,24.5,50,25.5,60,32,8")


def test_data_frames():
    subjects = pd.DataFrame(
        [
            (1 - i, call)
            for i in (0, 1)
            for call, n in zip("012", TABLE[i], strict=True)
            for _ in range(n)
        ],
        columns=["y", "g"],
    ).astype(int)
    frames = [
        pd.DataFrame(TABLE),
        pd.DataFrame(TABLE[::-1], ["Controls", "Cases"], ["CC", "CT", "TT"]),
        pd.DataFrame(TABLE, ["Cases", "Controls"], ["CC", "CT", "TT"]).T,
        pd.crosstab(subjects.y, subjects.g),
        pd.crosstab(subjects.g, subjects.y),
        pd.crosstab(subjects.y, subjects.g.astype(float)),
    ]
    for frame in frames:
        assert counts_in_frame(frame, "x").cells.tolist() == [TABLE]


def test_a_filtered_frame_keeps_its_row_numbers_out_of_the_counts():
    headings = [f"{group} {x}" for group in ("Cases", "Controls") for x in ("CC", "CT", "TT")]
    rows = [["rs1", *TABLE[0], *TABLE[1]], ["rs2", *OTHER[0], *OTHER[1]]]
    whole = pd.DataFrame(rows, columns=["SNP", *headings])
    for frame in (whole, whole.set_axis([7, 3]), whole.drop(columns="SNP").set_axis([7, 3])):
        assert counts_in_frame(frame, "x").cells.tolist() == [TABLE, OTHER]
    named = [counts_in_frame(frame, "x").labels for frame in (whole, whole.set_axis([7, 3]))]
    assert list(named[0]) == list(named[1]) == ["SNP"]


def guesses(read, text, **options):
    with held_warnings() as held:
        found = read(text, **options)
    return found, [str(x) for x in held if isinstance(x, ra.GuessWarning)]


def layouts(groups, classes, counts):
    """One table in four layouts. `counts` has a row for each of `groups`."""
    cells = [
        (g, c, n)
        for g, row in zip(groups, counts, strict=True)
        for c, n in zip(classes, row, strict=True)
    ]
    tables = [
        [["SNP", *(f"{g} {c}" for g, c, _ in cells)], ["rs1", *(n for *_, n in cells)]],
        [["Group", *classes], *([g, *row] for g, row in zip(groups, counts, strict=True))],
        [["Genotype", *groups], *zip(classes, *counts, strict=True)],
        [["Group", "Genotype", "n"], *cells],
    ]
    return ["\n".join("\t".join(map(str, row)) for row in table) for table in tables]


GROUPS = [
    ("Cases", "Controls"), ("Non-survivor", "Survivor"), ("triple negative", "luminal"),
    ("Non-responders", "Responders"), ("Cancer", "Cancer free"), ("Poor control", "Good control"),
    ("Severe", "Mild"), ("T2D", "HC"),
]  # fmt: skip
GENOTYPES = [
    ("GG", "GA", "AA"), ("FF", "Ff", "ff"), ("ins/ins", "ins/del", "del/del"), ("0", "1", "2"),
    ("wild", "heterozygous", "mutant"), ("homozygous", "heterozygous", "variant"),
    ("sauvage", "porteur", "double"), ("VIC", "both", "FAM"), ("*1/*1", "*1/*3", "*3/*3"),
    ("Arg Arg", "Arg Gln", "Gln Gln"),
]  # fmt: skip


@pytest.mark.parametrize("genotypes", GENOTYPES)
def test_look_alikes_are_right_or_a_guess_and_can_all_be_stated(read, genotypes):
    orders = list(permutations(range(3)))
    for k, (groups, step) in enumerate(product(GROUPS, (1, -1))):
        order = orders[k % 6]
        counts = [[row[j] for j in order] for row in TABLE][::step]
        for text in layouts(groups[::step], [genotypes[j] for j in order], counts):
            stated = {"case": groups[0], "control": groups[1], "name_genotypes": genotypes}
            found, doubts = guesses(read, text, **stated)
            assert (found.cells.tolist(), doubts) == ([TABLE], []), text
            try:
                found, doubts = guesses(read, text)
            except ValueError:
                continue
            # Either homozygote may be the first.
            assert doubts or TABLE in (found.cells[0].tolist(), found.cells[0, :, ::-1].tolist()), (
                text
            )


@pytest.mark.parametrize("text", layouts(("Controls", "Cases"), ("GG", "GA", "AA"), TABLE[::-1]))
def test_a_clean_file_has_no_warning(read, text):
    with held_warnings() as held:
        assert read(text).cells.tolist() == [TABLE]
    assert not held


@pytest.mark.parametrize(
    "headings",
    [
        "GG1,GA1,AA1,GG2,GA2,AA2",
        "r0,r1,r2,s0,s1,s2",
        "disease_wt,disease_het,disease_hom,normal_wt,normal_het,normal_hom",
        "PatientsAA,PatientsAB,PatientsBB,HealthyAA,HealthyAB,HealthyBB",
        "ca11,ca12,ca22,co11,co12,co22",
        "alpha,beta,gamma,delta,eta,theta",
        "Smokers CC,Smokers CT,Smokers TT,Rest CC,Rest CT,Rest TT",
        "Cases,X,X.1,Controls,X.2,X.3",
        "count_1,count_2,count_3,count_4,count_5,count_6",
        "case low,case mid,case high,control low,control mid,control high",
    ],
)
def test_headings_that_say_nothing_are_read_by_position_as_a_guess(
    read, tmp_path, capsys, headings
):
    found, doubts = guesses(read, f"SNP,{headings}\nrs1,12,25,13,30,16,4")
    assert found.cells.tolist() == [TABLE]
    assert doubts
    command = ["table", str(tmp_path / "counts.txt")]
    assert run([*command, "--strict"]) == 2
    capsys.readouterr()
    assert run(command) == 0
    advice = re.findall(r"--(?:case|control|name-genotypes) \S+", capsys.readouterr().err)
    assert run([*command, "--strict", *" ".join(advice).split()]) == 0


@pytest.mark.parametrize(
    "text",
    [
        "SNP,Cases (GG/GA/AA),Controls (AA/GG/GA)\nrs1,12/25/13,4/30/16",
        "SNP,Order,Controls,Cases\nrs1,GG/AA/GA,30/4/16,12/13/25",
        "Study,GG (controls/cases),GA (controls/cases),AA (controls/cases)\nLi,30/12,16/25,4/13",
        "id,Cases GG,Cases AA,Cases GA,Controls AG,Controls AA,Controls GG\nLi,12,13,25,16,4,30",
        "id,Cases GG,Cases GA,Cases AA,Cases GA+AA,Cases G,Controls GG,Controls GA,Controls AA,"
        "Controls GA+AA,Controls G\nLi,12,25,13,38,49,30,16,4,20,76",
    ],
)
def test_each_group_has_the_order_of_its_own_heading(read, text):
    found, doubts = guesses(read, text)
    assert (found.cells.tolist(), doubts) == ([TABLE], [])


def test_the_order_within_a_cell_can_be_stated(read):
    text = "SNP,Cases,Controls\nrs1,13/12/25,4/30/16"
    found, doubts = guesses(read, text, name_genotypes=["2nd", "3rd", "1st"])
    assert (found.cells.tolist(), doubts) == ([TABLE], [])


@pytest.mark.parametrize(
    "text",
    [
        "Study,Cases,Controls,Cases GG,Cases GA,Cases AA,Controls GG,Controls GA,Controls AA\n"
        "Li,{},50,12,25,13,30,16,4",
        "Study,Cases/Controls,Cases (GG/GA/AA),Controls (GG/GA/AA)\nLi,{}/50,12/25/13,30/16/4",
        "Group,N,GG,GA,AA\nCases,{},12,25,13\nControls,50,30,16,4",
        "Group,GG,GA,AA\nCases (n = {}),12,25,13\nControls (n = 50),30,16,4",
        "Genotype,Cases (N={}),Controls (N=50)\nGG,12,30\nGA,25,16\nAA,13,4",
        "Genotype,Cases,Controls\nGG,12,30\nGA,25,16\nAA,13,4\nTotal,{},50",
    ],
)
def test_stated_totals_are_held_against_the_counts(read, text):
    assert guesses(read, text.format(50))[1] == []
    found, (doubt,) = guesses(read, text.format(61))
    assert found.cells.tolist() == [TABLE]
    assert "has 50 cases, not 61" in doubt


@pytest.mark.parametrize(
    "text",
    [
        "Genotype,Cases,Controls,Total\nGG,12,30,42\nGA,25,16,{}\nAA,13,4,17",
        "Group,GG,GA,AA\nCases,12,25,13\nControls,30,16,4\nTotal,42,{},17",
    ],
)
def test_so_are_the_totals_of_a_genotype(read, text):
    assert guesses(read, text.format(41))[1] == []
    assert "has 41 subjects with G/A, not 14" in guesses(read, text.format(14))[1][0]


def test_a_table_from_a_journal(read, tmp_path, capsys):
    text = """Author,Year,Cases GG,Cases GA,Cases AA,Controls GG,Controls GA,Controls AA,Origin
rs1,,,,,,,,
Ames,2001,NR,NR,NR,NR,NR,NR,Peru
Chi,2004,12*,25,13,30,16a,4,Laos
Subtotal,,12,25,13,30,16,4,
rs2,,,,,,,,
Chi,2004,40,9,1,35,13,2,Laos
HWE P,,0.3,,,0.7,,,
* Taken from a figure,,,,,,,,"""
    with held_warnings() as held:
        assert read(text).cells.tolist() == [TABLE, OTHER]
    said = " ".join(map(str, held))
    assert all(x in said for x in ("Ames", "Subtotal", "HWE P", "footnote", "subheadings"))
    assert (
        run(
            ["table", str(tmp_path / "counts.txt"), "--test", "CATT", "--format", "csv", "--strict"]
        )
        == 0
    )
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].endswith(",model,Year,Origin,section")
    assert lines[2].startswith("Chi,") and lines[2].endswith(",2004,Laos,rs2")


def test_labels_that_hold_both_a_name_and_a_group(read):
    text = ",FF,Ff,ff\na_case,12,25,13\nb_case,40,9,1\na_control,30,16,4\nb_control,35,13,2"
    assert read(text).cells.tolist() == [TABLE, OTHER]


@pytest.mark.parametrize(
    ("classes", "of_alleles"),
    [
        (("G", "A"), True), (("allele 1", "allele 2"), True), (("present", "null"), False),
        (("non-null", "null"), False), (("non-carriers", "carriers"), False),
        (("GG", "GA+AA"), False),
    ],
)  # fmt: skip
def test_two_classes(read, classes, of_alleles):
    for text in layouts(("Cases", "Controls"), classes, [[12, 38], [30, 20]]):
        found, doubts = guesses(read, text)
        assert (found.cells.tolist(), doubts) == ([[[12, 38, 0], [30, 20, 0]]], []), text
        assert (len(found.genotypes[0]), found.codings[0].of_alleles) == (2, of_alleles)


def test_a_class_beside_a_total(read):
    text = "Study,Cases null,Cases total,Controls null,Controls total\nLi,38,50,20,50"
    assert read(text).cells.tolist() == [[[12, 38, 0], [30, 20, 0]]]


@pytest.mark.parametrize(
    "text",
    [
        "rs1,12,25,13,30,16,4",
        "12,25,13\n30,16,4",
        "control1,12,25,13,30,16,4",
        ",0,1,2,3,4,5\nrs1,12,25,13,30,16,4",
        "SNP,1,2,3,1,2,3\nrs1,12,25,13,30,16,4",
        "SNP,Controls N,Controls H,Controls P,Cases N,Cases H,Cases P\nrs1,30,16,4,12,25,13",
        "SNP,case p,ctrl p,case q,ctrl q,case r,ctrl r\nrs1,12,30,25,16,13,4",
        "SNP,case -1,case 0,case 1,ctrl -1,ctrl 0,ctrl 1\nrs1,12,25,13,30,16,4",
        "SNP,CI CC,CI TT,CI CT,Rest CC,Rest CT,Rest TT\nrs1,12,13,25,30,16,4",
        "SNP,ctrl neg,ctrl het,ctrl pos,case neg,case het,case pos\nrs1,30,16,4,12,25,13",
        "SNP,Cases,,,Controls,,\n,0c,1c,2c,0c,1c,2c\nrs1,12,25,13,30,16,4",
        "Group,N,H,P\nControls,30,16,4\nCases,12,25,13",
        "Group,CC,CT,TT\nP,12,25,13\nC,30,16,4",
        "Group,CC,CT,TT\nHIV-,30,16,4\nHIV+,12,25,13",
        "Group,I,II,III\nCases,12,25,13\nControls,30,16,4",
        "Genotype,Cases,Controls\npresent,12,30\nhet,25,16\nnull,13,4",
        "Genotype,Cases,Controls\nwt,12,30\ncarrier,25,16\nhomo,13,4",
    ],
)
def test_six_counts_are_all_used_as_a_guess_that_can_be_stated(read, text):
    found, doubts = guesses(read, text)
    assert found.cells.tolist() == [TABLE]
    said = " ".join(doubts)
    stated = {
        name: literal_eval(value) for name, value in re.findall(r"(\w+)=(\[.*?\]|'.*?')", said)
    }
    assert stated
    found, doubts = guesses(read, text, **stated)
    assert (found.cells.tolist(), doubts) == ([TABLE], [])


def test_an_array_is_in_the_documented_order():
    with held_warnings() as held:
        ra.paper_table(TABLE)
        ra.paper_table(pd.DataFrame(TABLE))
    assert not held


@pytest.mark.parametrize(
    "text",
    [
        "Study,Cases N,Cases X,Cases Y,Controls N,Controls X,Controls Y\nLi,50,12,38,50,30,20",
        "Study,Ref,Cases low,Cases high,Controls low,Controls high,Tier\nLi,7,12,38,30,20,3",
        "Study,Allele,Cases,Controls\nA,C,12,30\n,T,38,20",
    ],
)
def test_other_numbers_are_no_third_genotype(read, text):
    assert read(text).cells.tolist() == [[[12, 38, 0], [30, 20, 0]]]


def test_a_combined_sample_is_tested_but_not_pooled(read):
    text = "Sample,r0,r1,r2,s0,s1,s2\nDiscovery,12,25,13,30,16,4\nCombined,40,9,1,35,13,2"
    assert read(text).cells.tolist() == [TABLE, OTHER]
    assert read(text, of_studies=True).cells.tolist() == [TABLE]


def test_a_genotype_that_nobody_has_can_be_stated(read):
    text = "Genotype,Cases,Controls\nCC,12,30\nCT,25,16"
    found, doubts = guesses(read, text, name_genotypes=["TT", "CT", "CC"])
    assert (found.cells.tolist(), doubts) == ([[[0, 25, 12], [0, 16, 30]]], [])
