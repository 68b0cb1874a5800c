"""Names for the arrays that the search works on."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
LabelIds = NDArray[np.int32]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]
Signs = NDArray[np.int8]
