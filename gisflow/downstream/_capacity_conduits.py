"""Pipes by Manning's equation, and culverts by HDS-5 against the road's height."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, pi, sqrt
from typing import NamedTuple

import numpy as np
import scipy
import shapely

from gisflow._spatial import Dem, Floats
from gisflow._units import IN_PER_FT
from gisflow.downstream._capacity import Carrying
from gisflow.hydrology._culvert import CORRUGATED_N, DEFAULT_INLET, Culvert, culvert_flow_cfs
from gisflow.hydrology._ground_section import GroundRating
from gisflow.hydrology._sections import manning_velocity_fps
from gisflow.inputs._assets import Asset
from gisflow.terrain._fills import bed_ft, spill_ft

_CORRUGATED_INLET = "corrugated_projecting"
_RATED_STAGES = 12

Span = tuple[float, float]
"""The distances along a branch's line between which a conduit lies."""


def span_along(line: shapely.LineString, asset: Asset) -> Span:
    along = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(asset.geometry)))
    return float(along.min()), float(along.max())


def pipe_carrying(asset: Asset, ft_per_unit: float, smooth_n: float) -> Carrying:
    """Flowing just full, without surcharge."""
    section, slope = _full_section(asset), _surveyed_slope(asset, asset.geometry.length * ft_per_unit)
    if section is None:
        return Carrying(_no_size(asset))
    if slope is None or slope <= 0:
        return Carrying(
            f"{_size(asset)}: " + ("no slope or inverts" if slope is None else "its inverts do not fall")
        )
    area_sqft, radius_ft = section[0] * (asset.barrels or 1), section[0] / section[1]
    least_n, most_n = _roughness(asset, smooth_n)
    sure_cfs, most_cfs = (area_sqft * manning_velocity_fps(radius_ft, slope, n) for n in (most_n, least_n))
    return Carrying(
        f"{_size(asset)} at a slope of {slope:.4f}, {_stated_n(least_n, most_n)}", sure_cfs, most_cfs
    )


def flow_area_sqft(asset: Asset) -> float:
    """Of all its barrels, or 0 if its size is not known."""
    return (_full_section(asset) or (0.0,))[0] * (asset.barrels or 1)


def _full_section(asset: Asset) -> tuple[float, float] | None:
    """One barrel's area and perimeter."""
    span_in, rise_in = asset.diameter_in or asset.span_in, asset.diameter_in or asset.rise_in
    if not span_in or not rise_in or asset.shape in (None, "arch"):
        return None
    span, rise = span_in / IN_PER_FT, rise_in / IN_PER_FT
    if asset.shape == "box":
        return span * rise, 2 * (span + rise)
    # Ramanujan's perimeter of an ellipse, which is exact for a circle.
    return pi / 4 * span * rise, pi / 2 * (3 * (span + rise) - sqrt((3 * span + rise) * (span + 3 * rise)))


def _no_size(asset: Asset) -> str:
    if asset.span_in and asset.rise_in and asset.shape != "circular":
        return f"its shape is {asset.shape or 'not known'}, which is not worked out"
    return "no size"


def _size(asset: Asset) -> str:
    one = f"{asset.diameter_in:g} in" if asset.diameter_in else f"{asset.span_in:g} by {asset.rise_in:g} in"
    return f"{asset.barrels} x {one}" if (asset.barrels or 1) > 1 else one


def _surveyed_slope(asset: Asset, length_ft: float) -> float | None:
    if asset.slope or not length_ft or asset.upstream_invert_ft is None or asset.downstream_invert_ft is None:
        return asset.slope
    return (asset.upstream_invert_ft - asset.downstream_invert_ft) / length_ft


def _roughness(asset: Asset, smooth_n: float) -> tuple[float, float]:
    """The least and the most that n may be."""
    if asset.n or asset.material == "corrugated_metal":
        return asset.n or CORRUGATED_N, asset.n or CORRUGATED_N
    return smooth_n, smooth_n if asset.material or asset.shape == "box" else max(smooth_n, CORRUGATED_N)


def _stated_n(least_n: float, most_n: float) -> str:
    doubt = f" (no material, so it passes only if it would at {most_n:g})" if most_n > least_n else ""
    return f"n {least_n:g}{doubt}"


class _Barrel(NamedTuple):
    """A culvert at its smoothest and at its roughest, and the level at which the road floods."""

    best: Culvert
    worst: Culvert
    road_ft: float
    basis: str


@dataclass(frozen=True)
class Crossing:
    dem: Dem
    line: shapely.LineString
    """Of the branch."""
    tailwater: GroundRating
    smooth_n: float
    road_ft: float | None
    """Where the user gives it."""

    def carrying(self, culverts: Sequence[Asset]) -> Carrying:
        """Culverts side by side add up. Of those in line, the least governs."""
        culverts = list({shapely.normalize(each.geometry).wkb: each for each in culverts}.values())
        if not culverts:
            return Carrying("no culvert is mapped here, as under a bridge", limit_ft=self.road_ft)
        spans, barrels = [span_along(self.line, each) for each in culverts], list(map(self._barrel, culverts))
        road_ft = max((each.road_ft for each in barrels if isinstance(each, _Barrel)), default=self.road_ft)
        abreast = {
            tuple(i for i, (start, stop) in enumerate(spans) if start <= sum(own) / 2 <= stop)
            for own in spans
        }
        found = [self._abreast([barrels[i] for i in group], road_ft) for group in sorted(abreast)]
        least = min(found, key=lambda each: each.most_cfs)
        doubtful = min(found, key=lambda each: each.sure_cfs)
        basis = "; in line with ".join(dict.fromkeys((least.basis, doubtful.basis)))
        return replace(least, basis=basis, sure_cfs=doubtful.sure_cfs)

    def _abreast(self, barrels: Sequence[_Barrel | str], road_ft: float | None) -> Carrying:
        known = [each for each in barrels if isinstance(each, _Barrel)]
        basis = "; beside ".join(each if isinstance(each, str) else each.basis for each in barrels)
        if not known or road_ft is None:
            return Carrying(basis, limit_ft=road_ft)
        stage_ft = np.linspace(min(each.best.invert_ft for each in known), road_ft, _RATED_STAGES)
        flow_cfs: Floats = np.array(
            [self._flow_cfs([each.best for each in known], stage) for stage in stage_ft]
        )
        sure_cfs = self._flow_cfs([each.worst for each in known], road_ft)
        most_cfs = float(flow_cfs[-1]) if len(known) == len(barrels) else inf
        return Carrying(basis, sure_cfs, most_cfs, road_ft, flow_cfs, stage_ft)

    def _flow_cfs(self, culverts: Sequence[Culvert], stage_ft: float) -> float:
        """With the tailwater at the normal depth of that same flow."""

        def spare_cfs(flow_cfs: float) -> float:
            depth_ft = float(self.tailwater.depth_ft(np.array(flow_cfs)))
            return sum(_passed_cfs(each, stage_ft, depth_ft) for each in culverts) - flow_cfs

        free_cfs = spare_cfs(0.0)
        return (
            free_cfs
            if spare_cfs(free_cfs) >= -1e-6 * free_cfs
            else float(scipy.optimize.brentq(spare_cfs, 0, free_cfs, rtol=1e-5))
        )

    def _barrel(self, asset: Asset) -> _Barrel | str:
        """Or what is missing."""
        dem, length_ft = self.dem, asset.geometry.length * self.dem.grid.ft_per_unit
        if _full_section(asset) is None or asset.shape == "ellipse":
            return _no_size(asset)
        if shapely.get_dimensions(asset.geometry) != 1 or not length_ft:
            return f"{_size(asset)}: it is not mapped as a line, so it has no length"
        xy = shapely.get_coordinates(asset.geometry)[[0, -1]]
        xy = xy[np.argsort(shapely.line_locate_point(self.line, shapely.points(xy)))]
        inlet, outlet = dem.grid.cells_at(xy).tolist()
        if min(inlet, outlet) < 0 or np.isnan(dem.heights.flat[[inlet, outlet]]).any():
            return f"{_size(asset)}: an end lies off the DEM"
        invert_ft, slope = asset.upstream_invert_ft, _surveyed_slope(asset, length_ft)
        taken = [
            name
            for name, value in (("invert", invert_ft), ("slope", slope), ("road", self.road_ft))
            if value is None
        ]
        slope = max(bed_ft(dem, inlet) - bed_ft(dem, outlet), 0) / length_ft if slope is None else slope
        invert_ft = bed_ft(dem, inlet) if invert_ft is None else invert_ft
        road_ft = spill_ft(dem, inlet, outlet) if self.road_ft is None else self.road_ft
        least_n, most_n = _roughness(asset, self.smooth_n)
        best, worst = (_culvert(asset, invert_ft, length_ft, slope, n) for n in (least_n, most_n))
        if road_ft <= invert_ft or (
            self.road_ft is None and road_ft < max(invert_ft, bed_ft(dem, inlet)) + best.height_ft
        ):
            return f"{_size(asset)}: no road elevation above it is given, and the DEM shows no fill over it"
        basis = (
            f"{_size(asset)}, {best.inlet.replace('_', ' ')}, {_stated_n(least_n, most_n)}, slope "
            f"{slope:.4f}, invert {invert_ft:.1f} ft, road {road_ft:.1f} ft"
        )
        return _Barrel(best, worst, road_ft, f"{basis} ({', '.join(taken)} from the DEM)" if taken else basis)


def _culvert(asset: Asset, invert_ft: float, length_ft: float, slope: float, n: float) -> Culvert:
    if asset.diameter_in:
        inlet = (
            _CORRUGATED_INLET if n >= CORRUGATED_N or asset.material == "corrugated_metal" else DEFAULT_INLET
        )
        return Culvert(
            invert_ft, length_ft, slope, n, asset.diameter_in, inlet=inlet, barrels=asset.barrels or 1
        )
    span_ft, rise_ft = ((size or 0.0) / IN_PER_FT for size in (asset.span_in, asset.rise_in))
    return Culvert(invert_ft, length_ft, slope, n, None, span_ft, rise_ft, barrels=asset.barrels or 1)


def _passed_cfs(culvert: Culvert, stage_ft: float, tailwater_depth_ft: float) -> float:
    tailwater_ft = culvert.invert_ft - culvert.slope * culvert.length_ft + tailwater_depth_ft
    return float(culvert_flow_cfs(culvert, stage_ft, tailwater_ft)) if tailwater_ft < stage_ft else 0.0
