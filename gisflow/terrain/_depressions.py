"""The depressions that the water was led through, and what the user should know of them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_parts import values_at
from gisflow._notes import Caution, Notes
from gisflow._spatial import Cells, Dem, Floats
from gisflow.terrain._far_toes import LEAST_DEPTH_FT, far_toes
from gisflow.terrain._frame import KeptLabels, framed, unframed_cells
from gisflow.terrain._hollows import SHALLOWEST_FT, Hollows, Sizes
from gisflow.terrain._tiling import Kept, Tile
from gisflow.terrain._types import Depressions, Drainage

# Above the one-metre pits that a DEM in whole metres has everywhere.
_DEEP_FT = 4.0
_LARGE_AC = 5.0
_NAMED = 3
_WATER_SHARE = 0.25
_LEAST_WATER_AC, _LEAST_WATER_CELLS = 0.1, 10


def find_depressions(
    dem: Dem, sizes: Sizes, highest_brim: float, hollows: Sequence[tuple[Tile, Kept[Hollows]]]
) -> Depressions:
    """Those that are deep or large, or that a fill may hold back. Their brims lie below `highest_brim`."""
    cell_ac, deepest_ft = dem.grid.cell_ac, sizes.deepest_ft.astype(np.float64)
    least_level = np.maximum(_WATER_SHARE * sizes.wet, max(_LEAST_WATER_AC / cell_ac, _LEAST_WATER_CELLS))
    is_water = (sizes.level >= least_level) | (sizes.in_lake > 0)
    matters = (deepest_ft >= LEAST_DEPTH_FT) | _is_notable(deepest_ft, sizes.wet * cell_ac)
    kept = np.flatnonzero(matters & (sizes.levels < highest_brim))
    bottoms, spills = (
        unframed_cells(framed(dem.grid), cells[kept]) for cells in (sizes.bottoms, sizes.spills)
    )
    depth_ft, drainage_ac, dry = (
        deepest_ft[kept],
        sizes.spill_counts[kept] * np.float64(cell_ac),
        ~is_water[kept],
    )
    toes = np.full(kept.size, -1)
    toes[dry] = far_toes(dem, hollows, sizes.keys[kept][dry], bottoms[dry], depth_ft[dry], drainage_ac[dry])
    areas_ac, volumes_acft = sizes.wet[kept] * cell_ac, sizes.sums_ft[kept] * cell_ac
    return Depressions(bottoms, spills, toes, depth_ft, areas_ac, volumes_acft, drainage_ac)


def depression_notes(drainage: Drainage, labels: KeptLabels | None = None) -> Notes:
    """One caution for the deep or large depressions: of the labelled cells, or else of the whole DEM."""
    found = drainage.depressions
    rows = worst_first(found, labels)
    rows = rows[_is_notable(found.depth_ft[rows], found.area_ac[rows])]
    if not rows.size:
        return ()
    named = rows[:_NAMED]
    worst = (
        f"{found.depth_ft[row]:.1f} ft deep with {found.drainage_ac[row]:,.1f} ac draining through at "
        f"{x:.0f}, {y:.0f}"
        for row, (x, y) in zip(named, drainage.dem.grid.centres(found.bottoms[named]), strict=True)
    )
    message = (
        f"Water was led out of deep or large depressions by their lowest rims ({rows.size:,} in all). "
        f"The worst: {'; '.join(worst)}. Where a culvert drains one, draw it in `culverts`; where water "
        "stays in one, list it in `sinks`."
    )
    if labels is not None and (found.far_toes[rows] >= 0).any():
        message += " The layer missing_culverts has a line for each that lies behind a fill."
    return (Caution("depressions_drained", message),)


def worst_first(found: Depressions, labels: KeptLabels | None) -> Cells:
    """The rows of those among the labelled cells, by depth times drainage area.

    One outside counts if a culvert would bring its water in, since the watershed is then too small.
    """
    rows = np.argsort(-found.depth_ft * found.drainage_ac, kind="stable")
    if labels is None:
        return rows
    drains_in = (found.far_toes >= 0) & (values_at(labels, found.far_toes) >= 0)
    inside: Cells = rows[((values_at(labels, found.bottoms) >= 0) | drains_in)[rows]]
    return inside


def _is_notable(depth_ft: Floats, area_ac: Floats) -> NDArray[np.bool_]:
    return (depth_ft >= _DEEP_FT) | ((area_ac >= _LARGE_AC) & (depth_ft >= SHALLOWEST_FT))
