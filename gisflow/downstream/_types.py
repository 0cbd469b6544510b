"""What the ten-percent rule takes and gives."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from shapely import Geometry

from gisflow._spatial import Cells, Floats
from gisflow.inputs._assets import Asset, AssetKind
from gisflow.terrain._types import FlowPath

Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]
Status = Literal["at_outfall", "zone", "leaves_dem", "off_dem"]
PointKind = Literal["outfall", "junction", "crossing", "ten_percent", "limit"]
Limit = Literal["junction", "edge", "sink"]


@dataclass(frozen=True, slots=True)
class Site:
    id: str
    polygon: Geometry
    """Valid, in the grid's CRS."""
    outfall: tuple[float, float] | None = None
    """Where given, all of the site's area is taken to drain there."""


@dataclass(frozen=True)
class Inflow:
    """Land off the DEM whose water enters at a point."""

    x: float
    y: float
    area_ac: float


@dataclass(frozen=True)
class ZoneSettings:
    fraction: float = 0.1
    junction_ac: float = 10.0
    inflows: tuple[Inflow, ...] = ()
    clipped_on_divide: bool = False
    """Whether the user knows that no land off the DEM drains onto it, but for the inflows."""


@dataclass(frozen=True, slots=True)
class ZonePoint:
    point_id: str
    """The same for every kind of point in one cell of one site's zone."""
    kind: PointKind
    vertex: int
    """Its position along its branch."""
    cell: int
    distance_ft: float
    drainage_ac: float
    site_pct: float
    """The share of the drainage area that lies on the site."""


@dataclass(frozen=True, slots=True)
class Branch:
    """One way that the site drains, whole from its outfall to its limit, with an entry for each cell."""

    number: int
    """From 1, in order of share."""
    share: float
    """Of the site's area on the DEM."""
    cells: Cells
    path: FlowPath
    """One vertex alone if the limit is the outfall. Its areas include inflows, and land led to an outfall."""
    site_ac: Floats
    """The site's area that drains through each cell, by any branch."""
    shared: Flags
    """Whether an earlier branch also takes the step down from each cell."""
    end: int
    """The vertex where the zone ends: the ten-percent point, or else the last one."""
    diluted: bool
    """Whether the site's share falls to the fraction before the water leaves the DEM or ends in a sink."""
    limit: Limit
    truncated: bool
    """Whether land off the DEM may drain to the zone's end."""
    points: tuple[ZonePoint, ...] = ()
    """Going downstream, without those that an earlier branch has."""
    passed_by: frozenset[int] = frozenset()
    """The vertices on a lake or a wide level floor, whose areas lack much water that goes by."""
    ends_late: bool = False
    """Whether the zone would end well above where it does, if that water were counted."""

    @property
    def zone_ft(self) -> float:
        return float(self.path.station_ft[self.end])

    @property
    def end_ac(self) -> float:
        return float(self.path.drainage_ac[self.end])

    @property
    def leaves_dem(self) -> bool:
        return not self.diluted and self.limit == "edge"


@dataclass(frozen=True, slots=True)
class ZoneFeature:
    """A mapped feature along a branch."""

    kind: AssetKind
    asset: Asset
    branch: int
    vertex: int
    structure: str
    """Its key in a rule pack's `design.structures`."""
    storm: str | None
    class_assumed: bool = False
    """Whether it is a crossing whose road has no known class."""
    point_id: str | None = None
    """Of the crossing. A road and the culverts under it have the same one."""


@dataclass(frozen=True, slots=True)
class SiteZone:
    site: Site
    area_ac: float
    """Of the whole polygon."""
    on_dem_ac: float
    cells: Cells
    """Those with a height that the site covers, sorted."""
    weights: Floats
    """The share of each that it covers."""
    branches: tuple[Branch, ...]
    features: tuple[ZoneFeature, ...] = ()
    diverted_share: float = 0.0
    """Of the site: what is led to its outfall, but drains another way today."""

    @property
    def status(self) -> Status:
        if not self.branches:
            return "off_dem"
        if any(branch.leaves_dem for branch in self.branches):
            return "leaves_dem"
        return "zone" if any(branch.end or not branch.diluted for branch in self.branches) else "at_outfall"

    @property
    def truncated(self) -> bool:
        return any(branch.truncated for branch in self.branches)

    @property
    def on_level_water(self) -> bool:
        """Whether the water that goes by would change its length, or the area at one of its points."""
        return any(
            branch.ends_late or any(point.vertex in branch.passed_by for point in branch.points)
            for branch in self.branches
            if branch.passed_by
        )

    @property
    def longest(self) -> Branch | None:
        """The branch with the longest zone."""
        return max(self.branches, key=lambda branch: branch.zone_ft, default=None)

    @property
    def off_dem_share(self) -> float:
        return max(1 - self.on_dem_ac / self.area_ac, 0.0)
