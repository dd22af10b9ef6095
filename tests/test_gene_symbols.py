import bz2
import gzip

import pandas as pd
import pytest

import pyrassoc as ra

# FWD: + strand, with exons 10000-10499, 11000-11299 and 12000-12999, coding from 10300 to 12102.
# REV: - strand, with exons 30000-30499 and 31000-31999, coding from 31500 down to 30200.
# LNC: not coding, and inside FWD's first intron.
GTF = """\
#!genome-build made-up
chr1 x gene 10000 12999 . + . gene_id "G1"; gene_name "FWD";
chr1 x transcript 10000 12999 . + . gene_id "G1"; transcript_id "T1"; note "a; b";
chr1 x exon 10000 10499 . + . gene_id "G1"; transcript_id "T1"; exon_number 1;
chr1 x exon 11000 11299 . + . gene_id "G1"; transcript_id "T1";
chr1 x exon 12000 12999 . + . gene_id "G1"; transcript_id "T1";
chr1 x CDS 10300 10499 . + 0 gene_id "G1"; transcript_id "T1";
chr1 x CDS 11000 11299 . + 1 gene_id "G1"; transcript_id "T1";
chr1 x CDS 12000 12099 . + 1 gene_id "G1"; transcript_id "T1";
chr1 x stop_codon 12100 12102 . + 0 gene_id "G1"; transcript_id "T1";
chr1 x exon 10700 10750 . - . gene_id "G3"; transcript_id "T3"; gene_name "LNC,1";
chr2 x exon 31000 31999 . - . gene_id "G2"; transcript_id "T2"; gene_name "REV";
chr2 x exon 30000 30499 . - . gene_id "G2"; transcript_id "T2"; gene_name "REV";
chr2 x CDS 31000 31500 . - 0 gene_id "G2"; transcript_id "T2"; gene_name "REV";
chr2 x CDS 30200 30499 . - 0 gene_id "G2"; transcript_id "T2"; gene_name "REV";
chr2 x gene 50000 51000 . + . gene_id "G4"; gene_name "BARE";
"""
GFF3 = """\
##gff-version 3
1 x chromosome 1 90000 . . . ID=chromosome:1
1 x exon 10000 10499 . + . Parent=transcript:T1
1 x gene 10000 12999 . + . ID=gene:G1;Name=FWD;description=made up
1 x mRNA 10000 12999 . + . ID=transcript:T1;Parent=gene:G1;Name=FWD-201
1 x mRNA 10000 12999 . + . ID=T1b;Parent=gene:G1
1 x five_prime_UTR 10000 10299 . + . Parent=T1b
1 x exon 11000 11299 . + . Parent=transcript:T1,T1b
1 x exon 12000 12999 . + . Parent=transcript:T1,T1b
1 x CDS 10300 10499 . + 0 ID=c1;Parent=transcript:T1,T1b
1 x CDS 11000 11299 . + 1 ID=c1;Parent=transcript:T1,T1b
1 x CDS 12000 12102 . + 1 ID=c1;Parent=transcript:T1,T1b
###
1 x ncRNA_gene 10700 10750 . - . ID=n;gene_id=G3;Name=LNC%2C1
1 x lnc_RNA 10700 10750 . - . ID=T3;Parent=n
1 x exon 10700 10750 . - . Parent=T3
2 x gene 30000 31999 . - . ID=G2;Name=REV
2 x mRNA 30000 31999 . - . ID=T2;Parent=G2
2 x exon 31000 31999 . - . Parent=T2
2 x exon 30000 30499 . - . Parent=T2
2 x CDS 31000 31500 . - 0 Parent=T2
2 x CDS 30200 30499 . - 0 Parent=T2
2 x pseudogene 50000 51000 . + . ID=G4;Name=BARE
2 x biological_region 60000 61000 . . . logic_name=cpg
##FASTA
>1
ACGT
"""
EXPECTED = {
    (1, 7999): "intergenic",
    (1, 8000): "intergenic, promoter FWD",
    (1, 10199): "fiveUTR FWD, promoter FWD",
    (1, 10200): "fiveUTR FWD",
    (1, 10299): "fiveUTR FWD",
    (1, 10300): "coding FWD",
    (1, 10499): "coding FWD",
    (1, 10501): "spliceSite FWD, intron FWD",
    (1, 10502): "intron FWD",
    (1, 10700): "intron FWD, promoter LNC,1, exon LNC,1",
    (1, 11998): "spliceSite FWD, intron FWD, promoter LNC,1",
    (1, 12102): "coding FWD, promoter LNC,1",
    (1, 12103): "threeUTR FWD, promoter LNC,1",
    (1, 12999): "threeUTR FWD",
    (1, 13000): "intergenic",
    (2, 10300): "intergenic",
    (2, 30199): "threeUTR REV",
    (2, 30200): "coding REV",
    (2, 31501): "fiveUTR REV",
    (2, 31800): "fiveUTR REV, promoter REV",
    (2, 33999): "intergenic, promoter REV",
    (2, 34000): "intergenic",
    (2, 50500): "gene BARE",
    (2, 60500): "intergenic",
}
SNPS = pd.DataFrame(
    [(f"rs{i:02}", *place) for i, place in enumerate(EXPECTED)], columns=["snp", "chr", "pos"]
)


def tabbed(text):
    lines = text.splitlines()
    return "".join((x if x[0] == "#" else x.replace(" ", "\t", 8)) + "\n" for x in lines)


def quoted(text):
    rows = (line.split("\t") for line in text.splitlines() if "\t" in line)
    return "\n".join("\t".join([*row[:8], '"' + row[8].replace('"', '""') + '"']) for row in rows)


SAVED_AS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "spreadsheet": lambda text: quoted(text).encode(),
}


def annotate(tmp_path, content, snps=SNPS):
    (tmp_path / "genes").write_bytes(
        content if isinstance(content, bytes) else tabbed(content).encode()
    )
    return ra.getGeneSymbol(snps, db=tmp_path / "genes")


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("text", [GTF, GFF3], ids=["gtf", "gff3"])
def test_every_boundary(tmp_path, text, form):
    table = annotate(tmp_path, SAVED_AS[form](tabbed(text)), SNPS[::-1])
    assert list(table) == ["names", "seqnames", "position", "LOCATION", "GENESYMBOL", "GENEID"]
    words = (table.LOCATION + " " + table.GENESYMBOL.fillna("")).str.strip()
    assert words.groupby([table.seqnames, table.position]).agg(", ".join).to_dict() == EXPECTED
    assert table.names.is_monotonic_increasing
    genes = table.dropna().set_index("GENESYMBOL").GENEID.to_dict()
    assert genes == {"FWD": "G1", "REV": "G2", "LNC,1": "G3", "BARE": "G4"}


def test_ncbi_s_accessions_and_ids(tmp_path):
    text = (
        "NC_000023.11 x gene 5 50 . + . ID=gene-A;Dbxref=GeneID:7,HGNC:HGNC:1;gene=A\n"
        "NC_000067.7 x region 1 99 . + . ID=r;chromosome=1\n"
        "NC_000067.7 x gene 5 50 . + . ID=gene-B;Dbxref=GeneID:8;Name=B\n"
    )
    snps = pd.DataFrame({"snp": ["a", "b"], "chr": ["chrX", "1"], "pos": 9})
    assert annotate(tmp_path, text, snps).GENEID.tolist() == ["7", "8"]


def test_an_unknown_place_is_not_called_intergenic(tmp_path):
    snps = pd.DataFrame({"snp": ["a", "b", "c"], "chr": [1, 9, 1], "pos": [10400, 5, None]})
    with pytest.warns(ra.RassocWarning, match="b, c: no position"):
        assert annotate(tmp_path, GTF, snps).LOCATION.fillna("").tolist() == ["coding", "", ""]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no GTF or GFF3 features"),
        (b"chr1\t5\t9\n", "line 1: .* 9 tab-separated"),
        ("1 x gene 9 5 . + . ID=a", "not a start and an end"),
        ("1 x gene 5 9 . f . ID=a", "strand"),
        ('1 x exon 5 9 . + . name "a";', "no gene_id"),
        ("1 x exon 5 9 . + . Parent=a", "no feature has the ID 'a'"),
        ("1 x mRNA 5 9 . + . ID=a;Parent=a", "its own ancestor"),
        ("scaffold x gene 5 9 . + . ID=a", "its own are scaffold"),
        (gzip.compress(tabbed(GTF).encode(), mtime=0)[:-30], "cut off"),
    ],
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        annotate(tmp_path, content)


def test_bad_arguments(tmp_path):
    with pytest.raises(ValueError, match="GTF or GFF3"):
        ra.getGeneSymbol(SNPS)
    with pytest.raises(ValueError, match="base pairs"):
        annotate(tmp_path, GTF, SNPS.assign(pos=SNPS.pos / 1e6))
    with pytest.raises(ValueError, match="from 0 to 2"):
        ra.getGeneSymbol(SNPS, 1, 2, 3, "genes.gtf")
