"""A pond's outlets, and the flow through them at each stage."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import inf, pi, radians, sqrt, tan
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gisflow._bisection import count_below
from gisflow._errors import InputError
from gisflow._jit import kernel
from gisflow._units import IN_PER_FT
from gisflow.hydrology._arrays import Floats
from gisflow.hydrology._culvert import (
    GRAVITY_FPS2,
    Culvert,
    culvert_flow_cfs,
    culvert_rating,
    require_one_shape,
)

WeirKind = Literal["sharp", "broad", "spillway"]

ORIFICE_CD = 0.6
WEIR_COEFFICIENTS: dict[WeirKind, float] = {"sharp": 3.33, "broad": 2.6, "spillway": 2.6}
"""Francis's value for a sharp crest, and the low end of the usual 2.6 to 3.1 for a broad one."""
V_NOTCH_COEFFICIENT = 2.5

_ROOT_2G = sqrt(2 * GRAVITY_FPS2)
# The kernels take each opening as a row: its law, the elevation of its sill, and the law's two constants.
_ORIFICE, _WEIR, _RISER_TOP = 0.0, 1.0, 2.0
_Row = tuple[float, float, float, float]


@dataclass(frozen=True)
class Orifice:
    """A round or rectangular hole in a wall: Q = cd A sqrt(2 g h), with h taken from its centre.

    Part full it is a weir, whose flow grows as depth^1.5 to meet that equation at the crown, as in EPA SWMM.
    """

    invert_ft: float
    diameter_in: float | None = None
    width_in: float | None = None
    height_in: float | None = None
    count: int = 1
    cd: float = ORIFICE_CD
    guarded: bool = False

    def __post_init__(self) -> None:
        require_one_shape(diameter_in=self.diameter_in, width_in=self.width_in, height_in=self.height_in)

    @property
    def height_ft(self) -> float:
        return (self.diameter_in or self.height_in or 0.0) / IN_PER_FT

    @property
    def area_sqft(self) -> float:
        """Of one hole."""
        return self.height_ft * (self.width_in / IN_PER_FT if self.width_in else pi / 4 * self.height_ft)


@dataclass(frozen=True)
class Weir:
    """Q = C (L + 0.8 z H) H^1.5, with sides of z to 1 and no end contractions.

    The kind "spillway" marks the emergency spillway.
    """

    crest_ft: float
    length_ft: float
    kind: WeirKind
    coefficient: float | None = None
    side_slope: float = 0.0


@dataclass(frozen=True)
class VNotch:
    """Q = C tan(angle / 2) H^2.5."""

    crest_ft: float
    angle_deg: float
    coefficient: float | None = None


Opening = Orifice | Weir | VNotch


@dataclass(frozen=True)
class Riser:
    """A standpipe or box. Its open top is a sharp weir or an orifice, whichever passes less.

    All of its water leaves by the barrel, whose headwater stands inside and may drown the openings.
    """

    crest_ft: float
    barrel: Culvert
    openings: tuple[Opening, ...] = ()
    diameter_in: float | None = None
    width_ft: float | None = None
    length_ft: float | None = None

    def __post_init__(self) -> None:
        require_one_shape(diameter_in=self.diameter_in, width_ft=self.width_ft, length_ft=self.length_ft)
        if self.rim_ft < 0:
            raise InputError(
                f"its weirs are {self.perimeter_ft - self.rim_ft:g} ft long in all, but the riser is only "
                f"{self.perimeter_ft:.3g} ft around. Shorten them, or enlarge the riser."
            )

    @property
    def rim_ft(self) -> float:
        """What is left of the perimeter, as each weir is a slot cut down from the rim."""
        return self.perimeter_ft - sum(each.length_ft for each in self.openings if isinstance(each, Weir))

    @property
    def perimeter_ft(self) -> float:
        if self.width_ft and self.length_ft:
            return 2 * (self.width_ft + self.length_ft)
        return pi * (self.diameter_in or 0.0) / IN_PER_FT

    @property
    def area_sqft(self) -> float:
        if self.width_ft and self.length_ft:
            return self.width_ft * self.length_ft
        return self.perimeter_ft**2 / (4 * pi)


@dataclass(frozen=True)
class RatingTable:
    """Flows as given, straight between rows. A tailwater stops those below it and leaves the rest alone."""

    stage_ft: tuple[float, ...]
    discharge_cfs: tuple[float, ...]

    def __post_init__(self) -> None:
        require_table(self.stage_ft, "discharge_cfs", self.discharge_cfs)


Outlet = Opening | Riser | Culvert | RatingTable


def require_table(stage_ft: tuple[float, ...], key: str, values: tuple[float, ...]) -> None:
    """Stages that rise, each with a value that never falls."""
    if len(stage_ft) != len(values) or len(values) < 2:
        raise InputError(
            f"stage_ft has {len(stage_ft)} values and {key} has {len(values)}. "
            "Give one for each stage, at two stages or more."
        )
    if values[0] < 0:
        raise InputError(f"{key} starts at {values[0]:g}. Give 0 or more.")
    for (low_ft, low), (high_ft, high) in pairwise(zip(stage_ft, values, strict=True)):
        if high_ft <= low_ft:
            raise InputError(f"stage_ft goes from {low_ft:g} to {high_ft:g}. List each once, lowest first.")
        if high < low:
            raise InputError(
                f"{key} falls from {low:g} to {high:g} at stage {high_ft:g}. "
                "Give the total at each stage, which cannot fall."
            )


def discharge_cfs(
    outlets: Iterable[Outlet], stage_ft: ArrayLike, tailwater_ft: float | None = None
) -> Floats:
    """The flow of all the outlets at each stage. Past its end, a rating table keeps its last flow.

    >>> discharge_cfs([Weir(100, 10, "sharp")], [99, 101, 104]).round(1).tolist()
    [0.0, 33.3, 266.4]
    """
    stages = np.array(stage_ft, dtype=np.float64).ravel()
    tail_ft = -inf if tailwater_ft is None else float(tailwater_ft)
    total, rows = np.zeros(len(stages)), []
    for outlet in outlets:
        if isinstance(outlet, Culvert):
            total += culvert_flow_cfs(outlet, stages, tailwater_ft)
        elif isinstance(outlet, RatingTable):
            total += np.interp(stages, outlet.stage_ft, outlet.discharge_cfs, left=0) * (stages > tail_ft)
        elif isinstance(outlet, Riser):
            total += _riser_flows(_riser_rows(outlet), stages, *culvert_rating(outlet.barrel, tailwater_ft))
        else:
            rows.append(_row(outlet))
    if rows:
        total += _flows(np.array(rows), stages, tail_ft)
    return total.reshape(np.shape(stage_ft))


def sill_ft(outlet: Outlet) -> float:
    """The highest stage at which the outlet passes nothing, without tailwater."""
    if isinstance(outlet, Riser):
        return max(outlet.barrel.invert_ft, min([outlet.crest_ft, *map(sill_ft, outlet.openings)]))
    if isinstance(outlet, RatingTable):
        return outlet.stage_ft[max(outlet.discharge_cfs.count(0) - 1, 0)]
    return outlet.invert_ft if isinstance(outlet, Orifice | Culvert) else outlet.crest_ft


def _row(opening: Opening) -> _Row:
    if isinstance(opening, Orifice):
        factor = opening.count * opening.cd * opening.area_sqft * _ROOT_2G
        return _ORIFICE, opening.invert_ft, factor, opening.height_ft
    if isinstance(opening, VNotch):
        coefficient = opening.coefficient or V_NOTCH_COEFFICIENT
        return _WEIR, opening.crest_ft, 0.0, coefficient * tan(radians(opening.angle_deg) / 2)
    coefficient = opening.coefficient or WEIR_COEFFICIENTS[opening.kind]
    return _WEIR, opening.crest_ft, coefficient * opening.length_ft, 0.8 * coefficient * opening.side_slope


def _riser_rows(riser: Riser) -> Floats:
    weir, orifice = WEIR_COEFFICIENTS["sharp"] * riser.rim_ft, ORIFICE_CD * riser.area_sqft * _ROOT_2G
    return np.array([(_RISER_TOP, riser.crest_ft, weir, orifice), *map(_row, riser.openings)])


@kernel
def _flows(rows: Floats, stages: Floats, tail_ft: float) -> Floats:
    flows = np.zeros(len(stages))
    for index in range(len(stages)):
        flows[index] = _flow(rows, stages[index], tail_ft)
    return flows


@kernel
def _riser_flows(rows: Floats, stages: Floats, inside_ft: Floats, barrel_cfs: Floats) -> Floats:
    """At each stage, the flow that the openings pass against the level that it raises inside."""
    flows = np.zeros(len(stages))
    for index, stage in enumerate(stages):
        high = _flow(rows, stage, inside_ft[0])
        low = _flow(rows, stage, _level(inside_ft, barrel_cfs, high))
        while high - low > 1e-9 * high + 1e-15:
            middle = (low + high) / 2
            passed = _flow(rows, stage, _level(inside_ft, barrel_cfs, middle))
            # More flow means less is passed, so the answer lies between the two.
            low, high = (middle, min(high, passed)) if passed > middle else (max(low, passed), middle)
        flows[index] = low
    return flows


@kernel
def _level(level_ft: Floats, flow_cfs: Floats, flow: float) -> float:
    """np.interp for one value, which in a kernel is many times slower than this."""
    row = min(max(count_below(flow_cfs, flow), 1), len(flow_cfs) - 1)
    part = (flow - flow_cfs[row - 1]) / (flow_cfs[row] - flow_cfs[row - 1])
    return float(level_ft[row - 1] + part * (level_ft[row] - level_ft[row - 1]))


@kernel
def _flow(rows: Floats, stage_ft: float, tail_ft: float) -> float:
    total = 0.0
    for row in range(len(rows)):
        law, sill, first, second = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        head, tail = stage_ft - sill, max(tail_ft - sill, 0.0)
        if head <= tail:
            continue
        if law == _ORIFICE:
            total += first * _orifice(head, tail, second)
        elif law == _RISER_TOP:
            total += min(first * _weir(head, tail), second * sqrt(head - tail))
        else:
            total += first * _weir(head, tail) + (second * _notch(head, tail) if second else 0.0)
    return total


@kernel
def _weir(head: float, tail: float) -> float:
    return _villemonte(head * sqrt(head), tail * sqrt(tail))


@kernel
def _notch(head: float, tail: float) -> float:
    return _villemonte(head * head * sqrt(head), tail * tail * sqrt(tail))


@kernel
def _villemonte(free: float, backward: float) -> float:
    """A drowned weir's flow, from the free flows that the two levels would give (Villemonte, 1947)."""
    return free * (1 - backward / free) ** 0.385 if backward else free


@kernel
def _orifice(head: float, tail: float, height: float) -> float:
    """The flow over cd A sqrt(2 g). Head and tail are depths above the invert."""
    full = sqrt(max(head, height) - max(tail, height / 2))
    if head >= height:
        return full
    # With tailwater in the opening, the weir misses the full flow at the crown. A steep ramp joins them.
    ramp = full * (1 - 10 * (height - head) / (height - tail))
    return min(max(_weir(head, tail) / (height * sqrt(2)), ramp), full)
