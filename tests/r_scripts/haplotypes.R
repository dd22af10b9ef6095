# Haplotypes of three neighbouring SNPs.
library(SNPassoc)
library(haplo.stats)

d <- setupSNP(read.csv("study.csv", na.strings = ""), 8:10, sep = "")
block <- labels(d)
geno <- make.geno(d, block)
set.seed(7)
em <- haplo.em(geno, locus.label = block, miss.val = c(0, NA))
fit <- haplo.glm(case ~ geno + age, family = binomial, data = d, locus.label = block,
                 control = haplo.glm.control(haplo.freq.min = 0.05))
intervals(fit)
pchisq(fit$lrt$lrt, fit$lrt$df, lower = FALSE)
haplo.score(d$case, geno, trait.type = "binomial")$score.global.p
coef(haplo.glm(case ~ geno + age:sex + site:sex, family = binomial, data = d))
