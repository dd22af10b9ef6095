"""Where the people of a kinship table or a pedigree are among the genotyped samples."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyrassoc.core.arrays import Ints
from pyrassoc.study.genotyped.matching import match
from pyrassoc.study.genotyped.samples import Samples


def places_of(people: pd.DataFrame, samples: Samples, iid_only: bool) -> Ints:
    """-1 for those who are not genotyped. `people` has IID, and perhaps FID and SID."""
    places = np.full(len(people), -1)
    if len(people):
        table = match(people.assign(row=np.arange(len(people))), samples, "kinship", iid_only)
        places[table.values["row"][table.found].to_numpy(int)] = np.flatnonzero(table.found)
    return places
