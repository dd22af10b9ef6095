"""One data set gives the same answers however it is written."""

import numpy as np
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.genome import pgen
from tests.filesets import scan_and_warnings, write_records

N = 240
RNG = np.random.default_rng(11)
MALE = RNG.random(N) < 0.5
PEOPLE = pd.DataFrame(
    {"IID": [f"s{i}" for i in range(N)], "SEX": np.where(MALE, "M", "F"), "y": RNG.normal(size=N)}
)
ANSWERS = ["eaf", "n", "beta", "se", "CATT_stat"]


def haplotypes(frequency, blur):
    """(2, samples): each haplotype's chance of the allele. A male has one, written twice."""
    true = RNG.random((2, N)) < frequency
    chances = np.abs(true - blur * RNG.random((2, N)) ** 3).round(2)
    return np.where(MALE, chances[0], chances)


# Called, well imputed and badly imputed; then so rare that no male passes 0.5.
HAPLOTYPES = np.array(
    [haplotypes(*x) for x in ((0.4, 0), (0.3, 0.1), (0.5, 0.6), (0.1, 0.5), (0, 0.45), (0, 0.2))]
)
DOSAGES = HAPLOTYPES.sum(axis=1).round(2)
CALLS = HAPLOTYPES.round().astype(int)


def regression(dosages):
    """Least squares with sex, by NumPy."""
    fits = (np.linalg.lstsq(np.c_[d, MALE, np.ones(N)], PEOPLE.y, rcond=None) for d in dosages)
    return [fit[0][0] for fit in fits]


def cells(of_male, of_female):
    return [
        [
            (of_male if male else of_female).format(a=a, b=b, p=p, q=q, d=d, r=round(1 - p, 2))
            for male, a, b, p, q, d in zip(MALE, *calls, *chances, dosages, strict=True)
        ]
        for calls, chances, dosages in zip(CALLS, HAPLOTYPES, DOSAGES, strict=True)
    ]


@pytest.mark.parametrize(
    ("keys", "of_male", "of_female", "is_guess"),
    [
        ("GT:DS", "{a}:{p}", "{a}|{b}:{d}", False),
        ("GT:DS", "{a}:{d}", "{a}|{b}:{d}", False),
        ("GT:DS", ".:{p}", "./.:{d}", False),
        ("GT:DS", "{a}/{a}:{d}", "{a}/{b}:{d}", False),
        ("GT:DS", "{a}/{a}:{p}", "{a}/{b}:{d}", True),
        ("DS", "{d}", "{d}", False),
        ("DS", "{p}", "{d}", True),
        ("HDS", "{p}", "{p},{q}", False),
        ("GT:HDS", "{a}:{p},.", "{a}|{b}:{p},{q}", False),
        ("GT:DS:HDS", "{a}:{p}:{p}", "{a}|{b}:{d}:{p},{q}", False),
        ("GT:DS:GP", "{a}:{p}:{r},{p}", "{a}|{b}:{d}", False),
    ],
)
def test_the_scale_of_males_dosages(tmp_path, keys, of_male, of_female, is_guess):
    vcf = write_records(tmp_path / "x.vcf", keys, cells(of_male, of_female), "X")
    found, heard = scan_and_warnings(vcf, PEOPLE, tests="CATT", dosage=True)
    np.testing.assert_allclose(found.beta, regression(DOSAGES), rtol=1e-4)
    assert ["read as haploid and doubled" in text for text in heard] == [True] * is_guess
    if is_guess:
        stated, heard = scan_and_warnings(vcf, PEOPLE, tests="CATT", dosage=True, male_dosage=1)
        pd.testing.assert_frame_equal(stated, found)
        assert not heard
        stated = ra.scan(vcf, PEOPLE, tests="CATT", dosage=True, male_dosage=2)
        np.testing.assert_allclose(stated.beta, regression(DOSAGES / (1 + MALE)), rtol=1e-4)


def test_a_female_with_the_wrong_label_does_not_change_the_scale(tmp_path):
    vcf = write_records(tmp_path / "x.vcf", "DS", cells("{p}", "{d}"), "X")
    wrong = np.flatnonzero(~MALE & (DOSAGES[0] == 2))[0]
    people = PEOPLE.assign(SEX=PEOPLE.SEX.mask(PEOPLE.index == wrong, "M"))
    options = {"tests": "CATT", "remove": [f"s{wrong}"]}
    found, expected = ra.scan(vcf, people, **options), ra.scan(vcf, PEOPLE, **options)
    pd.testing.assert_frame_equal(found, expected)


def test_heterozygous_males_are_not_doubled(tmp_path):
    """As in a pseudo-autosomal region, at a variant too rare for a homozygote."""
    copies = ((np.cumsum(MALE) <= 8) & MALE | (np.cumsum(~MALE) <= 20) & ~MALE) * 0.97
    vcf = write_records(tmp_path / "x.vcf", "GT:DS", [np.where(copies, "0/1:0.97", "0/0:0")], "X")
    found = ra.scan(vcf, PEOPLE, tests="CATT", dosage=True)
    np.testing.assert_allclose(found.beta, regression([copies]), rtol=1e-4)


EXPORTS = [
    *(("vcf", f"vcf-dosage={mode}") for mode in ("DS", "DS-force", "GP", "HDS", "HDS-force")),
    ("vcf-4.2", "vcf-dosage=DS"),
    ("bcf", "vcf-dosage=DS"),
    *((f"bgen-1.{k}", "ref-first") for k in (1, 2, 3)),
]


@pytest.mark.parametrize("chrom", ["X", "7"])
def test_every_export_of_plink(tmp_path, plink, extra, chrom):
    extra("pgenlib"), extra("bgen"), extra("cyvcf2")
    rows = cells("{a}|{a}:{p},{p}", "{a}|{b}:{p},{q}")
    rows[1][::17] = ["./.:."] * len(rows[1][::17])
    rows[0][MALE.argmax()] = rows[0][MALE.argmin()] = "0/1:."  # without phase, and one a male
    vcf, psam = write_records(tmp_path / "in.vcf", "GT:HDS", rows, chrom), tmp_path / "in.psam"
    PEOPLE.rename(columns={"IID": "#IID"}).to_csv(psam, sep="\t", index=False)
    plink("plink2", "--vcf", vcf, "dosage=HDS", "--psam", psam, "--make-pgen")
    for file in tmp_path.glob("plink.p*"):
        file.rename(file.with_stem("source"))
    given = "--pfile", tmp_path / "source"
    expected = ra.scan(tmp_path / "source.pgen", tests="CATT")
    prefix = plink("plink2", *given, "--glm", "allow-no-covars", "hide-covar", "omit-ref")
    theirs = pd.read_csv(f"{prefix}.y.glm.linear", sep="\t")
    assert expected.n.tolist() == theirs.OBS_CT.tolist()
    np.testing.assert_allclose(expected.beta[2:], theirs.BETA[2:], rtol=1e-4)

    for kind, modifier in EXPORTS:
        file = plink("plink2", *given, "--export", kind, modifier).with_suffix(
            "." + kind.partition("-")[0]
        )
        found, heard = scan_and_warnings(file, psam, tests="CATT", dosage=True)
        # Dosages are written to four decimals, or in 16 bits.
        np.testing.assert_allclose(found[ANSWERS], expected[ANSWERS], atol=2e-3, err_msg=kind)
        assert all("without phase" in text for text in heard)

    calls = ra.scan(tmp_path / "source.pgen", psam, dosage=False, extract=["rs0", "rs1"])
    for task, suffix in ((["--make-bed"], ".bed"), (["--export", "vcf", "bgz"], ".vcf.gz")):
        found = ra.scan(f"{plink('plink2', *given, *task)}{suffix}", psam, extract=["rs0", "rs1"])
        pd.testing.assert_frame_equal(found, calls)
    ped, heard = scan_and_warnings(f"{plink('plink2', *given, '--export', 'ped')}.ped", psam)
    np.testing.assert_allclose(ped.CATT_p[1], calls.CATT_p[1])  # its effect allele is the minor
    phased = plink("plink2", *given, "--export", "bgen-1.2", "ref-first").with_suffix(".bgen")
    assert ra.scan(phased, psam).MAX3_p[0] == pytest.approx(calls.MAX3_p[0], rel=1e-3)


def test_hds_gives_the_chances_of_genotypes(tmp_path):
    p, q = HAPLOTYPES.transpose(1, 0, 2)
    chances = np.stack([(1 - p) * (1 - q), p + q - 2 * p * q, p * q], axis=2)
    as_gp = [[",".join(f"{x:.4f}" for x in cell) for cell in row] for row in chances]
    expected = ra.scan(write_records(tmp_path / "gp.vcf", "GP", as_gp), PEOPLE)
    vcf = write_records(tmp_path / "hds.vcf", "GT:HDS", cells(*["{a}|{b}:{p},{q}"] * 2))
    found = ra.scan(vcf, PEOPLE, dosage=True)
    np.testing.assert_allclose(found[["MAX3_p", "beta"]], expected[["MAX3_p", "beta"]], rtol=1e-3)
    assert "has HDS beside GT" in scan_and_warnings(vcf, PEOPLE)[1][0]

    phred = -10 * np.log10(np.maximum(chances, 1e-20))
    as_phred = [[",".join(f"{x:.4f}" for x in cell) for cell in row] for row in phred]
    found = ra.scan(write_records(tmp_path / "p.vcf", "GP", as_phred, version="4.2"), PEOPLE)
    np.testing.assert_allclose(found[["MAX3_p", "beta"]], expected[["MAX3_p", "beta"]], rtol=1e-3)
    percent = write_records(tmp_path / "p.vcf", "GP", [["100,0,0"] * N], version="4.2")
    with pytest.raises(ValueError, match="not a list of probabilities"):
        ra.scan(percent, PEOPLE)


def test_depth_quality_and_filter_as_in_plink(tmp_path, plink, extra):
    extra("pgenlib")
    rng = np.random.default_rng(0)
    calls = rng.choice(["0/0", "0/1", "1/1"], (4, N))
    tails = rng.choice(["", ":.:.", ":0:99", ":4:20", ":5:19", ":5:20", ":30:.", ":31:60"], (4, N))
    vcf = write_records(tmp_path / "x.vcf", "GT:DP:GQ", np.char.add(calls, tails))
    text = vcf.read_text()
    for name, verdict in (("rs1", "PASS"), ("rs2", "LowQ"), ("rs3", "PASS;x")):
        text = text.replace(f"{name}\tG\tA\t.\t.", f"{name}\tG\tA\t.\t{verdict}")
    vcf.write_text(text)
    pgen = plink("plink2", "--vcf", vcf, "--vcf-min-dp", 5, "--vcf-min-gq", 20, "--make-pgen")
    expected = ra.scan(pgen, PEOPLE)
    found, heard = scan_and_warnings(vcf, PEOPLE, min_dp=5, min_gq=20)
    pd.testing.assert_frame_equal(found, expected)
    assert not heard
    assert found.call_rate.max() < 0.8
    assert "at 4 variants calls with a DP of 0" in scan_and_warnings(vcf, PEOPLE)[1][0]
    assert not scan_and_warnings(vcf, PEOPLE, min_dp=0)[1]

    passed = plink("plink2", "--pfile", pgen, "--var-filter", "--write-snplist")
    for source in (vcf, pgen):
        found = ra.scan(source, PEOPLE, pass_only=True)
        assert found.id.tolist() == passed.with_suffix(".snplist").read_text().split()
        assert found.attrs["summary"]["skipped"] == {"failed FILTER": 2}
    with pytest.raises(ValueError, match="min_dp= is for VCF and BCF files"):
        ra.scan(pgen, PEOPLE, min_dp=1)
    with pytest.raises(ValueError, match="has no GQ field"):
        ra.scan(write_records(tmp_path / "y.vcf", "GT", calls), PEOPLE, min_gq=1)


def test_dosages_that_count_the_other_allele(tmp_path):
    rows = cells(*["{a}|{b}:{d}"] * 2)
    rows[1] = [f"{cell[:3]}:{2 - d:.2f}" for cell, d in zip(rows[1], DOSAGES[1], strict=True)]
    vcf, options = (
        write_records(tmp_path / "x.vcf", "GT:DS", rows),
        {"tests": "CATT", "dosage": True},
    )
    assert (
        "at 1 variant the dosages contradict GT" in scan_and_warnings(vcf, PEOPLE, **options)[1][0]
    )
    assert not scan_and_warnings(vcf, PEOPLE, extract=["rs0", "rs2"], **options)[1]


@pytest.mark.parametrize("last_type", [0x00, 0x40])
def test_dosages_are_found_past_the_first_block_of_a_pgen_index(tmp_path, last_type):
    # By the specification, a block has its records' types, then their lengths (here two bytes
    # each), and their numbers of alleles (one byte). Those would pass for types with dosages.
    size = 2**16
    header = b"\x6c\x1b\x10" + (size + 1).to_bytes(4, "little") + bytes(4) + b"\x15" + bytes(16)
    blocks = bytes(size) + b"\x60" * 3 * size + bytes([last_type]) + b"\x60" * 3
    (tmp_path / "x.pgen").write_bytes(header + blocks)
    assert pgen._has_dosages(tmp_path / "x.pgen") == bool(last_type)
