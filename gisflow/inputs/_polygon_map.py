"""Polygons with a value each, into a map in which every place has at most one value."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

import numpy as np
import shapely
from numpy.typing import NDArray

from gisflow._notes import Caution, Notes
from gisflow._spatial import Bounds, Floats, Geometries, Grid, PolygonMap
from gisflow._workers import in_threads
from gisflow.inputs._shapes import POLYGONS, Rows, clipped, single_parts
from gisflow.inputs._source import Source

NOISE_WIDTH_FT = 1.0
"""An overlap that is on average narrower than this comes from digitising."""
LEAST_REPORTED_AC = 0.01
_PAIRS_A_SHARE = 5000


def polygon_map(
    shapes: Geometries, values: Sequence[str], source: Source, grid: Grid, bounds: Bounds
) -> PolygonMap:
    """Clipped to the box. Where valid shapes overlap the smaller wins, or of two equals the later."""
    whole, rows = single_parts(shapes, POLYGONS)
    polygons, within = clipped(whole, bounds)
    if _tiled(whole):
        return PolygonMap(polygons, tuple(values[row] for row in rows[within].tolist()), ())
    losers, covers = _covered(polygons, shapely.area(whole)[within])
    remains = polygons.copy()
    remains[losers] = shapely.difference(polygons[losers], covers)
    lost_ac = (shapely.area(polygons[losers]) - shapely.area(remains[losers])) * grid.ac_per_square_unit
    notable = lost_ac > LEAST_REPORTED_AC / 100
    overlaps = shapely.intersection(polygons[losers][notable], covers[notable])
    parts, kept = single_parts(remains, POLYGONS)
    return PolygonMap(parts, tuple(values[row] for row in rows[within][kept]), _notes(overlaps, source, grid))


def merged_maps(maps: Sequence[PolygonMap], source: Source, grid: Grid, bounds: Bounds) -> PolygonMap:
    """Tiles or survey areas as one map. Those that lie elsewhere are passed over, unless all do."""
    present = [each for each in maps if each.values] or maps[:1]
    if len(present) == 1:
        return present[0]
    shapes = np.concatenate([each.polygons for each in present])
    whole = polygon_map(shapes, [value for each in present for value in each.values], source, grid, bounds)
    return replace(whole, notes=(*(note for each in present for note in each.notes), *whole.notes))


def _tiled(polygons: Geometries) -> bool:
    """Whether neighbours share their vertices and none overlap, which spares a test of each pair."""
    try:
        outline = shapely.coverage_union_all(polygons)
    except (shapely.errors.GEOSException, ValueError):
        return False
    return bool(outline.is_valid) and isclose(outline.area, shapely.area(polygons).sum(), rel_tol=1e-12)


def _covered(polygons: Geometries, sizes: Floats) -> tuple[Rows, Geometries]:
    """The polygons that lose ground, and for each the union of those that take it."""
    rank = np.empty(len(polygons), np.intp)
    rank[np.lexsort((-np.arange(len(polygons)), sizes))] = np.arange(len(polygons))
    pairs = shapely.STRtree(polygons).query(polygons)
    losers, winners = pairs[:, rank[pairs[0]] > rank[pairs[1]]]
    # No two threads may use one prepared polygon, so each loser stays in one share.
    cuts = np.unique(losers.searchsorted(losers[_PAIRS_A_SHARE::_PAIRS_A_SHARE]))
    shares = zip(np.split(polygons[losers], cuts), np.split(polygons[winners], cuts), strict=True)
    shapely.prepare(polygons)
    overlapping = np.concatenate(in_threads(_overlapping, shares))
    shapely.destroy_prepared(polygons)
    distinct, starts = np.unique(losers[overlapping], return_index=True)
    groups = np.split(polygons[winners[overlapping]], starts)[1:]
    return distinct, np.array([shapely.union_all(group) for group in groups], dtype=object)


def _overlapping(pairs: tuple[Geometries, Geometries]) -> NDArray[np.bool_]:
    ones, others = pairs
    meeting: NDArray[np.bool_] = shapely.intersects(ones, others)
    meeting[meeting] = ~shapely.touches(ones[meeting], others[meeting])
    return meeting


def _notes(overlaps: Geometries, source: Source, grid: Grid) -> Notes:
    pieces, _ = single_parts(overlaps, POLYGONS)
    areas = shapely.area(pieces)
    wide = 2 * areas / shapely.length(pieces) * grid.ft_per_unit > NOISE_WIDTH_FT
    area_ac = areas[wide].sum() * grid.ac_per_square_unit
    if area_ac < LEAST_REPORTED_AC:
        return ()
    message = (
        f"{source.label}: polygons overlap by {area_ac:,.2f} ac in and around the study area. "
        "Each place was counted once, for the smaller polygon."
    )
    return (Caution("polygons_overlap", message),)
