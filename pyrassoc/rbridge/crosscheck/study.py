"""Running a study in R, for comparison.

R works out the trait and the covariates from the raw columns, so a misreading here shows.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.progress import progress_bar
from pyrassoc.core.threads import slices
from pyrassoc.io.r_files import as_frame
from pyrassoc.rbridge import session
from pyrassoc.rbridge.comparison import EQUAL, Cell
from pyrassoc.rbridge.crosscheck.models import compare_p_values, compare_tables
from pyrassoc.rbridge.crosscheck.quality import compare_equilibrium, compare_summary
from pyrassoc.rbridge.crosscheck.reading import READ_IN_R, arguments_for_r, compare_reading
from pyrassoc.rbridge.crosscheck.tables import compare_maxstat
from pyrassoc.snpassoc.genome_wide import WGResult
from pyrassoc.study.subjects import Study
from pyrassoc.study.trait import Labels
from pyrassoc.tables.maxstat import maxstat
from pyrassoc.variables.genotypes import snp

_SNPS_AT_ONCE = 250

# `levels` overrides R's choice of reference only where the user's data set has another one.
_ANALYSE = """function(y, covariates, genotypes, levels, models, quantitative, rate, level) {
    y[is.nan(y)] <- NA
    covariates <- lapply(covariates, function(x) replace(x, is.nan(x), NA))
    raw <- data.frame(y = y, c(covariates, genotypes))
    data <- setupSNP(raw, match(names(genotypes), names(raw)), sep = "/")
    for (name in names(levels)) {
        calls <- factor(genotypes[[name]], levels[[name]])
        class(calls) <- c("snp", "factor")
        attr(calls, "allele.names") <- attr(data[[name]], "allele.names")
        data[[name]] <- calls
    }
    fit <- eval(bquote(WGassociation(.(reformulate(c("1", names(covariates)), "y")), data,
        model = models, quantitative = quantitative, genotypingRate = rate, level = level)))
    equilibrium <- function(name) {
        one <- data[, c("y", name)]
        if (quantitative) return(c(tableHWE(one)))
        groups <- length(unique(na.omit(y)))
        tryCatch(c(tableHWE(one, (y))), error = function(e) c(tableHWE(one), rep(NA, groups)))
    }
    list(
        p = pvalues(fit), tables = unname(attr(fit, "tables")), summary = summary(data),
        hwe = do.call(rbind, lapply(names(genotypes), equilibrium)),
        maxstat = if (!quantitative)
            sapply(data[names(genotypes)], function(g) c(unclass(maxstat(y, g))))
    )
}"""


def _other_levels(column: pd.Series) -> Any:
    levels = column.cat.categories.tolist()
    return None if snp(column.astype(object), sep="/").cat.categories.tolist() == levels else levels


def live(
    study: Study,
    data: pd.DataFrame,
    result: WGResult,
    genotyping_rate: float,
    case: Labels = None,
    control: Labels = None,
) -> Iterator[Cell]:
    read = session.call("SNPassoc", READ_IN_R, *arguments_for_r(study, data, case, control))
    facts = list(compare_reading(study, data, read))
    yield from facts
    if facts[0].verdict != EQUAL:
        return
    binary, response = not study.quantitative, read["y"].values
    covariates = {f"x{j}": column.values for j, column in enumerate(read["covariates"].values)}
    with progress_bar(len(result), "SNPs") as bar:
        for block in slices(len(result), _SNPS_AT_ONCE):
            part, snps = result[block], data.iloc[:, result.snp_columns[block]]
            columns = {f"g{j}": column for j, (_, column) in enumerate(snps.items())}
            levels = {
                name: own for name, column in columns.items() if (own := _other_levels(column))
            }
            genotypes = {name: column.to_numpy(dtype=object) for name, column in columns.items()}
            arguments = (response, covariates, genotypes, levels, list(result.models))
            try:
                answer = session.call(
                    "SNPassoc",
                    _ANALYSE,
                    *arguments,
                    not binary,
                    genotyping_rate,
                    result.fits.level,
                )
            except ValueError as error:
                raise ValueError(
                    f"among SNPs {part.index[0]} to {part.index[-1]}: {error}"
                ) from None
            yield from compare_p_values(part, as_frame(answer["p"]))
            yield from compare_tables(part, answer["tables"].values)
            yield from compare_summary(snps, as_frame(answer["summary"]))
            yield from compare_equilibrium(
                snps, study.response if binary else None, as_frame(answer["hwe"])
            )
            if binary:
                r_values = np.asarray(answer["maxstat"].values, dtype=float).reshape(-1, 5)
                yield from compare_maxstat(
                    list(part.index), maxstat(snps, study.response), r_values
                )
            bar.update(len(part))
