"""The papers that docstrings, reports and the docs cite. A journal's name is between asterisks."""

REFERENCES = {
    "zang": "Zang Y, Fung WK, Zheng G (2010). Simple algorithms to calculate asymptotic null "
    "distributions of robust tests in case-control genetic association studies in R. *Journal of "
    "Statistical Software* 33(8), 1–24.",
    "gonzalez": "González JR, Carrasco JL, Dudbridge F, Armengol L, Estivill X, Moreno V (2008). "
    "Maximizing association statistics over genetic models. *Genetic Epidemiology* 32, 246–254. "
    "doi:10.1002/gepi.20299",
    "langaas": "Langaas M, Bakke Ø (2013). Robust methods for disease–genotype association in "
    "genetic association studies: calculate p-values using exact conditional enumeration instead "
    "of asymptotic approximations. arXiv:1307.7536",
    "li": "Li Q, Zheng G, Liang X, Yu K (2009). Robust tests for single-marker analysis in "
    "case-control genetic association studies. *Annals of Human Genetics* 73(2), 245–252. "
    "doi:10.1111/j.1469-1809.2009.00506.x",
    "gao": "Gao Z, Terhorst J, Van Hout C, Stoev S (2019). U-PASS: unified power analysis and "
    "forensics for qualitative traits in genetic association studies. *Bioinformatics*, with its "
    "supplement. doi:10.1093/bioinformatics/btz637",
    "snpassoc": "González JR, Armengol L, Solé X, Guinó E, Mercader JM, Estivill X, Moreno V "
    "(2007). SNPassoc: an R package to perform whole genome association studies. *Bioinformatics* "
    "23, 644–645. doi:10.1093/bioinformatics/btm025",
    "schaid": "Schaid DJ, Rowland CM, Tines DE, Jacobson RM, Poland GA (2002). Score tests for "
    "association between traits and haplotypes when linkage phase is ambiguous. *American Journal "
    "of Human Genetics* 70, 425–434.",
    "lake": "Lake SL, Lyon H, Tantisira K, Silverman EK, Weiss ST, Laird NM, Schaid DJ (2003). "
    "Estimation and tests of haplotype-environment interaction when linkage phase is ambiguous. "
    "*Human Heredity* 55, 56–65.",
    "woolf": "Woolf B (1955). On estimating the relation between blood group and disease. *Annals "
    "of Human Genetics* 19, 251–253.",
    "mantel": "Mantel N, Haenszel W (1959). Statistical aspects of the analysis of data from "
    "retrospective studies of disease. *Journal of the National Cancer Institute* 22, 719–748.",
    "metafor": "Viechtbauer W (2010). Conducting meta-analyses in R with the metafor package. "
    "*Journal of Statistical Software* 36(3), 1–48. doi:10.18637/jss.v036.i03",
    "egger": "Egger M, Davey Smith G, Schneider M, Minder C (1997). Bias in meta-analysis detected "
    "by a simple, graphical test. *British Medical Journal* 315, 629–634.",
    "hwe": "Wigginton JE, Cutler DJ, Abecasis GR (2005). A note on exact tests of Hardy–Weinberg "
    "equilibrium. *American Journal of Human Genetics* 76, 887–893.",
    "holm": "Holm S (1979). A simple sequentially rejective multiple test procedure. *Scandinavian "
    "Journal of Statistics* 6, 65–70.",
    "fdr": "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. *Journal of the Royal Statistical Society B* 57, "
    "289–300.",
    "inflation": "Devlin B, Roeder K (1999). Genomic control for association studies. *Biometrics* "
    "55, 997–1004.",
    "x": "Clayton D (2008). Testing for association on the X chromosome. *Biostatistics* 9, "
    "593–600.",
}
