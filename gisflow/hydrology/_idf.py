"""How rainfall of one return period varies with its duration."""

from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import NDArray

from gisflow._units import MIN_PER_HR
from gisflow.hydrology._arrays import Floats

SHORTEST_TABULATED_MIN = 5.0


class IdfCurve:
    """Intensity against duration. Below the shortest duration it is held; past the longest it is refused."""

    @property
    def span_min(self) -> tuple[float, float]:
        """The shortest and the longest duration."""
        raise NotImplementedError

    def _intensity(self, duration_min: Floats) -> Floats:
        raise NotImplementedError

    def covers(self, duration_min: float) -> bool:
        """Whether the curve can speak for this duration. A 5-minute value stands for shorter ones."""
        return bool(self.covers_each(np.array(duration_min)))

    def covers_each(self, duration_min: Floats) -> NDArray[np.bool_]:
        shortest, longest = self.span_min
        held_min = np.maximum(duration_min, SHORTEST_TABULATED_MIN)
        return (shortest <= held_min) & (held_min <= longest * (1 + 1e-9))

    @overload
    def intensity_in_hr(self, duration_min: float) -> float: ...
    @overload
    def intensity_in_hr(self, duration_min: Floats) -> Floats: ...
    def intensity_in_hr(self, duration_min: float | Floats) -> float | Floats:
        shortest, longest = self.span_min
        durations = np.asarray(duration_min, dtype=np.float64)
        if durations.max() > longest * (1 + 1e-9):
            raise ValueError(f"The curve ends at {longest:g} minutes, short of {durations.max():g}.")
        intensity = self._intensity(np.maximum(durations, shortest))
        return intensity if durations.ndim else float(intensity)

    def depth_in(self, duration_min: float) -> float:
        return self.intensity_in_hr(duration_min) * duration_min / MIN_PER_HR


@dataclass(frozen=True)
class IdfEquation(IdfCurve):
    """i = a / (t + b)^c, in inches an hour for t in minutes.

    >>> round(IdfEquation(83.3331, 15, 0.8256).intensity_in_hr(5), 2)
    7.03
    """

    a: float
    b: float
    c: float
    longest_min: float = 1440.0

    @property
    def span_min(self) -> tuple[float, float]:
        return SHORTEST_TABULATED_MIN, self.longest_min

    def _intensity(self, duration_min: Floats) -> Floats:
        return self.a / (duration_min + self.b) ** self.c


@dataclass(frozen=True)
class IntensityTable(IdfCurve):
    """Intensities with straight lines between them, as the manuals read their tables.

    >>> IntensityTable((5, 10), (7.0, 6.0)).intensity_in_hr(7.5)
    6.5
    """

    durations_min: tuple[float, ...]
    intensities_in_hr: tuple[float, ...]

    @property
    def span_min(self) -> tuple[float, float]:
        return self.durations_min[0], self.durations_min[-1]

    def _intensity(self, duration_min: Floats) -> Floats:
        return np.asarray(np.interp(duration_min, self.durations_min, self.intensities_in_hr))


@dataclass(frozen=True)
class DepthTable(IdfCurve):
    """Depths with straight lines between them on log-log axes, as HEC-HMS reads them.

    >>> round(DepthTable((15, 60), (1.0, 4.0)).depth_in(30), 6)
    2.0
    """

    durations_min: tuple[float, ...]
    depths_in: tuple[float, ...]

    @property
    def span_min(self) -> tuple[float, float]:
        return self.durations_min[0], self.durations_min[-1]

    def _intensity(self, duration_min: Floats) -> Floats:
        log_depth = np.interp(np.log(duration_min), np.log(self.durations_min), np.log(self.depths_in))
        return np.asarray(np.exp(log_depth) / duration_min * MIN_PER_HR)
