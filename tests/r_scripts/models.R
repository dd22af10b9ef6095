# Regression, tests of counts and random samples.
d <- read.csv("study.csv", na.strings = "")
d$site <- factor(d$site, levels = c("west", "north", "east"))
d$twice <- d$age * 2
fit <- glm(case ~ age + sex * site + I(bmi / 10), data = d, family = binomial(link = "logit"))
fit
summary(fit)
coef(summary(fit))["sexmale", "Pr(>|z|)"]
cbind(OR = exp(coef(fit)), exp(confint.default(fit, level = 0.9)))
small <- glm(case ~ age + sex, "binomial", d, subset = !is.na(bmi))
round(exp(confint(small)), 2)
anova(small, fit, test = "Chisq")
anova(small, test = "LRT")
c(AIC(fit), fit$null.deviance, df.residual(fit), nobs(fit), summary(fit)$aic)
head(fitted(small)); head(residuals(small)); head(small$residuals); head(predict(small))
coef(glm(factor(site) ~ twice + age + I(bmi > 25), binomial, d))
summary(glm(age ~ site, poisson, d))$coef
summary(glm(bmi ~ sex:age + site * sex, data = d))$coefficients
line <- lm(log(bmi) ~ age + site + sex, d)
s <- summary(line)
s
c(s$r.squared, s$adj.r.squared, s$sigma, AIC(line)); s$fstatistic
confint(line)
anova(line)
anova(lm(log(bmi) ~ age, d), line)
coef(lm(bmi ~ ., d[, c("bmi", "age", "sex")]))
senior <- d$age > 55
for (name in c("smoke", "sex")) {
  print(coef(glm(d$case ~ d[, name] + senior, family = "binomial")))
  print(coef(glm(case ~ get(name), binomial, d)))
  spec <- as.formula(paste("case ~ senior +", name))
  print(coef(glm(spec, binomial, d)))
}
with(d, coef(lm(bmi ~ age)))

counts <- table(d$snp01, d$case)
chisq.test(counts)
chisq.test(d$sex, d$case, correct = FALSE)$p.value
chisq.test(c(AA = 30, AG = 52, GG = 18), p = c(0.25, 0.5, 0.25))$expected
fisher.test(counts)$p.value
fisher.test(matrix(c(3, 0, 4, 1, 6, 2, 0, 5, 3), 3))$p.value
exact <- fisher.test(table(d$sex, d$case))
exact
fisher.test(matrix(c(8, 1, 2, 5), 2), alternative = "greater", conf.level = 0.9)$conf.int
round(100 * prop.table(counts, 2), 1)
as.data.frame.matrix(counts)
write.csv(table(d$site), "sites.csv")

set.seed(11)
sample(70000, 3)
sample(c("AA", "AG", "GG"), 12, replace = TRUE, prob = c(0.25, 0.5, 0.25))
sample(6, 4, prob = c(1, 3, 3, 1, 2, 3))
shuffled <- sapply(1:5, function(i) mean(d$age[sample(d$case) == 1]))

# Products without their main effects, and models without an intercept.
terms <- c(
  "age:sex + site:sex", "sex:site", "site/age", "age + age:sex:site", "sex + site:age + sex:site",
  "site + age - 1", "0 + age", "0 + age + sex * site", "age:site + sex - 1", "-1 + sex:site",
  "(age + sex + site)^2 - sex", "age + + sex", "site:I(age > 50) + I(age > 50):smoke"
)
for (right in terms) {
  fit <- glm(as.formula(paste("case ~", right)), binomial, d)
  print(coef(fit))
  print(anova(fit))
  s <- summary(lm(as.formula(paste("bmi ~", right)), d))
  print(c(fit$null.deviance, fit$df.null, s$r.squared, s$adj.r.squared, s$fstatistic))
}
anova(lm(bmi ~ 0 + site +
  + age, d))
glm(age ~ sex - 1, poisson, d)$null.deviance
