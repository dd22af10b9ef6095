"""The result of a test on one table or a stack of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pyrassoc.base import rformat
from pyrassoc.base.p_text import r_p_text
from pyrassoc.base.printable import Printable
from pyrassoc.base.types import Numbers, Texts

if TYPE_CHECKING:
    import pandas as pd

    from pyrassoc.study.description import Description

_ROWS_SHOWN = 60


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TestResult(Printable):
    """The result of a test on one table, or on many.

    It prints as in R, and also answers to R's names, such as ``result["p.value"]``. Its numbers are
    floats for one table, and arrays for many.

    Attributes
    ----------
    statistic
        The value of the test statistic.
    p_value, pvalue
        The p-value.
    neg_log10_p
        -log10 of the p-value. It stays finite where the p-value is too small for a float.
    model
        The genetic model that was selected or gave the maximum; None for other tests.
    mc_se, m
        The Monte Carlo standard error and the number of replicates; None unless simulated.
    test, p_method, alternative
        The test's name, how its p-value was found, and the alternative hypothesis.
    method, data_name
        The title and the name of the data, as they are printed.
    names
        The SNPs' names, where they are known.
    study
        For a test on subjects' data, a description of the trait, the covariates and the subjects
        who were left out.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> result = ra.MAX3([[139, 249, 112], [136, 244, 120]])
    >>> round(result.statistic, 5), round(result["p.value"], 4)  # as in R
    (0.59933, 0.7933)
    >>> result.tidy().columns.tolist()
    ['test', 'method', 'statistic', 'p_value', 'neg_log10_p', 'mc_se', 'model']
    """

    __test__: ClassVar[bool] = False  # users' pytest runs must not collect this class
    _R_NAMES: ClassVar[dict[str, str]] = {
        "statistic": "statistic",
        "p.value": "p_value",
        "method": "method",
        "data.name": "data_name",
    }

    statistic: Numbers
    p_value: Numbers
    neg_log10_p: Numbers
    method: str
    data_name: str
    test: str
    p_method: str
    mc_se: Numbers | None = None
    m: int | None = None
    model: Texts | None = None
    alternative: str = "two.sided"
    names: list[str] | None = None
    study: Description | None = None

    @property
    def pvalue(self) -> Numbers:
        return self.p_value

    def __getitem__(self, name: str) -> Any:
        if name not in self._R_NAMES and name not in self._R_NAMES.values():
            raise KeyError(f"{name!r}; the names are {', '.join(self._R_NAMES)}")
        return getattr(self, self._R_NAMES.get(name, name))

    def _columns(self) -> dict[str, Any]:
        return {
            "statistic": self.statistic,
            "p_value": self.p_value,
            "neg_log10_p": self.neg_log10_p,
            "mc_se": np.nan if self.mc_se is None else self.mc_se,
            "model": self.model,
        }

    def tidy(self) -> pd.DataFrame:
        """One unrounded row for each table."""
        import pandas as pd

        shape = np.shape(self.statistic)
        columns: dict[str, Any] = {"test": self.test, "method": self.p_method}
        for name, values in self._columns().items():
            columns[name] = np.broadcast_to(values, shape).ravel()
        if shape:
            label = "snp" if self.names else "table"
            columns = {label: self.names or np.arange(np.size(self.statistic)), **columns}
        return pd.DataFrame(columns)

    def _row_names(self, count: int) -> list[str]:
        if self.names:
            return self.names[:count]
        indices = zip(*np.unravel_index(np.arange(count), np.shape(self.statistic)), strict=True)
        return [f"[{','.join(map(str, index))}]" for index in indices]

    def _stack_text(self) -> str:
        statistics, p_values = np.ravel(self.statistic), np.ravel(self.p_value)
        shown = min(len(statistics), _ROWS_SHOWN)
        columns = [
            [rformat.format_number(value, 5) for value in statistics[:shown]],
            [r_p_text(p, self.m) for p in p_values[:shown]],
        ]
        text = rformat.format_matrix(columns, ["statistic", "p-value"], self._row_names(shown))
        return text + self._rest_text(shown)

    def _rest_text(self, shown: int) -> str:
        rest = np.size(self.statistic) - shown
        return f"\n... and {rest:,} more; .tidy() has them all" if rest else ""

    def __str__(self) -> str:
        if np.ndim(self.statistic):
            body = self._stack_text()
        else:
            p_text = r_p_text(float(self.p_value), self.m)
            relation = "" if p_text.startswith("<") else "= "
            statistic = rformat.format_number(float(self.statistic), 5, na="NaN")
            body = f"statistic = {statistic}, p-value {relation}{p_text}"
        if self.alternative != "two.sided":
            body += f"\nalternative hypothesis: {self.alternative}"
        return f"\n\t{self.method}\n\ndata:  {self.data_name}\n{body}\n"


def plain(values: Any) -> Any:
    """A Python number or string for one table; arrays pass through."""
    return (
        values.item() if isinstance(values, np.generic | np.ndarray) and not values.ndim else values
    )
