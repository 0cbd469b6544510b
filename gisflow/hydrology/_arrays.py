"""The types of the core's arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flows = Floats
"""In cfs, at each time step from time zero."""
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]
