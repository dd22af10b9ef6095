# What scripts do with prepared data and with scans.
library(SNPassoc)
library(haplo.stats)
raw <- read.csv("study.csv", na.strings = "")
d <- setupSNP(raw[, 1:12], 8:12, sep = "")
d$signal <- as.numeric(d$snp02) + d$age / 9
scan <- WGassociation(signal, d)
apply(scan, 1, function(p) min(p, na.rm = TRUE))
pvalues(scan)$log
scan$fdr <- p.adjust(dominant(scan), "fdr")
scan$fdr
WGstats(scan)$snp01

older <- setupSNP(raw[raw$age > 70, ], 8:9, sep = "")
rownames(older)
names(raw)[8] <- "IL6-174"
odd <- setupSNP(raw[, 1:11], 8:9, sep = "")
association(case ~ IL6.174, odd, model = "dominant")
odd$snp03 <- snp(odd$snp03, sep = "")
odd$extra <- snp(raw$snp05, sep = "")
odd[, "snp04"] <- snp(odd$snp04, sep = "")
labels(odd)
saveRDS(odd, "prepared.rds")

senior <- raw$age > 55
spec <- case ~ snp01 + senior + raw$bmi
association(spec, d, model = "dominant")
for (name in labels(d)[1:2]) {
  print(association(case ~ d[, name] + d$age, d, model = "recessive"))
  print(association(case ~ get(name) + raw$smoke, d, model = "dominant")[2, 8])
  print(association(case ~ d[[name]], d, model = "dominant")[3, "OR"])
}
for (j in 8:9) print(association(case ~ d[, j], d, model = "log-additive"))
summary(glm(case ~ additive(snp01) + dominant(snp02) + snp03, binomial, d))$coefficients
for (name in c("snp01", "snp02")) {
  pasted <- as.formula(paste("case ~ age +", "get(name)"))
  invisible(capture.output(fit <- association(pasted, d, model = "dominant")))
  print(fit)
}

# Without an interaction, R ignores the model of one.
association(case ~ snp01, d, "dominant", model.interaction = c("dominant", "recessive"))

# These differ from R's on purpose.
association(case ~ snp01 + survival::strata(sex), d, model = "dominant")
association(case ~ snp01 * factor(site), d, model.interaction = "dominant")
interactionPval(case ~ 1, d[, 1:9])
pvalues(scanWGassociation(case, d, model = "dominant"))

set.seed(1)
geno <- make.geno(d, c("snp01", "snp02"))
phases <- haplo.em(geno, locus.label = c("a", "b"))
cbind(phases$haplotype, share = round(phases$hap.prob, 3))
round(haplo.cc(d$case, geno)$score.lst$score.global, 2)
