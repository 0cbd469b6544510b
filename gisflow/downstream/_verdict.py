"""One plain sentence on where a site's zone ends and what lies along it."""

from collections import Counter

from gisflow._wording import in_series
from gisflow.downstream._types import Branch, SiteZone

NOTABLE_OFF_DEM_SHARE = 0.01


def screening_verdict(zone: SiteZone, *, with_assets: bool) -> str:
    """`with_assets` says whether any layer of features was searched."""
    longest = zone.longest
    if longest is None:
        return "The site lies off the DEM, so it was not screened."
    branch = next((each for each in zone.branches if each.leaves_dem), longest)
    subject = "The zone of influence"
    if len(zone.branches) > 1:
        which = "one zone of influence" if branch.leaves_dem else "the longest zone of influence"
        subject = f"The site drains {len(zone.branches)} ways, and {which}"
    clauses = [f"{subject} {_ending(branch)}"]
    if sinks := [each for each in zone.branches if each is not branch and each.limit == "sink"]:
        clauses.append(f"branch {sinks[0].number} ends in a declared sink")
    if with_assets and any(each.cells.size > 1 for each in zone.branches):
        clauses.append(_along(zone))
    if zone.off_dem_share >= NOTABLE_OFF_DEM_SHARE and not zone.site.outfall:
        clauses.append(f"{zone.off_dem_share:.0%} of the site lies off the DEM and is not counted")
    elif zone.truncated:
        effect = " and shorten the zone" if longest.end else ""
        clauses.append(f"land off the DEM may add to the drainage area{effect}")
    if zone.on_level_water:
        clauses.append("it crosses level water, where the drainage area is understated")
    return "; ".join(clauses) + "."


def _ending(branch: Branch) -> str:
    place = f"{branch.zone_ft:,.0f} ft below the outfall" if branch.end else "at the outfall"
    if not branch.diluted:
        what = "ends in a declared sink" if branch.limit == "sink" else "runs off the DEM"
        share = branch.site_ac[branch.end] / branch.end_ac
        return f"{what} {place}, where the site is still {share:.0%} of the {_acres(branch.end_ac)} drained"
    ending = f"ends {place}, where the drainage area is {_acres(branch.end_ac)}"
    further_ft = branch.path.station_ft[-1] - branch.zone_ft
    if branch.limit == "junction":
        if further_ft:
            return f"{ending}, and the analysis goes on {further_ft:,.0f} ft to the next junction"
        return f"{ending}, and the analysis stops there"
    stop = "ends in a declared sink" if branch.limit == "sink" else "leaves the DEM"
    return f"{ending}, and the water {stop} {further_ft:,.0f} ft further on, before any junction"


def _along(zone: SiteZone) -> str:
    counts = Counter({"crossing": len({each.point_id for each in zone.features} - {None})})
    counts.update(each.kind for each in zone.features if each.point_id is None)
    kinds = (kind for kind in ("crossing", "pipe", "building", "parcel") if counts[kind])
    things = [f"{counts[kind]:,} {kind}{'s' if counts[kind] > 1 else ''}" for kind in kinds]
    if not things:
        return "none of the mapped features lies along the way"
    return f"{in_series(things)} {'lies' if counts.total() == 1 else 'lie'} along the way"


def _acres(area_ac: float) -> str:
    return f"{area_ac:,.{0 if area_ac >= 10 else 1 if area_ac >= 1 else 2}f} ac"
