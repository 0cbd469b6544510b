"""Culvert headwater by FHWA HDS-5, Hydraulic Design of Highway Culverts."""

from dataclasses import dataclass
from functools import lru_cache
from math import pi, sqrt
from typing import Literal, NamedTuple

import numpy as np

from gisflow._errors import InputError, suggestion
from gisflow._units import IN_PER_FT
from gisflow.hydrology._arrays import Floats

Shape = Literal["circular", "box"]

GRAVITY_FPS2 = 32.2
DEFAULT_INLET = "square_edge_headwall"
CORRUGATED_N = 0.024
"""Manning's n of corrugated metal."""


class Inlet(NamedTuple):
    """The constants of the inlet-control equations, and the entrance loss."""

    form: int
    k: float
    m: float
    c: float
    y: float
    ke: float
    slope_factor: float = -0.5


# HDS-5, 2nd ed., Table 9, with each row's chart and scale. The pairing with its entrance losses is ours:
# bevels count as rounded edges, and chamfers as square ones.
INLETS: dict[Shape, dict[str, Inlet]] = {
    "circular": {
        DEFAULT_INLET: Inlet(1, 0.0098, 2.0, 0.0398, 0.67, 0.5),  # 1-1
        "groove_end_headwall": Inlet(1, 0.0018, 2.0, 0.0292, 0.74, 0.2),  # 1-2
        "groove_end_projecting": Inlet(1, 0.0045, 2.0, 0.0317, 0.69, 0.2),  # 1-3
        "corrugated_headwall": Inlet(1, 0.0078, 2.0, 0.0379, 0.69, 0.5),  # 2-1
        "corrugated_mitered": Inlet(1, 0.021, 1.33, 0.0463, 0.75, 0.7, slope_factor=0.7),  # 2-2
        "corrugated_projecting": Inlet(1, 0.034, 1.5, 0.0553, 0.54, 0.9),  # 2-3
        "beveled_ring_45": Inlet(1, 0.0018, 2.5, 0.03, 0.74, 0.2),  # 3-A
        "beveled_ring_34": Inlet(1, 0.0018, 2.5, 0.0243, 0.83, 0.2),  # 3-B
    },
    "box": {
        "wingwalls_30_to_75": Inlet(1, 0.026, 1.0, 0.0347, 0.81, 0.4),  # 8-1
        DEFAULT_INLET: Inlet(1, 0.061, 0.75, 0.04, 0.8, 0.5),  # 8-2, also for wingwalls at 15 degrees
        "wingwalls_parallel": Inlet(1, 0.061, 0.75, 0.0423, 0.82, 0.7),  # 8-3
        "wingwalls_45_top_bevel": Inlet(2, 0.51, 0.667, 0.0309, 0.8, 0.2),  # 9-1
        "wingwalls_18_to_34_top_bevel": Inlet(2, 0.486, 0.667, 0.0249, 0.83, 0.2),  # 9-2
        "chamfered_headwall": Inlet(2, 0.515, 0.667, 0.0375, 0.79, 0.5),  # 10-1
        "beveled_headwall_45": Inlet(2, 0.495, 0.667, 0.0314, 0.82, 0.2),  # 10-2
        "beveled_headwall_34": Inlet(2, 0.486, 0.667, 0.0252, 0.865, 0.2),  # 10-3
    },
}

# Intensity is Q / (A sqrt(D)), in which HDS-5 writes its inlet equations.
_UNSUBMERGED, _SUBMERGED = 3.5, 4.0
_RATED_INTENSITIES = np.unique(np.r_[0, _UNSUBMERGED, _SUBMERGED, np.geomspace(1e-4, 1e4, 900)])


@dataclass(frozen=True)
class Culvert:
    """A round pipe (diameter_in) or a box (span_ft and rise_ft). The invert is that of the inlet."""

    invert_ft: float
    length_ft: float
    slope: float
    n: float = 0.013
    diameter_in: float | None = None
    span_ft: float | None = None
    rise_ft: float | None = None
    inlet: str = DEFAULT_INLET
    ke: float | None = None
    barrels: int = 1

    def __post_init__(self) -> None:
        require_one_shape(diameter_in=self.diameter_in, span_ft=self.span_ft, rise_ft=self.rise_ft)
        if self.inlet not in INLETS[self.shape]:
            hint = suggestion(self.inlet, INLETS[self.shape])
            raise InputError(f"inlet = '{self.inlet}' is not an inlet of a {self.shape} culvert. {hint}")

    @property
    def shape(self) -> Shape:
        return "circular" if self.diameter_in else "box"

    @property
    def height_ft(self) -> float:
        return self.rise_ft or (self.diameter_in or 0.0) / IN_PER_FT

    @property
    def area_sqft(self) -> float:
        """Of one barrel."""
        return self.height_ft * (self.span_ft or pi / 4 * self.height_ft)

    @property
    def entrance_loss(self) -> float:
        return INLETS[self.shape][self.inlet].ke if self.ke is None else self.ke


def require_one_shape(**sizes: float | None) -> None:
    """The sizes are a diameter, then the two sides of a rectangle."""
    diameter, *sides = sizes
    given = {key: size for key, size in sizes.items() if size is not None}
    if list(given) not in ([diameter], sides) or min(given.values()) <= 0:
        found = ", ".join(f"{key} = {size:g}" for key, size in given.items()) or "no size"
        raise InputError(f"it has {found}. Give {diameter} alone, or both {' and '.join(sides)}, above 0.")


def headwater_ft(culvert: Culvert, flow_cfs: float, tailwater_ft: float | None = None) -> float:
    """The elevation of the water upstream: the greater of inlet and outlet control.

    >>> round(headwater_ft(Culvert(100, 200, 0.01, diameter_in=54), 200), 1)
    109.3
    """
    return max(inlet_control_ft(culvert, flow_cfs), outlet_control_ft(culvert, flow_cfs, tailwater_ft))


def inlet_control_ft(culvert: Culvert, flow_cfs: float) -> float:
    """The headwater elevation that the inlet needs (HDS-5 appendix A)."""
    return float(_inlet_control_ft(culvert, np.array(flow_cfs / _unit_flow_cfs(culvert))))


def outlet_control_ft(culvert: Culvert, flow_cfs: float, tailwater_ft: float | None = None) -> float:
    """The headwater elevation that the barrel and tailwater need, by HDS-5's full-flow approximation."""
    return float(_outlet_control_ft(culvert, np.array(flow_cfs / _unit_flow_cfs(culvert)), tailwater_ft))


def culvert_flow_cfs(culvert: Culvert, stage_ft: Floats | float, tailwater_ft: float | None = None) -> Floats:
    """The flow at each headwater elevation."""
    return np.asarray(np.interp(stage_ft, *culvert_rating(culvert, tailwater_ft)))


@lru_cache(maxsize=256)
def culvert_rating(culvert: Culvert, tailwater_ft: float | None) -> tuple[Floats, Floats]:
    """Headwater elevations and their flows, from no flow to far above any dam."""
    inlet_ft = _inlet_control_ft(culvert, _RATED_INTENSITIES)
    outlet_ft = _outlet_control_ft(culvert, _RATED_INTENSITIES, tailwater_ft)
    stage_ft = np.maximum(inlet_ft, outlet_ft)
    rising = np.r_[True, np.diff(stage_ft) > 0]
    return stage_ft[rising], _RATED_INTENSITIES[rising] * _unit_flow_cfs(culvert)


def _unit_flow_cfs(culvert: Culvert) -> float:
    return culvert.barrels * culvert.area_sqft * sqrt(culvert.height_ft)


def _inlet_control_ft(culvert: Culvert, intensity: Floats) -> Floats:
    inlet = INLETS[culvert.shape][culvert.inlet]
    unsubmerged = _unsubmerged(culvert, np.minimum(intensity, _UNSUBMERGED))
    begins = float(_unsubmerged(culvert, np.array(_UNSUBMERGED)))
    # On a very steep barrel the slope term would make the headwater fall through the transition.
    ends = max(inlet.c * _SUBMERGED**2 + inlet.y + inlet.slope_factor * culvert.slope, begins + 0.01)
    transition = np.interp(intensity, [_UNSUBMERGED, _SUBMERGED], [0, ends - begins])
    submerged = inlet.c * np.maximum(intensity**2 - _SUBMERGED**2, 0)
    return np.asarray(culvert.invert_ft + culvert.height_ft * (unsubmerged + transition + submerged))


def _unsubmerged(culvert: Culvert, intensity: Floats) -> Floats:
    """Headwater over height. The slope term is held to half of the rest, so that no flow needs no head."""
    inlet = INLETS[culvert.shape][culvert.inlet]
    ratio = inlet.k * intensity**inlet.m
    if inlet.form == 2:
        return ratio
    ratio = ratio + _critical(culvert.shape, intensity)[1]
    return np.asarray(ratio + np.clip(inlet.slope_factor * culvert.slope, -ratio / 2, ratio / 2))


def _outlet_control_ft(culvert: Culvert, intensity: Floats, tailwater_ft: float | None) -> Floats:
    height_ft = culvert.height_ft
    critical = np.minimum(_critical(culvert.shape, intensity)[0], 1)
    # HDS-5 starts from (dc + D) / 2, and trusts that down to 0.75 D. From there 1.5 dc leads on to zero.
    depth_ft = height_ft * np.minimum((critical + 1) / 2, 1.5 * critical)
    level_ft = culvert.invert_ft - culvert.slope * culvert.length_ft + depth_ft
    if tailwater_ft is not None:
        level_ft = np.maximum(level_ft, tailwater_ft)
    perimeter_ft = 2 * (culvert.span_ft + height_ft) if culvert.span_ft else pi * height_ft
    friction = 29 * culvert.n**2 * culvert.length_ft / (culvert.area_sqft / perimeter_ft) ** (4 / 3)
    velocity_head_ft = intensity**2 * height_ft / (2 * GRAVITY_FPS2)
    return np.asarray(level_ft + (1 + culvert.entrance_loss + friction) * velocity_head_ft)


def _critical(shape: Shape, intensity: Floats) -> tuple[Floats, Floats]:
    """Critical depth and its specific energy, each over the barrel's height."""
    if shape == "box":
        depth = np.cbrt(intensity**2 / GRAVITY_FPS2)
        return depth, 1.5 * depth
    roots, depths, energies = _critical_in_circle()
    return np.interp(np.sqrt(intensity), roots, depths), np.interp(np.sqrt(intensity), roots, energies)


@lru_cache(maxsize=1)
def _critical_in_circle() -> tuple[Floats, Floats, Floats]:
    """The root of the intensity, in which the other two are nearly straight; then depth and energy."""
    angle = np.linspace(0, pi, 400)[1:-1]
    depth, area = (1 - np.cos(angle)) / 2, (angle - np.sin(2 * angle) / 2) / 4
    mean_depth = area / np.sin(angle)
    intensity = area * np.sqrt(GRAVITY_FPS2 * mean_depth) / (pi / 4)
    return np.r_[0, np.sqrt(intensity)], np.r_[0, depth], np.r_[0, depth + mean_depth / 2]
