"""Array type names."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Singles: TypeAlias = NDArray[np.float32]
Bytes: TypeAlias = NDArray[np.uint8]
Words64: TypeAlias = NDArray[np.uint64]
Calls: TypeAlias = NDArray[np.int8]  # copies of the effect allele, and -1 for a missing call

# A number or an array of numbers. One formula serves a single table and a stack, and NumPy's
# stubs cannot follow a value that is either. Public signatures use base.types.Numbers instead.
Numeric: TypeAlias = Any
