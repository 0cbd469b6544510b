"""The layer of places where a fill holds water back, and no culvert is drawn."""

import geopandas as gpd
import numpy as np
import shapely

from gisflow._layers import layer
from gisflow.terrain._depressions import worst_first
from gisflow.terrain._frame import KeptLabels
from gisflow.terrain._types import Drainage


def missing_culvert_layer(drainage: Drainage, labels: KeptLabels | None = None) -> gpd.GeoDataFrame:
    """A line through each fill among the labelled cells, drawn so that it can serve as a culvert."""
    found, grid = drainage.depressions, drainage.dem.grid
    rows = worst_first(found, labels)
    rows = rows[found.far_toes[rows] >= 0]
    ends = np.stack([grid.centres(found.bottoms[rows]), grid.centres(found.far_toes[rows])], axis=1)
    lines, spills = shapely.linestrings(ends), grid.centres(found.spills[rows])
    columns = {
        "rank": np.arange(1, rows.size + 1),
        "depth_ft": found.depth_ft[rows],
        "area_ac": found.area_ac[rows],
        "volume_acft": found.volume_acft[rows],
        "drainage_ac": found.drainage_ac[rows],
        "length_ft": shapely.length(lines) * grid.ft_per_unit,
        "spill_x": spills[:, 0],
        "spill_y": spills[:, 1],
        "geometry": lines,
    }
    return layer(columns, grid.crs_wkt)
