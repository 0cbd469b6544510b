import numpy as np
import pytest
import shapely

from gisflow.overlay._pieces import Piece
from gisflow.overlay._under import pieces_under
from gisflow.rules._covers import cover_named


def speckled_pieces(rng):
    """Cells of four classes, with holes, islands and rings that touch at corners. A fifth is a gap."""
    x, y = np.mgrid[:12, :12].reshape(2, -1)
    cells, classes = shapely.box(x, y, x + 1, y + 1), rng.choice(5, x.size, p=(0.5, 0.2, 0.1, 0.1, 0.1))
    shapes = [
        shapely.multipolygons(shapely.get_parts(shapely.union_all(cells[classes == k]))) for k in range(4)
    ]
    return [Piece(0, "", cover_named("meadow"), "B", shape.area, "", shape) for shape in shapes[::-1]]


@pytest.mark.parametrize("seed", range(8))
def test_each_point_takes_the_largest_piece_that_geos_finds_it_in_or_on(seed):
    rng = np.random.default_rng(seed)
    pieces = speckled_pieces(rng)
    on_edges_and_corners = rng.integers(-1, 26, (300, 2)) / 2
    xy = np.concatenate([rng.uniform(-1, 13, (300, 2)), on_edges_and_corners])
    areas = np.array([piece.area_ac * shapely.intersects_xy(piece.polygon, *xy.T) for piece in pieces])
    expected = np.where(areas.any(axis=0), areas.argmax(axis=0), -1)
    assert set(expected) == {-1, 0, 1, 2, 3}
    np.testing.assert_array_equal(pieces_under(xy, pieces), expected)


def test_slanting_edges_far_from_the_origin():
    rng = np.random.default_rng(0)
    corner = np.array([1_450_000.0, 540_000.0])
    seeds = shapely.multipoints(corner + rng.uniform(0, 500, (30, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds))
    pieces = [Piece(0, "", cover_named("meadow"), "B", c.area, "", shapely.MultiPolygon([c])) for c in cells]
    xy = corner + rng.uniform(0, 500, (2000, 2))
    assert shapely.contains_xy(cells[pieces_under(xy, pieces)], *xy.T).all()
