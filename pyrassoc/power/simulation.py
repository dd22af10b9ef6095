"""Size and power by drawing tables."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.base.progress import progress_bar
from pyrassoc.base.types import Numbers, PowerMethod, TestName, TestOptions, WholeNumbers
from pyrassoc.core import pvalues
from pyrassoc.core.arrays import Numeric
from pyrassoc.core.cluster import cluster_map
from pyrassoc.core.counts import Counts
from pyrassoc.core.statistics import Statistic, canonical_name
from pyrassoc.core.threads import ordered_map, thread_count
from pyrassoc.power import arguments
from pyrassoc.power.conditional import LEVEL_SLACK
from pyrassoc.power.designs import Design, Designs
from pyrassoc.power.models import Model
from pyrassoc.tables import checks, seed

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

_BLOCK = 8192
_SUBJECTS_IN_EXACT_BLOCK = 3e8  # keeps a block of large exact tests short, for Ctrl-C
_MOST_BLOCKS_IN_TASK = 64


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedPower(Printable):
    """The result of `simulate`.

    Attributes
    ----------
    power
        The share of the simulated studies that were significant.
    se
        Its standard error.
    interval
        Its 95% Clopper-Pearson confidence interval, which is still informative where `se` is 0.
    rejections, replicates
        The number of significant studies, and of all.
    test, method, n_cases, n_controls, alpha
        What was simulated.

    Examples
    --------
    >>> from pyrassoc import power
    >>> model = power.odds_ratios(0.3, 1, 1.5)
    >>> result = power.simulate("GMS", model, 1000, 1000, replicates=2000, rng=1)
    >>> low, high = result.interval
    >>> low < result.power < high
    True
    """

    test: str
    method: str
    n_cases: WholeNumbers
    n_controls: WholeNumbers
    alpha: Numbers
    replicates: int
    rejections: WholeNumbers

    @property
    def power(self) -> Numbers:
        return self.rejections / self.replicates

    @property
    def se(self) -> Numbers:
        return arguments.plain(np.sqrt(self.power * (1 - self.power) / self.replicates))

    @property
    def interval(self) -> tuple[Numbers, Numbers]:
        """Clopper and Pearson's 95% interval, which still informs where `se` is 0."""
        hits, misses = self.rejections, self.replicates - self.rejections
        low = np.where(hits > 0, special.betaincinv(hits, misses + 1, 0.025), 0.0)
        high = np.where(misses > 0, special.betaincinv(hits + 1, misses, 0.975), 1.0)
        return arguments.plain(low), arguments.plain(high)

    def tidy(self) -> pd.DataFrame:
        """A row for each design."""
        import pandas as pd

        names = ("n_cases", "n_controls", "alpha", "power", "se")
        columns = {name: np.ravel(getattr(self, name)) for name in names}
        low, high = map(np.ravel, self.interval)
        frame = pd.DataFrame({"test": self.test, "method": self.method, **columns})
        return frame.assign(ci_low=low, ci_high=high, replicates=self.replicates)

    def __str__(self) -> str:
        if np.ndim(self.rejections):
            return str(self.tidy())
        low, high = self.interval
        return (
            f"{self.test} with {self.method} p-values at alpha = {self.alpha:g}; "
            f"{self.n_cases:,} cases and {self.n_controls:,} controls\n"
            f"power = {self.power:.4g} (s.e. {self.se:.2g}; 95% interval {low:.4g} to {high:.4g}) "
            f"from {self.replicates:,} replicates"
        )


@documented
def simulate(
    test: TestName,
    model: Model,
    n_cases: ArrayLike,
    n_controls: ArrayLike,
    alpha: ArrayLike = 0.05,
    method: PowerMethod = "asy",
    replicates: int = 100_000,
    rng: seed.Seed = None,
    *,
    threads: int | None = None,
    client: Client | None = None,
    **options: Unpack[TestOptions],
) -> SimulatedPower:
    """The power of any test, by simulating studies.

    A seed gives the same result on any number of threads and on a Dask cluster. If the arguments
    are arrays, all their designs use the same random streams.

    Parameters
    ----------
    test
        The name of a test on a table, such as "GMS".
    $disease_model
    $group_sizes
    $alpha
    method
        The kind of p-value that the studies use: "asy" or "exact".
    replicates
        The number of studies to simulate.
    rng
        A seed or a NumPy Generator.
    $threads
    client
        A Dask ``distributed.Client``, to spread the work over its workers.
    $test_options

    Returns
    -------
    SimulatedPower
        The power, with its standard error and confidence interval.

    Examples
    --------
    >>> from pyrassoc import power
    >>> no_effect = power.odds_ratios(0.3, 1, 1)
    >>> round(power.simulate("CATT", no_effect, 1000, 1000, rng=1).power, 2)
    0.05
    """
    statistic, method = arguments.statistic_for(test, options), arguments.p_method(method)
    designs, threads = Designs.of(model, n_cases, n_controls, alpha), thread_count(threads)
    replicates = checks.checked_replicates(replicates, "replicates")
    if method == "exact":
        designs.check_enumerable()
    if client is not None and not hasattr(client, "submit"):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    entropy = seed.generator_for(rng).integers(2**32, size=4).tolist()

    rejections = np.zeros(len(designs.alpha), np.int64)
    with progress_bar(replicates * len(rejections), "tables") as bar:
        for i, design in enumerate(designs):
            starts = range(0, replicates, _block_size(design, method))
            run = partial(_count_rejections, statistic, method, design, entropy, replicates)
            share = 1 if client is None else min(len(starts) // 256 + 1, _MOST_BLOCKS_IN_TASK)
            tasks = (starts[j : j + share] for j in range(0, len(starts), share))
            results = (
                ordered_map(run, tasks, threads)
                if client is None
                else cluster_map(client, operator.call, run, tasks)
            )
            for rejected, drawn in results:
                rejections[i] += rejected
                bar.update(drawn)

    def shaped(values: Numeric) -> Numeric:
        return arguments.plain(values.reshape(designs.shape))

    return SimulatedPower(
        canonical_name(test),
        method,
        shaped(designs.n_cases.astype(np.int64)),
        shaped(designs.n_controls.astype(np.int64)),
        shaped(designs.alpha),
        replicates,
        shaped(rejections),
    )


def _block_size(design: Design, method: str) -> int:
    if method == "asy":
        return _BLOCK
    return min(_BLOCK, int(_SUBJECTS_IN_EXACT_BLOCK / (design.n_cases + design.n_controls)))


@np.errstate(all="ignore")
def _count_rejections(
    statistic: Statistic,
    method: str,
    design: Design,
    entropy: list[int],
    replicates: int,
    starts: range,
) -> tuple[int, int]:
    """The tables rejected and drawn, in the blocks that begin at `starts`."""
    rejected = drawn = 0
    for start in starts:
        generator = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(start,)))
        size = min(_block_size(design, method), replicates - start)
        cases = generator.multinomial(design.n_cases, design.frequencies[0], size)
        controls = generator.multinomial(design.n_controls, design.frequencies[1], size)
        tables = Counts(np.stack([cases, controls], axis=1, dtype=float))
        p = pvalues.computed(statistic, tables, method).p
        rejected += int(np.count_nonzero(p <= design.alpha * LEVEL_SLACK))
        drawn += size
    return rejected, drawn
