"""Names for the array types that the compute layer passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]  # always doubles; NumPy's stubs forget the width in arithmetic
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
