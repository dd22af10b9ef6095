"""Inputs that contradict themselves, or the tests' assumptions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from tests.filesets import Cohort, scan_and_warnings, write_records

N = 200
SEX = np.arange(N) % 2 + 1
STATUS = np.arange(N) // 2 % 2 + 1


def cohort_on(chrom, variants=120):
    alleles = np.random.default_rng(4).random((2, N, variants)) < 0.4
    haploid = (SEX == 1)[:, None] & (chrom == "X")
    return Cohort(
        np.where(haploid, 2 * alleles[0], alleles.sum(0)), STATUS, [chrom] * variants, SEX
    )


def heard_of(cohort, folder, **options):
    return " ".join(scan_and_warnings(cohort.write_bed(folder / "x"), **options)[1])


def test_sex_against_the_calls(tmp_path):
    cohort, swapped = cohort_on("X"), SEX.copy()
    assert not heard_of(cohort, tmp_path)
    swapped[4:7] = 3 - swapped[4:7]
    assert (
        "1 male with heterozygous calls and 2 females with haploid or only homozygous calls, the "
        "first being sample 5"
    ) in heard_of(replace(cohort, sex=swapped), tmp_path)
    assert not heard_of(replace(cohort, sex=swapped), tmp_path, remove=["s4", "s5", "s6"])
    assert "contradict the column SEX" in heard_of(
        replace(cohort_on("X", 1), sex=3 - SEX), tmp_path
    )

    calls = np.where(SEX == 1, "1", "1/1"), np.where(SEX == 1, "0", "0/0")
    vcf = write_records(tmp_path / "x.vcf", "GT", [np.where(np.arange(N) < 80, *calls)], "X")
    people = cohort.phenotypes().assign(sex=np.where(SEX == 1, "F", "M"))
    assert "100 females with haploid" in scan_and_warnings(vcf, people)[1][0]


def test_sex_against_dosages_that_are_sure(tmp_path):
    cohort = cohort_on("X")
    vcf = write_records(
        tmp_path / "x.vcf", "DS", abs(cohort.copies.T - 0.02).round(2).astype(str), "X"
    )
    sex = np.where(np.arange(N) == 5, 1, SEX)
    heard = " ".join(scan_and_warnings(vcf, cohort.phenotypes().assign(sex=sex))[1])
    assert "1 male with heterozygous calls" in heard


def test_what_only_looks_like_a_wrong_sex(tmp_path):
    cohort = cohort_on("X")
    inbred = replace(cohort, copies=cohort.copies // 2 * 2)
    one_haplotype_block = replace(cohort, copies=cohort.copies[:, [0] * 120])
    errors = np.where(np.random.default_rng(1).random((N, 120)) < 0.005, 1, cohort.copies)
    for look_alike in (inbred, one_haplotype_block, replace(cohort, copies=errors)):
        assert "contradict" not in heard_of(look_alike, tmp_path)


def test_most_samples_lost_on_x(tmp_path):
    zero_and_one = np.where(np.arange(N) < 4, SEX, SEX % 2)
    heard = heard_of(replace(cohort_on("X"), sex=zero_and_one), tmp_path)
    assert "X was tested in only 102 of 200 samples" in heard
    assert not heard_of(replace(cohort_on("1"), sex=zero_and_one), tmp_path)


def test_relatives_in_the_fam(tmp_path):
    bed = cohort_on("1", 3).write_bed(tmp_path / "x")
    fam = pd.read_csv(bed.with_suffix(".fam"), sep=" ", header=None, dtype=str)

    def heard(**options):
        fam.to_csv(bed.with_suffix(".fam"), sep=" ", header=False, index=False)
        return " ".join(scan_and_warnings(bed, **options)[1])

    fam[2], fam[3] = "dad", "mum"  # the same names, but in different families
    assert not heard()
    fam.loc[:1, 0] = "sibs"
    fam.loc[5:6, 0], fam.loc[5, 2], fam.loc[6, 3] = "duo", "s6", "0"
    assert "4 samples have a parent, child or sibling" in heard()
    assert not heard(remove=["s0", "s6"])


def test_pairs_as_a_covariate(tmp_path):
    cohort = replace(cohort_on("1", 600), status=SEX)
    bed, people = cohort.write_bed(tmp_path / "x"), pd.DataFrame({"IID": cohort.ids})
    options = {"categorical": "set", "method": "asy", "tests": "CATT"}
    found, heard = scan_and_warnings(bed, covar=people.assign(set=np.arange(N) // 2), **options)
    assert "100 categories for 200 subjects" in heard[0]
    assert "about 2.00 times" in heard[0]
    assert (found.CATT_stat**2).mean() == pytest.approx(2, abs=0.3)  # 2.6 standard errors
    assert not scan_and_warnings(bed, covar=people.assign(set=np.arange(N) // 20 % 5), **options)[1]


@pytest.fixture
def bgen(tmp_path, plink, extra):
    extra("bgen")
    bed = cohort_on("1", 5).write_bed(tmp_path / "x")
    prefix = plink("plink2", "--bfile", bed.with_suffix(""), "--export", "bgen-1.2", "ref-first")
    return prefix.with_suffix(".bgen")


def test_a_list_of_samples_against_the_bgens_own_ids(bgen, tmp_path):
    people, file = cohort_on("1").phenotypes(), tmp_path / "ids.txt"
    expected = ra.scan(bgen, people)
    for columns, header in ((["IID"], False), (["IID"], True), (["FID", "IID"], False)):
        people[columns].to_csv(file, sep=" ", index=False, header=header)
        pd.testing.assert_frame_equal(ra.scan(bgen, people, sample=file), expected)
    names, types, *rows = bgen.with_suffix(".sample").read_text().splitlines()
    file.write_text("\n".join([names, "0 0 0 1 B", *rows]))  # SNPTEST 1 numbered its types
    pd.testing.assert_frame_equal(ra.scan(bgen, people, sample=file), expected)
    for lines in ([names, types, *rows[::-1]], people.IID[::-1]):
        file.write_text("\n".join(lines))
        with pytest.raises(ValueError, match="in another order"):
            ra.scan(bgen, people, sample=file)
    file.write_text("\n".join("new" + people.IID))
    found, heard = scan_and_warnings(bgen, people.assign(IID="new" + people.IID), sample=file)
    pd.testing.assert_frame_equal(found, expected)
    assert "has ids of its own" in heard[0]
    file.write_text("\n".join(people.IID[1:]))
    with pytest.raises(ValueError, match=r"has 199 samples, but .* has 200"):
        ra.scan(bgen, people, sample=file)


def test_a_file_of_x_with_fewer_samples(bgen, tmp_path, plink):
    autosomes, first = bgen.rename(tmp_path / "chr1.bgen"), tmp_path / "first.sample"
    bgen.with_suffix(".sample").rename(first)
    cohort = cohort_on("X", 5)
    (tmp_path / "gone").write_text("fs3 s3\nfs8 s8\n")
    given = "--bfile", cohort.write_bed(tmp_path / "y").with_suffix("")
    plink("plink2", *given, "--remove", tmp_path / "gone", "--export", "bgen-1.2", "ref-first")
    samples, people = [first, bgen.with_suffix(".sample")], cohort.phenotypes()
    apart = [ra.scan(bgen, people), ra.scan(autosomes, people, sample=first)]
    for sample in (samples[::-1], [*samples, first]):
        found, heard = scan_and_warnings([bgen, autosomes], people, sample=sample, call_rate=1)
        pd.testing.assert_frame_equal(found, pd.concat(apart, ignore_index=True))
        assert "lacks 2 samples" in heard[0]
