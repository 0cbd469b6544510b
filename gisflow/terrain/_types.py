"""What the terrain stages take and give."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely import Geometry

from gisflow._notes import Notes
from gisflow._spatial import Cells, Dem, Floats, Geometries

# A direction from 0 to 7 indexes these steps: east, then clockwise.
ROW_STEPS = np.array([0, 1, 1, 1, 0, -1, -1, -1], dtype=np.int64)
COL_STEPS = np.array([1, 1, 0, -1, -1, -1, 0, 1], dtype=np.int64)
LEAVES = 8
"""The direction of a cell whose water leaves the data."""
SINK = 9
"""The direction of the lowest cell of a sink that the user declared."""
NODATA = 255


def _no_geometries() -> Geometries:
    return np.empty(0, dtype=object)


@dataclass(frozen=True)
class Steering:
    """The mapped features that steer the water. Lines are single parts, drawn either way round."""

    culverts: Geometries = field(default_factory=_no_geometries)
    pipes: Geometries = field(default_factory=_no_geometries)
    streams: Geometries = field(default_factory=_no_geometries)
    walls: Geometries = field(default_factory=_no_geometries)
    sinks: Geometries = field(default_factory=_no_geometries)
    """Points or polygons."""
    lakes: Geometries = field(default_factory=_no_geometries)
    """Polygons."""


class Conduit(IntEnum):
    """What the water is known to run in."""

    OVERLAND = 0
    STREAM = 1
    LAKE = 2
    PIPE = 3
    CULVERT = 4


@dataclass(frozen=True)
class ConduitCells:
    """The cells that lie in a mapped feature, sorted and unique, as parallel arrays."""

    cells: Cells
    conduits: NDArray[np.uint8]
    features: NDArray[np.int32]
    """The feature's position in its array of `Steering`."""


@dataclass(frozen=True)
class Depressions:
    """The larger hollows that the water was led out of, as parallel arrays. Sizes are at the brim."""

    bottoms: Cells
    spills: Cells
    """The last cell before the rim, on the way out."""
    far_toes: Cells
    """The low ground beyond the fill that holds the water back, or -1 for a pit, a lake or a small one."""
    depth_ft: Floats
    area_ac: Floats
    volume_acft: Floats
    drainage_ac: Floats


def _no_depressions() -> Depressions:
    cells, sizes = np.empty(0, dtype=np.int64), np.empty(0)
    return Depressions(cells, cells, cells, sizes, sizes, sizes, sizes)


@dataclass(frozen=True)
class Drainage:
    """Where every cell drains. There are no loops."""

    dem: Dem
    """Untouched, but for interpolated heights in small nodata holes."""
    directions: NDArray[np.uint8]
    accumulation: NDArray[np.uint32]
    """The cells that drain through each cell, itself included."""
    conduits: ConduitCells
    notes: Notes = ()
    depressions: Depressions = field(default_factory=_no_depressions)


@dataclass(frozen=True)
class Outlet:
    """A point where the user wants flows."""

    id: str
    x: float
    y: float
    kind: str = "outlet"
    snap_ft: float | None = None
    """Its own, in place of that of the settings."""
    cell: int | None = None
    """Where it has been snapped to already, and stays though the water about it changes."""


@dataclass(frozen=True)
class BasinSettings:
    subbasin_ac: float = 40.0
    snap_ft: float = 100.0
    snap_ac: float = 12.0


@dataclass(frozen=True)
class FlowPath:
    """A smoothed line that runs with the water, as parallel arrays with an entry for each vertex."""

    xy: Floats
    station_ft: Floats
    """The distance along the smoothed line: 0, then strictly rising."""
    height_ft: Floats
    """From the untouched DEM, so it may rise over a road fill or out of a pit."""
    drainage_ac: Floats
    conduits: NDArray[np.uint8]
    features: NDArray[np.int32]
    """As in `ConduitCells`; -1 overland."""


@dataclass(frozen=True)
class Node:
    id: str
    kind: str
    """junction, crossing, or the kind of the `Outlet` that made it."""
    cell: int
    x: float
    y: float
    drainage_ac: float


@dataclass(frozen=True)
class Subbasin:
    id: str
    to_node: str
    polygon: Geometry
    area_ac: float
    slope: float
    """The mean land slope, in ft/ft."""


@dataclass(frozen=True)
class Reach:
    """The stream from one node to the next. At most one leaves a node."""

    id: str
    from_node: str
    to_node: str
    path: FlowPath
    drainage_ac: float
    """At its lower end, without the other streams that meet there."""
    stream_order: int


@dataclass(frozen=True)
class Watershed:
    """All that drains to an outlet, so watersheds may nest."""

    outlet_id: str
    polygon: Geometry
    area_ac: float
    truncated: bool
    snap_ft: float


@dataclass(frozen=True)
class Basins:
    """The subbasins and the network that joins them."""

    labels: NDArray[Any]
    """Each cell's position in `subbasins`, or -1, in the narrowest type of integer that holds them."""
    subbasins: tuple[Subbasin, ...]
    nodes: tuple[Node, ...]
    reaches: tuple[Reach, ...]
    watersheds: tuple[Watershed, ...]
    mouths: Cells
    """Each subbasin's lowest cell."""
    notes: Notes = ()
