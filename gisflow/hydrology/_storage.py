"""How much a pond holds at each stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, overload

import numpy as np

from gisflow._errors import InputError
from gisflow._units import SQFT_PER_AC
from gisflow.hydrology._arrays import Floats
from gisflow.hydrology._outlets import require_table

_PRISM_STEP_FT = 0.25


@dataclass(frozen=True)
class StageStorage:
    """A table that is never extended: beyond an end, each look-up gives that end's value.

    Between two rows the pond is a slice of a cone where areas are known, and else has upright sides.
    """

    stage_ft: tuple[float, ...]
    storage_acft: tuple[float, ...]
    area_ac: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if self.area_ac is not None:
            require_table(self.stage_ft, "area_ac", self.area_ac)
        require_table(self.stage_ft, "storage_acft", self.storage_acft)
        if self.storage_acft[-1] == self.storage_acft[0]:
            raise InputError(
                f"the storage is {self.storage_acft[0]:g} acre-ft at every stage. Give a table that rises."
            )

    @overload
    def storage_at(self, stage_ft: float) -> float: ...
    @overload
    def storage_at(self, stage_ft: Floats) -> Floats: ...
    def storage_at(self, stage_ft: float | Floats) -> float | Floats:
        stages, storages, radii = self._columns
        row, part = _place(stages, stage_ft)
        low, high = radii[row], radii[row + 1]
        share = part * _ratio(_cone(low, low + part * (high - low)), _cone(low, high))
        return _plain(storages[row] + share * (storages[row + 1] - storages[row]))

    @overload
    def stage_at(self, storage_acft: float) -> float: ...
    @overload
    def stage_at(self, storage_acft: Floats) -> Floats: ...
    def stage_at(self, storage_acft: float | Floats) -> float | Floats:
        stages, storages, radii = self._columns
        row, share = _place(storages, storage_acft)
        low, high = radii[row], radii[row + 1]
        radius = np.cbrt(low**3 + share * (high**3 - low**3))
        part = share * _ratio(_cone(low, high), _cone(low, radius))
        return _plain(stages[row] + part * (stages[row + 1] - stages[row]))

    @overload
    def area_at(self, stage_ft: float) -> float: ...
    @overload
    def area_at(self, stage_ft: Floats) -> Floats: ...
    def area_at(self, stage_ft: float | Floats) -> float | Floats:
        """In acres. Without a column of areas, the mean area between the two rows."""
        stages, storages, radii = self._columns
        if self.area_ac is None:
            return _plain((np.diff(storages) / np.diff(stages))[_place(stages, stage_ft)[0]])
        return _plain(np.interp(stage_ft, stages, radii) ** 2)

    @cached_property
    def _columns(self) -> tuple[Floats, Floats, Floats]:
        """Stage, storage, and the root of the area, which in a cone is straight between rows."""
        radii = np.ones(len(self.stage_ft)) if self.area_ac is None else np.sqrt(self.area_ac)
        return np.array(self.stage_ft, dtype=float), np.array(self.storage_acft, dtype=float), radii


def from_areas(stage_ft: Sequence[float], area_ac: Sequence[float]) -> StageStorage:
    """Storage from contours by the conic formula: a slice of height h holds h (A1 + sqrt(A1 A2) + A2) / 3.

    >>> from_areas([100, 103], [1, 4]).storage_acft
    (0.0, 7.0)
    """
    stages, areas = tuple(map(float, stage_ft)), tuple(map(float, area_ac))
    require_table(stages, "area_ac", areas)
    radii = np.sqrt(areas)
    slices_acft = np.diff(stages) * _cone(radii[:-1], radii[1:]) / 3
    return StageStorage(stages, (0.0, *np.cumsum(slices_acft).tolist()), areas)


def prism(
    bottom_ft: float, length_ft: float, width_ft: float, side_slope: float, depth_ft: float
) -> StageStorage:
    """A basin with a rectangular floor at the elevation bottom_ft: V = L W d + (L + W) z d² + 4/3 z² d³."""
    depth = np.linspace(0, depth_ft, min(max(ceil(depth_ft / _PRISM_STEP_FT), 8), 400) + 1)
    run = side_slope * depth
    volume = depth * (length_ft * width_ft + (length_ft + width_ft) * run + 4 / 3 * run**2)
    area = (length_ft + 2 * run) * (width_ft + 2 * run)
    columns = bottom_ft + depth, volume / SQFT_PER_AC, area / SQFT_PER_AC
    return StageStorage(*(tuple(column.tolist()) for column in columns))


def _place(column: Floats, value: float | Floats) -> tuple[Any, Floats]:
    """The row below the value, and how far the value lies on to the next."""
    row = np.searchsorted(column[1:-1], value, side="right")
    return row, np.clip(_ratio(value - column[row], column[row + 1] - column[row]), 0, 1)


def _cone(low: Floats, high: Floats) -> Floats:
    return low**2 + low * high + high**2


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.inf))


def _plain(values: Any) -> float | Floats:
    return np.asarray(values) if np.ndim(values) else float(values)
