"""A scan finds its trait, covariates and samples in files as people write them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings
from pyrassoc.cli.main import run
from pyrassoc.study.genotyped import layouts
from pyrassoc.study.genotyped.samples import read_psam
from pyrassoc.study.ids import rows_by_id
from tests.filesets import made_up_cohort
from tests.subprocesses import python

COUNTS = [f"{group}_{k}" for group in ("case", "control") for k in range(3)]
COHORT = made_up_cohort(n_variants=12)
RNG = np.random.default_rng(5)
PEOPLE = COHORT.phenotypes().assign(
    pat=0,
    mat=0,
    sex=RNG.integers(1, 3, 203),
    age=RNG.integers(30, 70, 203),
    pc=RNG.normal(size=203),
)


@pytest.fixture
def bed(tmp_path):
    return COHORT.write_bed(tmp_path / "study")


@pytest.fixture
def save(tmp_path):
    def write(frame, name="table.txt", **options):
        frame.to_csv(tmp_path / name, index=False, **{"sep": " ", **options})
        return tmp_path / name

    return write


def assert_counts(found):
    np.testing.assert_array_equal(found[COUNTS], COHORT.tables().reshape(-1, 6))


@pytest.mark.parametrize(
    "header",
    [
        ["#FID", "IID", "PAT", "MAT", "SEX", "PHENO1"],
        ["fid", "iid", "fatid", "matid", "sex", "status"],
        ["FID", "IID", "Father", "Mother", "Gender", "asthma"],
        False,
    ],
)
@pytest.mark.parametrize("sep", [" ", ",", "\u00a0"])
def test_the_trait_is_never_a_pedigree_or_sex_column(bed, save, header, sep):
    found = ra.scan(
        bed, save(PEOPLE[["FID", "IID", "pat", "mat", "sex", "y"]], header=header, sep=sep)
    )
    assert_counts(found)
    assert f"Trait: {header[-1] if header else 'column 6'} (" in found.attrs["summary"]["study"]


def test_a_sex_column_is_the_trait_only_if_named(bed, save):
    table = save(PEOPLE[["FID", "IID", "sex"]])
    with pytest.raises(ValueError, match="no phenotype among the columns sex"):
        ra.scan(bed, table)
    assert ra.scan(bed, table, "sex").attrs["summary"]["samples"]["cases"] == sum(PEOPLE.sex == 2)


def test_of_several_traits_the_first_is_named_and_covariates_are_passed_over(bed, save):
    table = save(PEOPLE[["FID", "IID", "age", "y", "pc"]])
    with pytest.warns(ra.RassocWarning, match="the trait is y, the first of y, pc"):
        assert_counts(ra.scan(bed, table, covar=table, covar_name="age"))


def test_an_oxford_sample_file(bed, tmp_path):
    status = PEOPLE.y.map({1: "0", 2: "1", -9: "NA"})
    rows = PEOPLE.FID + " " + PEOPLE.IID + " 0 " + (PEOPLE.age % 3).astype(str) + " " + status
    path = tmp_path / "s.sample"
    path.write_text("\n".join(["ID_1 ID_2 missing lab ill", "0 0 0 D B", *rows]))
    found = ra.scan(bed, path, covar=path, covar_name="lab")
    assert_counts(found)
    assert "lab (3 categories)" in found.attrs["summary"]["study"]


def test_an_oxford_sample_file_of_ids_alone(bed, tmp_path):
    path, rows = tmp_path / "ids.sample", PEOPLE.FID + " " + PEOPLE.IID + " 0"
    path.write_text("\n".join(["ID_1 ID_2 missing", "0 0 0", *rows]))
    rows, layout = layouts.read_file(path, read_psam(bed.with_suffix(".fam")))
    assert (layout.header_rows, rows.ID_2.tolist()) == (2, PEOPLE.IID.tolist())


def test_a_fam_with_five_or_seven_fields(bed, save):
    pedigree = ["FID", "IID", "pat", "mat", "sex"]
    save(PEOPLE[pedigree], "study.fam", header=False)
    assert_counts(ra.scan(bed, COHORT.phenotypes()))
    save(PEOPLE[[*pedigree, "pc", "y"]], "study.fam", header=False)
    assert_counts(ra.scan(bed, pheno_name="PHENO2"))
    save(PEOPLE[pedigree].assign(y=PEOPLE.y.replace({1: 0, 2: 1})), "study.fam", header=False)
    with pytest.warns(ra.RassocWarning, match="PLINK would read 0 as missing"):
        assert_counts(ra.scan(bed))


def test_samples_of_one_subject_are_told_apart_by_sid(bed, save):
    people = PEOPLE.assign(IID=PEOPLE.index // 2, SID=PEOPLE.index % 2)[["IID", "SID", "y"]]
    save(people.rename(columns={"IID": "#IID"}), "study.fam")
    with pytest.warns(ra.RassocWarning, match="on more than one row"):
        assert_counts(ra.scan(bed))
    assert_counts(ra.scan(bed, save(people[::-1])))


def test_repeated_flags_add_up_or_are_refused(bed, save, tmp_path, capsys):
    files = [str(save(PEOPLE[["FID", "IID", name]], name)) for name in ("age", "pc")]
    both = str(save(PEOPLE[["FID", "IID", "age", "pc", "sex"]]))
    expected, out = ra.scan(bed, covar=both, covar_name=["age", "pc"]).CATT_p, tmp_path / "o.tsv"
    for flags in (
        ["--covar", files[0], "--covar", files[1]],
        ["--covar", both, "--covar-name", "age", "--covar-name", "pc"],
    ):
        assert run(["scan", str(bed), "--out", str(out), *flags]) == 0
        assert "Covariates: age (number), pc (number)." in capsys.readouterr().err
        np.testing.assert_allclose(pd.read_csv(out, sep="\t").CATT_p, expected, rtol=1e-8)
    assert run(["scan", str(bed), "--out", str(out), "--covar", both, "--covar", files[0]]) == 2
    assert "several covariate tables have a column age" in capsys.readouterr().err


def test_codes_as_categories(bed, save):
    codes = PEOPLE[["FID", "IID"]].assign(centre=np.array([101, 102, 150])[PEOPLE.age % 3])
    expected = ra.scan(bed, covar=codes.assign(centre="c" + codes.centre.astype(str)))
    found = ra.scan(bed, covar=save(codes), categorical=["centre"])
    np.testing.assert_allclose(found.CATT_p, expected.CATT_p)


@pytest.mark.parametrize("word", ["NULL", "nan", "?", "-", "None", "-9", "-9.0"])
@pytest.mark.parametrize("sep", [" ", ","])
def test_a_word_for_missing_leaves_a_covariate_numeric(bed, save, word, sep):
    table = PEOPLE[["FID", "IID"]].assign(decade=(PEOPLE.age // 10).mask(PEOPLE.index < 5))
    found = ra.scan(bed, covar=save(table, na_rep=word, sep=sep))
    np.testing.assert_allclose(found.CATT_p, ra.scan(bed, covar=table).CATT_p)
    assert "decade (number)" in found.attrs["summary"]["study"]


def test_repeated_rows_matter_only_for_genotyped_samples(bed, save):
    stranger = pd.DataFrame({"FID": ["x"] * 2, "IID": "x", "y": [1, 2]})
    assert_counts(ra.scan(bed, save(pd.concat([COHORT.phenotypes(), stranger]))))
    twice = pd.concat([PEOPLE[["FID", "IID"]]] * 2)
    assert_counts(ra.scan(bed, keep=save(twice, header=False)))


def test_matching_without_family_ids(bed, save):
    table = save(COHORT.phenotypes().assign(FID=0))
    with pytest.raises(ValueError, match="iid_only=True would match"):
        ra.scan(bed, table)
    assert_counts(ra.scan(bed, table, iid_only=True))


def test_vcf_ids_that_are_joined_or_numeric(save, tmp_path, extra):
    extra("cyvcf2")
    vcf = COHORT.write_vcf(tmp_path / "x.vcf")
    text = vcf.read_text()
    vcf.write_text(text.replace("\t".join(COHORT.ids), "\t".join(PEOPLE.FID + "_" + PEOPLE.IID)))
    assert_counts(ra.scan(vcf, save(PEOPLE[["IID", "y"]]), iid_only=True))

    vcf.write_text(text.replace("\t".join(COHORT.ids), "\t".join(map(str, range(203)))))
    numbered = PEOPLE.assign(IID=range(203), eid=range(203))
    found = ra.scan(vcf, numbered[["IID", "y"]], covar=save(numbered[["eid", "age", "pc"]]))
    assert "age (number), pc (number)" in found.attrs["summary"]["study"]

    haploid = "3\t9000\todd\tG\tA\t.\t.\t.\tGT\t1" + "\t0/1" * 202
    vcf = COHORT.write_vcf(tmp_path / "x.vcf", [haploid])
    assert "odd" in ra.scan(vcf, COHORT.phenotypes(), keep=COHORT.ids[1:]).id.tolist()


@pytest.mark.parametrize("name", ["Sexo", "is_male", "sex_reported", "geneticSex", "sire", "eid"])
def test_other_names_of_sex_and_pedigree_columns(bed, save, name):
    table = PEOPLE[["FID", "IID", "sex", "y"]].rename(columns={"sex": name})
    assert_counts(ra.scan(bed, save(table)))


def test_of_several_id_columns_the_one_that_fits_is_used(bed, save):
    table = pd.DataFrame({"id": range(203), "sample_id": PEOPLE.IID, "y": PEOPLE.y})
    assert_counts(ra.scan(bed, table))
    assert_counts(ra.scan(bed, save(table)))
    with pytest.raises(ValueError, match="both id and sample_id"):
        ra.scan(bed, save(table.assign(id=PEOPLE.IID.to_numpy()[::-1])))


def test_row_names_do_not_pass_for_ids(bed, save):
    table = pd.DataFrame({"": PEOPLE.IID.to_numpy()[::-1], "code": PEOPLE.IID, "y": PEOPLE.y})
    with pytest.raises(ValueError, match="head it IID"):
        ra.scan(bed, save(table, sep=","))


def test_a_header_over_words_is_a_header(bed, save):
    table = pd.DataFrame({"code": PEOPLE.IID, "group": np.where(PEOPLE.age > 50, "case", "ctrl")})
    found = ra.scan(bed, save(table), pheno_name="group")
    assert found.attrs["summary"]["samples"]["cases"] == (PEOPLE.age > 50).sum()


def test_no_covariate_is_added_or_dropped_unseen(bed, save):
    table = PEOPLE[["IID", "pc"]]
    expected = ra.scan(bed, PEOPLE[["IID", "y"]], covar=table).CATT_p

    def assert_adjusted(covar, **options):
        found = ra.scan(bed, PEOPLE[["IID", "y"]], covar=covar, **options)
        np.testing.assert_allclose(found.CATT_p, expected)

    assert_adjusted(table.reset_index(names="Unnamed: 0"))
    assert_adjusted(save(table.assign(pc=table.pc.astype(str).str.replace("-", "\u2212"))))
    for name in ("MAT", "sample"):
        assert_adjusted(table.rename(columns={"pc": name}), covar_name=name)
        with pytest.warns(ra.RassocWarning, match=f"named like ids: {name}"):
            assert_adjusted(table.assign(**{name: PEOPLE.age}))


def test_plinks_missing_code_in_arrow_text(bed):
    import pyarrow as pa

    words = pd.Series(
        ["-9", "case", "control"] * 67 + ["case"] * 2, dtype=pd.ArrowDtype(pa.string())
    )
    found = ra.scan(bed, PEOPLE[["IID"]].assign(y=words))
    assert found.attrs["summary"]["samples"]["without phenotype"] == 67


def guesses(*arguments, **options):
    """A scan, and the text of its guesses."""
    with held_warnings() as heard:
        found = ra.scan(*arguments, **options)
    return found, [str(x) for x in heard if isinstance(x, ra.GuessWarning)]


@pytest.mark.parametrize("header", [True, False])
def test_clean_plink_files_give_no_warning(save, tmp_path, header):
    complete = replace(COHORT, copies=np.abs(COHORT.copies), sex=PEOPLE.sex.to_numpy())
    bed = complete.write_bed(tmp_path / "clean")
    pheno = save(PEOPLE[["FID", "IID", "y"]], "pheno.txt", header=header)
    covar = save(PEOPLE[["FID", "IID", "sex", "pc"]], "covar.txt", header=header)
    with held_warnings() as heard:
        ra.scan(bed), ra.scan(bed, pheno, covar=covar), ra.scan(bed, bed.with_suffix(".fam"))
    assert not heard


def test_a_plain_bed_scan_does_without_pandas(bed, tmp_path):
    call = f"ra.scan({str(bed)!r}, out={str(tmp_path / 'o.tsv')!r})"
    assert (
        "pandas" not in python(f"import sys, pyrassoc as ra; {call}; print(*sys.modules)").split()
    )


@pytest.mark.parametrize(
    ("columns", "header", "words"),
    [
        (["FID", "IID", "y", "pc"], True, "the trait is y, the first of"),
        (["FID", "IID", "pat", "mat", "sex", "y"], False, "taken as parents and sex"),
        (["IID", "y"], ["code", "y"], "column 1 ('code') as the sample ids"),
        (["upper", "y"], ["IID", "y"], "without letter case"),
        (["upper", "y"], False, "without letter case"),
        (["IID", "y"], ["sample_id", "y"], "y is -9 for"),
    ],
)
def test_a_guess_is_named_and_strict_leaves_no_output(bed, save, columns, header, words, capsys):
    table = save(PEOPLE.assign(upper=PEOPLE.IID.str.upper())[columns], header=header)
    found, heard = guesses(bed, table)
    assert_counts(found)
    assert words in heard[0]
    out = bed.with_name("o.tsv")
    assert run(["scan", str(bed), "--pheno", str(table), "--out", str(out), "--strict"]) == 2
    assert words in capsys.readouterr().err
    assert not list(bed.parent.glob("*o.*tsv*"))


def test_two_columns_that_could_each_be_the_ids(save, tmp_path):
    vcf = COHORT.write_vcf(tmp_path / "x.vcf")
    table = PEOPLE.assign(FID=PEOPLE.IID.to_numpy()[::-1])[["FID", "IID", "y"]]
    found, heard = guesses(vcf, save(table, header=False))
    assert_counts(found)
    assert "the ids were taken from column 2" in heard[0]


def test_minus_nine_is_missing_in_every_input(bed, save):
    age, y = PEOPLE.age.mask(PEOPLE.index < 9), PEOPLE.y.replace(-9, np.nan)
    coded = PEOPLE[["FID", "IID"]].assign(age=age.fillna(-9))
    data = ra.setupSNP(
        pd.DataFrame(COHORT.copies[:, 3:]).add_prefix("rs").replace(-1, np.nan),
        name_genotypes=[0, 1, 2],
    ).assign(y=y, age=coded.age)
    expected, heard = guesses(bed, covar=coded.assign(age=age))
    assert not heard
    for genotypes, pheno, covar, is_guess in (
        (bed, None, save(coded), False),
        (bed, None, coded, True),
        (data, "y", "age", True),
        (data, "y", data[["age"]], True),
        (COHORT.copies, y.to_numpy(), coded.age.to_numpy(), True),
    ):
        found, heard = guesses(genotypes, pheno, covar=covar)
        np.testing.assert_allclose(found.CATT_p[-9:], expected.CATT_p[-9:])
        assert ["is -9 for 9 samples" in text for text in heard] == [True] * is_guess
    assert not guesses(bed, covar=coded.assign(pc=PEOPLE.pc), covar_name="pc")[1]
    assert "is -9 for" in guesses(bed, covar=save(coded.assign(age=PEOPLE.age - 55)))[1][0]


def test_a_list_of_ids_is_matched_as_a_table_is(bed):
    expected = ra.scan(bed, keep=COHORT.ids[20:])
    found, heard = guesses(bed, keep=[name.upper() for name in COHORT.ids[20:]])
    pd.testing.assert_frame_equal(found, expected)
    assert len(heard) == 1
    pairs = [(f"f{name}", name) for name in COHORT.ids[20:]]
    pd.testing.assert_frame_equal(ra.scan(bed, keep=pairs), expected)


def test_ids_of_a_biobank_are_joined():
    ids = [f"s{i}" for i in range(200_000)]  # too many for any search but by hashing
    np.testing.assert_array_equal(rows_by_id(ids, ids[::-1]), np.arange(200_000)[::-1])
