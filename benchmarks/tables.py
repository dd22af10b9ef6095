"""The table tests against Rassoc and SNPassoc: python -m benchmarks.tables"""

import sys
from functools import partial

import numpy as np

import pyrassoc as ra
from benchmarks.timing import heading, process_seconds, r_seconds, report, seconds

STACK, LOOPED_IN_R, REPLICATES = 100_000, 500, 100_000
SETUP = (
    "suppressMessages({library(Rassoc); library(SNPassoc)}); data(caco); "
    "real <- lapply(1:17, function(i) matrix(caco[i, ], 2, byrow = TRUE)); "
    "a <- rbind(c(139, 249, 112), c(136, 244, 120)); "
    f"stack <- lapply(1:{LOOPED_IN_R}, function(i) t(rmultinom(2, 1000, c(.49, .42, .09))))"
)


def main() -> None:
    real = list(ra.data("caco").to_numpy().reshape(17, 2, 3)) * 30
    stack = np.random.default_rng(0).multinomial(1000, [0.49, 0.42, 0.09], (STACK, 2))
    table = [[139, 249, 112], [136, 244, 120]]
    heading("R")
    for name in ("MAX3", "GMS", "maxstat"):
        test = getattr(ra, name)
        ours = seconds(lambda test=test: [test(one) for one in real])
        peer = r_seconds(SETUP, f"for (x in rep(real, 30)) {name}(x)")
        report(f"{name} `asy`, one call", ours / len(real), peer / len(real))
        peer = r_seconds(SETUP, f"for (x in stack) {name}(x)") * STACK / LOOPED_IN_R
        report(f"{name} `asy`, {STACK:,} tables", seconds(partial(test, stack, threads=1)), peer)
    for name in ("MAX3", "GMS"):
        for method in ("bvn", "boot"):
            call = partial(getattr(ra, name), table, method, REPLICATES)
            peer = r_seconds(SETUP, f"{name}(a, '{method}', {REPLICATES})", repeats=1)
            report(f"{name} `{method}`", seconds(call), peer)
            ra.set_seed(42)
            report(f"{name} `{method}` after `set_seed`", seconds(call), peer)
            ra.set_seed(None)

    heading("`import scipy.special`")
    start, bare = (
        min(process_seconds([sys.executable, "-c", code]) for _ in range(10))
        for code in (f"import pyrassoc as ra; ra.MAX3({table})", "import scipy.special")
    )
    report("Start Python, import, one `asy` call", start, bare)


if __name__ == "__main__":
    main()
