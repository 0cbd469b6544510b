"""The exact overlay of several polygon maps, as faces that no boundary crosses.

Each subbasin's outline is noded with the boundaries that reach it, and the result is polygonized. The faces
tile the subbasin whatever gaps the maps have, and a huge polygon costs only its nearby edges.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from gisflow._spatial import Floats, Geometries, PolygonMap
from gisflow.overlay._batches import batches, worked
from gisflow.overlay._strands import Positions, strands

HAIRLINE = 1e-3
"""In map units. Narrower faces are rounding, as between two polygons that were reprojected."""
_NUDGE = HAIRLINE * np.array([7.0, 3.0])


@dataclass(frozen=True)
class Faces:
    """Polygons that tile the outlines, as parallel arrays."""

    polygons: Geometries
    outlines: Positions
    """The position of the outline that each lies in."""
    under: Positions
    """A column for each map: the position of a polygon that has the face's value there, or -1.

    A hairline gap takes its neighbour's.
    """


class _Near(NamedTuple):
    """The polygons of one map that may reach some outlines."""

    polygons: Geometries
    positions: Positions
    kinds: Positions
    """A number for each value of each map."""


class _Batch(NamedTuple):
    outlines: Geometries
    maps: list[_Near]


def cut_faces(outlines: Geometries, maps: Sequence[PolygonMap]) -> Faces:
    """Cut each outline wherever the value of any of the maps changes."""
    parts = worked(_cut_batch, _batches(outlines, maps))
    faces, counts, under = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Faces(faces, np.repeat(np.arange(len(outlines)), counts), under)


def dissolve(faces: Geometries, groupings: Sequence[Positions]) -> Iterator[Geometries]:
    """For each grouping, a valid multipolygon a group. Groups count from 0, and each lies in one outline.

    A group with the same faces as one of the first grouping shares its polygon.
    """
    first = _dissolved(faces, groupings[0])
    yield first
    for groups in groupings[1:]:
        sizes, twins = np.bincount(groups), np.zeros(groups.max() + 1, dtype=np.intp)
        twins[groups] = groupings[0]
        shared = np.bincount(groups, twins[groups] == groupings[0])
        is_new = (shared != sizes) | (np.bincount(groupings[0])[twins] != sizes)
        merged, redone = first[twins], is_new[groups]
        if is_new.any():
            merged[is_new] = _dissolved(faces[redone], (is_new.cumsum() - 1)[groups[redone]])
        yield merged


def _dissolved(faces: Geometries, groups: Positions) -> Geometries:
    order = np.argsort(groups, kind="stable")
    merged: Geometries = shapely.multipolygons(faces[order], indices=groups[order])
    several = np.flatnonzero(np.bincount(groups) > 1)
    shares = np.array_split(several, len(several) // 512 + 1)
    merged[several] = np.concatenate(worked(_merge, (merged[share] for share in shares)))
    return merged


def _merge(collections: Geometries) -> Geometries:
    merged: Geometries = shapely.coverage_union_all(collections[:, None], axis=1)
    if shapely.geos_version < (3, 14):  # Its quick union can make a ring touch itself.
        invalid = ~shapely.is_valid(merged)
        merged[invalid] = shapely.make_valid(merged[invalid], method="structure", keep_collapsed=False)
    single = shapely.get_type_id(merged) == shapely.GeometryType.POLYGON
    merged[single] = shapely.multipolygons(merged[single, None])
    return merged


def _batches(outlines: Geometries, maps: Sequence[PolygonMap]) -> Iterator[_Batch]:
    numbers: dict[tuple[int, str], int] = {}
    kinds = [
        np.array([numbers.setdefault((at, value), len(numbers)) for value in each.values], dtype=np.intp)
        for at, each in enumerate(maps)
    ]
    trees = [shapely.STRtree(each.polygons) for each in maps]
    reaches = shapely.box(*(shapely.bounds(outlines) + _NUDGE.max() * np.array([-1, -1, 1, 1])).T)
    for batch in batches(len(outlines)):
        found = zip(maps, kinds, (np.unique(tree.query(reaches[batch])[1]) for tree in trees), strict=True)
        yield _Batch(
            outlines[batch], [_Near(each.polygons[rows], rows, own[rows]) for each, own, rows in found]
        )


def _cut_batch(batch: _Batch) -> tuple[Geometries, Positions, Positions]:
    """The faces, how many lie in each outline, and what is under them."""
    polygons, _, kinds = (np.concatenate(column) for column in zip(*batch.maps, strict=True))
    lines = shapely.STRtree(strands(polygons, kinds, shapely.total_bounds(batch.outlines)))
    owners, near = lines.query(batch.outlines, predicate="intersects")
    owners = np.append(owners, np.arange(len(batch.outlines)))
    order = np.lexsort((np.append(near, np.full(len(batch.outlines), len(lines))), owners))
    linework = np.append(lines.geometries[near], shapely.boundary(batch.outlines))[order]
    noded = shapely.union_all(shapely.geometrycollections(linework, indices=owners[order])[:, None], axis=1)
    faces, owners = shapely.get_parts(shapely.polygonize(noded[:, None]), return_index=True)
    inner_xy, hairline = _inner_points(faces)
    points = shapely.STRtree(shapely.points(inner_xy))
    outline, face = points.query(batch.outlines, predicate="contains")
    inside = np.sort(face[owners[face] == outline])
    under = np.column_stack([_under(points, hairline, near) for near in batch.maps])
    return faces[inside], np.bincount(owners[inside], minlength=len(batch.outlines)), under[inside]


def _under(points: shapely.STRtree, hairline: NDArray[np.bool_], near: _Near) -> Positions:
    found = _polygons_at(points, near)
    for nudge in (_NUDGE, -_NUDGE):
        if (lost := hairline & (found < 0)).any():
            aside = shapely.points(shapely.get_coordinates(points.geometries[lost]) + nudge)
            found[lost] = _polygons_at(shapely.STRtree(aside), near)
    return found


def _polygons_at(points: shapely.STRtree, near: _Near) -> Positions:
    found = np.full(len(points.geometries), -1, dtype=np.intp)
    polygon, point = points.query(near.polygons, predicate="intersects")
    found[point] = near.positions[polygon]
    return found


def _inner_points(faces: Geometries) -> tuple[Floats, NDArray[np.bool_]]:
    """A point well inside each face, and whether the face is too thin to have one."""
    points = shapely.point_on_surface(faces)
    hairline = shapely.area(faces) < HAIRLINE * shapely.length(faces)
    # A point in a hairline tail of a wide face could, by rounding, label the whole face wrongly.
    in_tail = np.flatnonzero(~hairline & shapely.dwithin(shapely.boundary(faces), points, HAIRLINE / 10))
    cores = shapely.buffer(faces[in_tail], -HAIRLINE / 10)
    points[in_tail] = np.where(shapely.is_empty(cores), points[in_tail], shapely.point_on_surface(cores))
    return shapely.get_coordinates(points), hairline
