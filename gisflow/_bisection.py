"""np.searchsorted for kernels, where numba's own takes seconds to compile."""

from typing import Any

from numpy.typing import NDArray

from gisflow._jit import kernel


@kernel
def count_below(ordered: NDArray[Any], value: float) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
    return low
