"""The few parts of base R that pandas would silently do otherwise, for migrated scripts.

Each function follows R: positions count from 1, a missing value gives a missing result, and
vectors are paired by position, never by label. None changes its arguments.

>>> x = c(10, 20, float("nan"))
>>> at(x, compare(x, ">", 15)).tolist()
[20.0, nan]
"""

from pyrassoc.rbridge.rbase.counts import chisq_test, fisher_test, table_frame
from pyrassoc.rbridge.rbase.deviance import anova, aov
from pyrassoc.rbridge.rbase.draws import sample
from pyrassoc.rbridge.rbase.files import (
    load,
    read_csv,
    read_excel,
    read_table,
    save_plots,
    write_csv,
    write_table,
)
from pyrassoc.rbridge.rbase.frames import (
    apply,
    cbind,
    data_frame,
    elements,
    lapply,
    matrix,
    rbind,
    sapply,
    tapply,
    unlist,
)
from pyrassoc.rbridge.rbase.indexing import at, names, part, put, put_part, renamed
from pyrassoc.rbridge.rbase.joins import merge
from pyrassoc.rbridge.rbase.means import named_part, t_test
from pyrassoc.rbridge.rbase.models import glm, lm
from pyrassoc.rbridge.rbase.objects import classes, prepared, save
from pyrassoc.rbridge.rbase.operators import (
    calc,
    compare,
    extreme,
    ifelse,
    is_na,
    match,
    order,
    sort_key,
    which,
)
from pyrassoc.rbridge.rbase.samples import (
    cor,
    cor_test,
    kruskal_test,
    prop_test,
    shapiro_test,
    wilcox_test,
)
from pyrassoc.rbridge.rbase.text import (
    capture_output,
    cat,
    formatted,
    grepl,
    paste,
    show,
    sprintf,
    strsplit,
)
from pyrassoc.rbridge.rbase.values import c, length, vector
from pyrassoc.rbridge.rbase.vectors import (
    convert,
    cut,
    factor,
    layered_table,
    recode,
    rep,
    rounded,
    seq,
    summary,
    table,
)

__all__ = [
    "anova", "aov", "apply", "at", "c", "calc", "capture_output", "cat", "cbind", "chisq_test",
    "classes", "compare", "convert", "cor", "cor_test", "cut", "data_frame", "elements", "extreme",
    "factor", "fisher_test", "formatted", "glm", "grepl", "ifelse", "is_na", "kruskal_test",
    "lapply", "layered_table", "length", "lm", "load", "match", "matrix", "merge", "named_part",
    "names", "order", "part", "paste", "prepared", "prop_test", "put", "put_part", "rbind",
    "read_csv", "read_excel", "read_table", "recode", "renamed", "rep", "rounded", "sample",
    "sapply", "save", "save_plots", "seq", "shapiro_test", "show", "sort_key", "sprintf",
    "strsplit", "summary", "t_test", "table", "table_frame", "tapply", "unlist", "vector", "which",
    "wilcox_test", "write_csv", "write_table",
]  # fmt: skip
