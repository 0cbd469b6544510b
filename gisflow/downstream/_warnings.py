"""What screening could not settle. Each warning stands once for all its sites, since a county has many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import shapely

from gisflow._notes import Caution
from gisflow._spatial import Grid
from gisflow.downstream._types import SiteZone
from gisflow.downstream._verdict import NOTABLE_OFF_DEM_SHARE
from gisflow.inputs._codes import listing

_FAR_OUTFALL_FT = 300.0


@dataclass
class Tally:
    """The ids that each warning names, gathered batch by batch."""

    off: list[str] = field(default_factory=list)
    partly_off: list[str] = field(default_factory=list)
    leaving: list[str] = field(default_factory=list)
    truncated: list[str] = field(default_factory=list)
    on_level_water: list[str] = field(default_factory=list)
    far: list[str] = field(default_factory=list)
    unclassed: dict[str, str] = field(default_factory=dict)
    """The structure that each was taken for."""
    storms: dict[str, str | None] = field(default_factory=dict)
    """By structure."""

    def add(self, zones: Sequence[SiteZone], grid: Grid) -> None:
        self.off += [zone.site.id for zone in zones if not zone.branches]
        followed = (zone for zone in zones if zone.branches and not zone.site.outfall)
        self.partly_off += [zone.site.id for zone in followed if zone.off_dem_share >= NOTABLE_OFF_DEM_SHARE]
        self.leaving += [zone.site.id for zone in zones if zone.status == "leaves_dem"]
        self.truncated += [zone.site.id for zone in zones if zone.truncated]
        self.on_level_water += [zone.site.id for zone in zones if zone.on_level_water]
        led, reach = (zone.site for zone in zones if zone.site.outfall), _FAR_OUTFALL_FT / grid.ft_per_unit
        self.far += [site.id for site in led if site.polygon.distance(shapely.Point(site.outfall)) > reach]
        features = [feature for zone in zones for feature in zone.features]
        self.unclassed |= {each.asset.id: each.structure for each in features if each.class_assumed}
        self.storms |= {each.structure: each.storm for each in features}

    def warnings(self, pack_name: str) -> Iterator[Caution]:
        yield from self._at_the_edge()
        if self.on_level_water:
            what = (
                "have a zone that crosses a lake or a wide level floor, where much water goes by uncounted. "
                "Drainage areas and flows there are too low, and the zone may be too long"
            )
            cure = "Judge that stretch by an outlet where the water leaves it."
            yield Caution("zone_on_level_water", _of_sites(self.on_level_water, what, cure))
        if self.far:
            what = f"have an outfall over {_FAR_OUTFALL_FT:.0f} ft away, and the way to it is not screened"
            yield Caution("outfall_far", _of_sites(self.far, what, "Check each point."))
        if self.unclassed:
            yield Caution(
                "road_class_assumed",
                f"Crossings of unknown road class were taken as {listing(self.unclassed.values())}, the "
                "strictest. Give a `road_class` field, or map your own in a study. "
                f"They are at {listing(self.unclassed)}.",
            )
        if stormless := sorted(structure for structure, storm in self.storms.items() if not storm):
            yield Caution(
                "no_design_storm",
                f"The pack {pack_name} has no design storm for {listing(stormless)}. Choose a pack that "
                "does, such as charlotte, or add them under [design.structures] in your own.",
            )

    def _at_the_edge(self) -> Iterator[Caution]:
        wider = "Give a DEM that reaches further."
        if self.off:
            cure = "Check their CRS, or give a DEM that covers them."
            yield Caution("site_off_dem", _of_sites(self.off, "lie off the DEM and were not screened", cure))
        if self.partly_off:
            what = "lie partly off the DEM. That part is not counted, so their zones may be too short"
            yield Caution("site_partly_off_dem", _of_sites(self.partly_off, what, wider))
        if self.leaving:
            what = "have a zone that runs off the DEM before it ends"
            yield Caution("zone_leaves_dem", _of_sites(self.leaving, what, wider))
        if self.truncated:
            what = "drain to a stream whose headwaters may lie off the DEM, so their zones may be too long"
            cure = "Give a wider DEM or an inflow, or else set sites.clipped_on_divide in a study."
            yield Caution("zone_truncated", _of_sites(self.truncated, what, cure))


def zone_warnings(zones: Sequence[SiteZone], pack_name: str, grid: Grid) -> Iterator[Caution]:
    tally = Tally()
    tally.add(zones, grid)
    return tally.warnings(pack_name)


def _of_sites(ids: list[str], what: str, cure: str) -> str:
    return f"{len(ids):,} site(s) {what}. {cure} They are {listing(ids)}."
