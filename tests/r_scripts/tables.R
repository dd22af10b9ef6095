# Robust tests on published counts.
library(Rassoc)

cases <- c(139, 249, 112)
controls <- c(136, 244, 120)
counts <- rbind(cases, controls)
MAX3(counts)
Rassoc::CATT(x = 1, data = counts)$p.value
set.seed(2010)
MAX3(counts, "boot", 500)$p.value
GMS(counts, meth = "boot", m = 200)$p.val

d <- read.csv("study.csv", na.strings = "")
p.values <- function(snp) {
  tab <- table(factor(d$case, levels = c(1, 0)), d[[snp]])
  c(allelic = unname(ABT(tab)$p.value), MERT = unname(MERT(tab)$p.value),
    MAX3 = MAX3(tab, "asy")$p.value)
}
p <- t(sapply(c("snp01", "snp02", "snp03"), p.values))
write.csv(signif(p, 3), "robust.csv")

# The statistic's name becomes that of its row.
two <- rbind(c(139, 249, 112), c(136, 244, 150))
rbind(data.frame(z = MERT(two)$statistic), data.frame(z = CATT(two)[[1]]))
data.frame(p = 2 * pnorm(-abs(ABT(two)$statistic)))
