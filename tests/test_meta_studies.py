"""Rows that would be pooled wrongly as they stand."""

import pytest

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings
from pyrassoc.cli.main import run

CELLS = [[[52, 99, 49], [60, 95, 45]], [[30, 61, 39], [41, 58, 31]], [[70, 150, 85], [80, 140, 66]]]
COUNTS = "case_0,case_1,case_2,control_0,control_1,control_2"


def written(tmp_path, lines):
    (tmp_path / "counts.csv").write_text("\n".join(lines) + "\n")
    return tmp_path / "counts.csv"


def rows(labels):
    return [
        ",".join(map(str, [label, *cases, *controls]))
        for label, (cases, controls) in zip(labels, CELLS, strict=True)
    ]


@pytest.mark.parametrize(
    "genotypes",
    [("CC", "CT", "TT"), ("Bsm/Bsm", "Bsm/bsm", "bsm/bsm"), ("VIC", "both", "FAM")],
)
def test_each_study_may_have_its_own_order(tmp_path, capsys, genotypes):
    lines = ["Study,Genotype,Cases,Controls"]
    for name, order, (cases, controls) in zip(
        "ABC", [(0, 1, 2), (2, 1, 0), (1, 0, 2)], CELLS, strict=True
    ):
        lines += [f"{name},{genotypes[k]},{cases[k]},{controls[k]}" for k in order]
    path = written(tmp_path, lines)
    assert ra.meta_analysis(path).parts[0].cells.tolist() == CELLS
    assert run(["meta", str(path)]) == 0
    assert capsys.readouterr().err.partition("As read")[2].count("copies") == 1


@pytest.mark.parametrize(
    ("heading", "values", "is_guess"),
    [
        ("Effect allele", "TCT", True),
        ("EA", "TCT", True),
        ("Order", ["CC/CT/TT", "TT/CT/CC", "CC/CT/TT"], True),
        ("Effect allele", "TTT", False),
        ("Grade", "ABA", False),
    ],
)
def test_a_column_of_alleles_that_differ(tmp_path, heading, values, is_guess):
    labels = [f"{name},{x}" for name, x in zip(["Li", "Wu", "Oh"], values, strict=True)]
    with held_warnings() as held:
        ra.meta_analysis(written(tmp_path, [f"Study,{heading},{COUNTS}", *rows(labels)]))
    assert [type(x) for x in held] == [ra.GuessWarning] * is_guess


@pytest.mark.parametrize(
    ("at", "row"),
    [
        (3, "All studies,152,310,173,181,293,142"),
        (0, "Summary,152,310,173,181,293,142"),
        (2, "Asians,82,160,88,101,153,76"),
    ],
)
def test_a_row_that_sums_others(tmp_path, at, row):
    lines = rows(["Li", "Wu", "Oh"])
    lines.insert(at, row)
    with pytest.warns(ra.GuessWarning, match=f"of {row.partition(',')[0]} are the sum"):
        ra.meta_analysis(written(tmp_path, [f"Study,{COUNTS}", *lines]))
