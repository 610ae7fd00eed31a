"""The array type that every layer computes with."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
