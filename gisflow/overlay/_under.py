"""The piece that lies under each of many points."""

from collections.abc import Sequence

import numpy as np
import shapely

from gisflow._jit import kernel
from gisflow._spatial import Floats
from gisflow.overlay._pieces import Piece
from gisflow.overlay._strands import Positions


def pieces_under(xy: Floats, pieces: Sequence[Piece]) -> Positions:
    """Its position, or -1. On a boundary it is the larger piece.

    GEOS would index each piece before testing a point, which is slower for so few points.
    """
    largest_first = sorted(range(len(pieces)), key=lambda position: -pieces[position].area_ac)
    polygons = np.array([pieces[position].polygon for position in largest_first], dtype=object)
    ends = shapely.get_num_coordinates(polygons).cumsum(dtype=np.intp)
    upwards, found = xy[:, 1].argsort(), np.empty(len(xy), dtype=np.intp)
    first = np.full_like(found, -1)
    _first_covering(xy[upwards], shapely.get_coordinates(polygons), ends, first)
    found[upwards] = np.array([*largest_first, -1])[first]
    return found


@kernel
def _first_covering(points: Floats, vertices: Floats, ends: Positions, first: Positions) -> None:
    """By the even-odd rule. The points rise in y, and a polygon's rings follow one another to its end."""
    crossings = np.zeros(len(points), np.intp)
    at = low = 0
    for polygon in range(len(ends)):
        start = at
        while at < ends[polygon] - 1:
            at += 1
            below, above = (at - 1, at) if vertices[at - 1, 1] < vertices[at, 1] else (at, at - 1)
            x0, y0, x1, y1 = vertices[below, 0], vertices[below, 1], vertices[above, 0], vertices[above, 1]
            while low > 0 and points[low - 1, 1] >= y0:
                low -= 1
            while low < len(points) and points[low, 1] < y0:
                low += 1
            for point in range(low, len(points)):
                x, y = points[point, 0], points[point, 1]
                if y > y1:
                    break
                side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
                crossings[point] += side > 0 and y < y1
                if side == 0 and min(x0, x1) <= x <= max(x0, x1) and first[point] < 0:
                    first[point] = polygon
            if vertices[at, 0] == vertices[start, 0] and vertices[at, 1] == vertices[start, 1]:
                start = at = at + 1
        # An overlay leaves no vertex twice in a row, so a ring ends where it first returns to its start.
        assert start == ends[polygon]
        for point in range(len(points)):
            if crossings[point] % 2 and first[point] < 0:
                first[point] = polygon
            crossings[point] = 0
