"""What a heading says about a column of genotypes."""

from __future__ import annotations

import re

from pyrassoc.variables.detect import SNP_LIKE_NAME

# Genes that candidate studies often type. Numbers under any other gene are listed, and not used.
_GENES = (
    r"ABC[ABCG]\d+|ACE2?|ACTN3|ADH1[BC]|ADIPOQ|ADRB[123]|AGT(R[12])?|AKT1|ALDH2|ANKK1|APE1|APEX1|"
    r"APO[ABCEL]\d?|ARMS2|ATG16L1|BDNF|BRCA[12]|CAPN10|CASP\d|CC[LR]\d+|CCND1|CD14|CDKAL1|CDKN\w+|"
    r"CETP|CFH|CHRN[AB]\d|CLOCK|COL\d+A\d|COMT|CTLA4|CXC[LR]\d+|CYP\d\w+|DRD\d|ENOS|ERCC\d|ESR[12]|"
    r"F[25]|FABP2|FCGR\w+|FGFR\d|FKBP5|FOXP3|FSHR|FTO|FVL|GNB3|GPX1|GST[MPT]\d|HFE|HIF1A|HTR\d\w|"
    r"ICAM1|IFNG|IFNL\d|IL-?\d+[A-Z]{0,2}|IRS1|KCNJ11|KCNQ1|LEPR?|LPL|LRRK2|LTA|MAOA|MBL2|MC[14]R|"
    r"MDM2|MDR1|MMP-?\d+|MTHFR|MTRR?|NAT2|NFKB1|NOD2|NOS[123]|NQO1|NR3C1|OGG1|OPRM1|OXTR|PAI-?1|"
    r"PCSK9|PNPLA3|PON[12]|PPAR[ADG]|PTGS2|PTPN22|SERPINE1|SLC\w+A\d+|SLCO1B1|SNCA|SOD[123]|"
    r"STAT\d|TCF7L2|TERT|TGFB1?|TLR-?\d+|TM6SF2|TNF[AB]?|TP53|TPH[12]|TPMT|TYMS|UCP\d|UGT\w+|VDR|"
    r"VEGFA?|VKORC1|XP[ACD]|XRCC\d"
)
_GENE = re.compile(rf"(?:{_GENES})(?![a-z\d])", re.IGNORECASE)
_VARIANT = re.compile(
    r"(?<![A-Za-z])[ACGT]-?\d{2,}[ACGT](?![A-Za-z])|\d[ _.]?[ACGT][>/.][ACGT](?![A-Za-z])"
    r"|[A-Z][a-z]{2}\d+[A-Z][a-z]{2}|^(?:(?i:chr|X)(?:\d\d?|X)[:_.]|(?:\d\d?|X):)\d{4,}"
    r"|(?i:genot[yi]p[eo]|polymorph)"
)
_MEASURED = re.compile(
    r"level|conc|serum|plasma|expr|tertile|quartile|group|cat|score|inhib|activ|use|ihc|grade|"
    r"batch|plate|date|rate|count",
    re.IGNORECASE,
)
_SNP_NUMBER = re.compile(r"(?i)(rs|snp)[\W_]?\d+|(chr)?(\d\d?|X):\d{4,}([:_][ACGT]+){0,2}")
_STATUS = re.compile(r"(?i)case|status|group|pheno|trait|outcome|affect|diagnos|disease")
_TRAIT = re.compile(rf"{_STATUS.pattern}|(?<![a-z])(age|sex)|gender|smok|bmi")
_OTHER_PHENOTYPE = re.compile(
    r"alco|drink|stage|grade|sever|educ|race|ethn|site|cent(re|er)|batch|plate|arm|treat|dose|"
    r"class|type$|visit|score|level|marital|parity|income|region|activ|^(pat|mat|y|.?id)$",
    re.IGNORECASE,
)


def names_snp(name: str) -> bool:
    """As rs123, snp4, 1:12345 and C677T do."""
    return bool(
        SNP_LIKE_NAME.search(name) or (_VARIANT.search(name) and not _MEASURED.search(name))
    )


def is_snp_number(name: str) -> bool:
    """Whether the whole heading is the likes of rs123, snp4 or 1:12345."""
    return bool(_SNP_NUMBER.fullmatch(name))


def names_status(name: str) -> bool:
    return bool(_STATUS.search(name))


def names_gene(name: str) -> bool:
    return bool(_GENE.match(name)) and not _MEASURED.search(name)


def names_trait(name: str) -> bool:
    return bool(_TRAIT.search(name))


def names_phenotype(name: str) -> bool:
    return names_trait(name) or bool(_OTHER_PHENOTYPE.search(name))
