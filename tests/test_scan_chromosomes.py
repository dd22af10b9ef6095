"""Chromosome X, and the codes of chromosomes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings
from pyrassoc.cli.main import run
from tests.filesets import Cohort, made_up_cohort, write_records
from tests.slow.scores import in_called_samples

N, VARIANTS = 301, 20


@pytest.fixture
def cohort():
    rng = np.random.default_rng(2)
    sex = rng.choice([1, 2, 0], N, p=[0.5, 0.47, 0.03])
    alleles = rng.random((2, N, VARIANTS)) < rng.uniform(0.15, 0.8, VARIANTS)
    copies = np.where((sex == 1)[:, None], 2 * alleles[0], alleles.sum(axis=0))
    status = 1 + (0.5 * copies[:, 0] + (sex == 1) - 1 > rng.logistic(size=N))
    copies[(rng.random(copies.shape) < 0.03) & (np.arange(VARIANTS) % 2 == 1)] = -1
    return Cohort(copies, status, ["X"] * VARIANTS, sex)


def score_tests(cohort):
    known = cohort.sex > 0
    y, sex, copies = cohort.status[known] - 1, cohort.sex[known], cohort.copies[known]
    columns = (np.where(g < 0, np.nan, g)[:, None] for g in copies.T)
    scores = (in_called_samples(y, sex, g) for g in columns)
    return np.array([u.item() / v.item() ** 0.5 for u, v in scores])


def test_x_is_tested_as_plink_models_it(cohort, tmp_path, plink):
    bed = cohort.write_bed(tmp_path / "x")
    found = ra.scan(bed, method="asy")
    assert found.CATT_stat.tolist() == pytest.approx(score_tests(cohort), rel=0.01, abs=0.01)
    assert "coded 0 or 2" in found.attrs["summary"]["study"]
    given = "--bfile", bed.with_suffix("")
    prefix = plink(
        "plink2", *given, "--glm", "allow-no-covars", "hide-covar", "omit-ref", "cols=+beta"
    )
    theirs = pd.read_csv(f"{prefix}.PHENO1.glm.logistic.hybrid", sep="\t")
    assert found.n.tolist() == theirs.OBS_CT.tolist()
    np.testing.assert_allclose(found[["beta", "se"]], theirs[["BETA", "SE"]], atol=0.005)
    plink("plink2", *given, "--remove-nosex", "--freq")
    np.testing.assert_allclose(
        found.eaf, pd.read_csv(f"{prefix}.afreq", sep="\t").ALT_FREQS, rtol=1e-5
    )
    cohort.sex[cohort.sex == 0] = 1  # PLINK 1.9 takes the unknown for females
    plink("plink1.9", "--bfile", cohort.write_bed(tmp_path / "y").with_suffix(""), "--hardy")
    hardy = pd.read_csv(f"{prefix}.hwe", sep=r"\s+").query("TEST == 'UNAFF'")
    np.testing.assert_allclose(found.hwe_p, hardy.P, rtol=6e-4)


@pytest.mark.parametrize(
    ("keys", "of_males", "of_females"),
    [
        ("GT", ["0", "", "1", "."], ["0/0", "0/1", "1/1", "./."]),
        ("GT", ["0/0", "", "1|1", "./."], ["0/0", "0/1", "1/1", "./."]),
        ("DS", ["0", "", "1", "."], ["0", "1", "2", "."]),
        ("DS", ["0", "", "2", "."], ["0", "1", "2", "."]),
        ("GP", ["1,0", "", "0,1", "."], ["1,0,0", "0,1,0", "0,0,1", "."]),
        ("GT:DS", ["0:0", "", "1:1", ".:."], ["0|0:0", "0|1:1", "1|1:2", "./.:."]),
    ],
)
def test_males_count_twice_however_a_vcf_writes_them(cohort, tmp_path, keys, of_males, of_females):
    calls = cohort.copies.T
    cells = np.where(cohort.sex == 1, np.array(of_males)[calls], np.array(of_females)[calls])
    vcf = write_records(tmp_path / "x.vcf", keys, cells, "chrX")
    people = cohort.phenotypes().assign(sex=np.array([None, "M", "F"])[cohort.sex])
    found = ra.scan(vcf, people, method="asy", dosage=keys != "GT")
    assert found.CATT_stat.tolist() == pytest.approx(score_tests(cohort), rel=0.01, abs=0.01)


def test_x_among_autosomes_and_with_sex_as_a_covariate_already(cohort, tmp_path):
    names = ["1", "X", "XY", "PAR1", "23", "25", "chrX", "0X", "Y", "chrM"] * 2
    mixed = replace(cohort, chromosomes=names).write_bed(tmp_path / "mixed")
    with pytest.warns(ra.RassocWarning, match="4 on X, Y or MT"):
        found = ra.scan(mixed, tests="CATT,MAX3").set_index("id")
    on_x = ra.scan(cohort.write_bed(tmp_path / "x")).set_index("id")
    autosomal = ra.scan(replace(cohort, chromosomes=["1"] * 20).write_bed(tmp_path / "a"))
    is_x = found.chrom.isin(["X", "23", "chrX", "0X"])
    expected = on_x.loc[found.index].where(is_x, autosomal.set_index("id"))
    pd.testing.assert_frame_equal(found.iloc[:, 1:], expected.iloc[:, 1:], check_dtype=False)
    sex = pd.DataFrame({"IID": cohort.ids, "sex": cohort.sex}).query("sex > 0")
    with pytest.warns(ra.RassocWarning, match="without all covariates"):
        np.testing.assert_allclose(ra.scan(tmp_path / "x.bed", covar=sex).MAX3_p, on_x.MAX3_p)


def test_one_sex_needs_no_covariate(cohort, tmp_path):
    males = [name for name, sex in zip(cohort.ids, cohort.sex, strict=True) if sex == 1]
    found = ra.scan(cohort.write_bed(tmp_path / "x"), keep=males, method="exact")
    tables = replace(cohort, status=np.where(cohort.sex == 1, cohort.status, -9)).tables()
    np.testing.assert_allclose(found.CATT_p, ra.CATT(tables, method="exact").p_value)
    assert found.hwe_p.isna().all()


def test_without_sex_nothing_on_x_can_be_tested(cohort, tmp_path, capsys):
    bed, out = replace(cohort, sex=np.zeros(N, int)).write_bed(tmp_path / "x"), tmp_path / "o.tsv"
    assert run(["scan", str(bed), "--out", str(out)]) == 2
    assert "no column gives the samples' sex" in capsys.readouterr().err
    assert not list(tmp_path.glob("*o.tsv*"))
    assert run(["scan", str(bed), "--out", str(out), "--chr", "1"]) == 0


def test_other_species(tmp_path, plink, extra):
    cohort = made_up_cohort(n_variants=9)
    cohort.chromosomes = ["1", "1", "1", "23", "24", "26", "39", "40", "42"]
    bed = cohort.write_bed(tmp_path / "dog")
    with pytest.warns(ra.RassocWarning) as heard:
        assert ra.scan(bed).chrom.tolist()[3:] == ["23", "39", "40", "42"]
    assert any("tested as autosomes: 39, 40, 42" in str(w.message) for w in heard)
    extra("pgenlib")
    pgen = plink("plink2", "--bfile", bed.with_suffix(""), "--dog", "--make-pgen").with_suffix(
        ".pgen"
    )
    with pytest.warns(ra.RassocWarning, match="2 on X, Y or MT"):
        found = ra.scan(bed, autosomes=38), ra.scan(pgen)
    assert [x.id.tolist()[3:] for x in found] == [["rs3", "rs4", "rs5", "rs6"]] * 2
    with pytest.raises(ValueError, match="##chrSet line gives 38"):
        ra.scan(pgen, autosomes=22)


def test_no_other_contig_is_taken_for_x(tmp_path):
    cohort = made_up_cohort(n_variants=8)
    cohort.chromosomes = ["1", "1", "1", "chrX_random", "XIV", "Mito", "scaffold_23", "0"]
    with pytest.warns(ra.RassocWarning, match="tested as autosomes: chrX_random[.]"):
        found = ra.scan(cohort.write_bed(tmp_path / "x"))
    assert len(found) == 8
    assert "on X" not in found.attrs["summary"]["variants"]


def test_x_linked_snps_of_a_data_set(cohort):
    known = cohort.sex > 0
    calls = np.array(["AA", "AG", "GG"])[cohort.copies[known][:, [0, 2]]]
    frame = pd.DataFrame(calls, columns=["rs1", "rs2"])
    frame = frame.assign(
        case=cohort.status[known] - 1, sex=np.array(["", "M", "F"])[cohort.sex[known]]
    )
    frame["rs3"] = np.random.default_rng(0).choice(["CC", "CT", "TT"], len(frame))
    data, expected = ra.read_study(frame, x_linked=["rs1", "rs2"]), score_tests(cohort)[:3:2] ** 2
    with pytest.warns(ra.RassocWarning, match="GMS cannot be adjusted for sex"):
        robust = ra.robust_tests("case", data, method="asy")
    assert robust.GMS_p.isna().tolist() == [True, True, False]
    scored = ra.score_test("case ~ 1", data, test="CATT")
    assert "sex for the X-linked rs1, rs2" in str(scored)
    for z in (robust.CATT_stat, scored.statistic, ra.scan(data, "case").CATT_stat):
        np.testing.assert_allclose(np.asarray(z)[:2] ** 2, expected, rtol=1e-7)
    assert ra.score_test("case ~ rs1", data, test="CATT").statistic ** 2 == pytest.approx(
        expected[0]
    )
    with pytest.warns(ra.RassocWarning, match="as autosomal"):
        ra.score_test(data.case, data.rs1)


@pytest.mark.parametrize(
    ("heading", "codes", "options", "is_guess"),
    [
        ("sex", ["M", "W"], {}, False),
        ("Gender", ["male", "Female"], {}, False),
        ("is_male", [1, 0], {}, False),
        ("sexo", ["H", "M"], {}, True),
        ("sex", [1, 2], {}, True),
        ("sex", ["1.0", "2.0"], {}, True),
        ("partner_sex", ["M", "F"], {}, True),
        ("sexo", ["H", "M"], {"male": "H"}, False),
        ("sex", [2, 1], {"female": 1}, False),
        ("q7", [0, 1], {"sex": "q7", "male": 0}, False),
    ],
)
def test_codes_of_sex(cohort, tmp_path, heading, codes, options, is_guess):
    expected = ra.scan(cohort.write_bed(tmp_path / "x"))
    people = cohort.phenotypes().assign(**{heading: [[None, *codes][k] for k in cohort.sex]})
    bed = replace(cohort, sex=np.zeros(N, int)).write_bed(tmp_path / "sexless")
    with held_warnings() as heard:
        pd.testing.assert_frame_equal(ra.scan(bed, people, "y", **options), expected)
    assert [f"from the column {heading}," in str(x) for x in heard] == [True] * is_guess


def test_sex_is_a_guess_only_where_x_is_tested(cohort, tmp_path, capsys):
    names = ["1"] * 19 + ["X"]
    vcf, table = replace(cohort, chromosomes=names).write_vcf(tmp_path / "x.vcf"), tmp_path / "p"
    cohort.phenotypes().assign(sex=np.array(["NA", "H", "M"])[cohort.sex]).to_csv(
        table, index=False
    )
    command = [
        "scan",
        str(vcf),
        "--pheno",
        str(table),
        "--strict",
        "--out",
        str(tmp_path / "o.tsv"),
    ]
    assert run(command) == 2
    assert "State it with --sex, --male and --female" in capsys.readouterr().err
    assert not list(tmp_path.glob("*o.*tsv*"))
    assert run([*command, "--chr", "1"]) == run([*command, "--male", "H"]) == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sex": "q7"}, "no column 'q7'"),
        ({"male": "M"}, "SEX has no such value; it has 0, 1, 2"),
        ({"male": 1}, "SEX also has 0, 2; say with female="),
        ({"male": 1, "female": [1, 2]}, "for both males and females"),
    ],
)
def test_bad_statements_of_sex(cohort, tmp_path, options, words):
    with pytest.raises(ValueError, match=words):
        ra.scan(cohort.write_bed(tmp_path / "x"), **options)


def test_another_code_among_1_and_2_is_an_unknown_sex(cohort, tmp_path):
    expected = ra.scan(cohort.write_bed(tmp_path / "x"))
    other = replace(cohort, sex=np.where(cohort.sex == 0, "other", cohort.sex.astype(str)))
    with pytest.warns(ra.GuessWarning, match="1 for males and 2 for females"):
        pd.testing.assert_frame_equal(ra.scan(other.write_bed(tmp_path / "y")), expected)
