"""The long flow paths of each subbasin, among which the slowest is later found."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow._grid_parts import in_batches, share_out, value_at, values_at
from gisflow._spatial import Cells
from gisflow.terrain._frame import KeptLabels
from gisflow.terrain._path_starts import Climb, Heads, path_starts
from gisflow.terrain._paths_line import cells_below, descend, flow_path
from gisflow.terrain._types import Basins, Drainage, FlowPath

MOST_CELLS_KEPT = 8_000_000
"""A larger subbasin is climbed anew for each path, since its heads would fill too much memory."""
_CELLS_A_TASK = 1_000_000

_Land = tuple[Drainage, NDArray[np.int32]]


class _Run(NamedTuple):
    """The way from a subbasin's starts to its node."""

    starts: list[int]
    node: int
    own: int
    """The cells that its stream drains."""
    fed_by_reach: bool


def candidate_paths(drainage: Drainage, basins: Basins) -> tuple[tuple[FlowPath, ...], ...]:
    """For each subbasin, up to four paths from its own divide to its node, the longest first.

    A path keeps to its subbasin until its stream meets another. The node is there, unless that
    confluence lay a sliver above the next node: then the path follows the joined stream to it.
    """
    land = drainage, basins.labels
    sizes = np.rint([each.area_ac / drainage.dem.grid.cell_ac for each in basins.subbasins]).astype(np.int64)
    breaks = np.flatnonzero(np.diff(sizes.cumsum() // _CELLS_A_TASK)) + 1
    tasks = np.split(np.column_stack([basins.mouths, sizes]), breaks)
    starts = (own for found in share_out(_starts_of_each, land, tasks, basins.labels) for own in found)
    node_cells = {node.id: node.cell for node in basins.nodes}
    fed_by_reach = {reach.to_node for reach in basins.reaches}
    runs = [
        _Run(own_starts, node_cells[subbasin.to_node], own, subbasin.to_node in fed_by_reach)
        for subbasin, own_starts, own in zip(
            basins.subbasins, starts, _own_streams(drainage, basins), strict=True
        )
    ]
    return tuple(in_batches(_paths_of, land, runs, basins.labels))


def _paths_of(land: _Land, run: _Run) -> tuple[FlowPath, ...]:
    drainage, labels = land
    found, until = [], int(value_at(drainage.accumulation, run.node))
    for start in run.starts:
        cells = descend(drainage, start, until)
        arrives = int(value_at(drainage.accumulation, int(cells[-2:][0]))) if run.fed_by_reach else run.own
        found.append(flow_path(drainage, labels, cells, min(run.own, arrives)))
    return tuple(sorted(found, key=lambda path: -path.station_ft[-1]))


def paths_across(
    drainage: Drainage, labels: KeptLabels, land: Cells, outfall: int, below_ac: float
) -> tuple[FlowPath, ...]:
    """Long paths over the sorted cells of `land`, to its outfall or to where they leave it.

    They begin where less than `below_ac` flows in, as a stream from elsewhere is not the land's runoff.
    """
    grid, accumulation = drainage.dem.grid, drainage.accumulation
    below = cells_below(drainage, land)
    stays = np.isin(below, land) & (below != land) & (land != outfall)
    further = np.where(stays, np.searchsorted(land, below), np.arange(land.size))
    length_ft = np.where(stays, np.hypot(*(grid.centres(below) - grid.centres(land)).T), 0) * grid.ft_per_unit
    while (further != further[further]).any():
        length_ft, further = length_ft + length_ft[further], further[further]
    drains = values_at(accumulation, land)
    own = drains <= max(below_ac / grid.cell_ac, drains.min())
    table = np.column_stack([land, length_ft, np.zeros(land.size), values_at(drainage.dem.heights, land)])
    paths = []
    for start in path_starts(drainage.dem, [Heads(table[own], 1)], outfall):
        cells = descend(drainage, start, int(value_at(accumulation, outfall)))
        if cells[-1] != outfall:
            leaves = further[np.searchsorted(land, start)]
            cells = descend(drainage, start, int(drains[leaves]) + 1)
        paths.append(flow_path(drainage, labels, cells, int(value_at(accumulation, int(cells[-2:][0])))))
    return tuple(paths)


def _own_streams(drainage: Drainage, basins: Basins) -> list[int]:
    """The cells that each subbasin's stream drains, without the other subbasins of its node."""
    drains = values_at(drainage.accumulation, basins.mouths).tolist()
    belows = values_at(basins.labels, cells_below(drainage, basins.mouths)).tolist()
    joining: Counter[int] = Counter()
    for subbasin, below, count in zip(basins.subbasins, belows, drains, strict=True):
        if below >= 0 and basins.subbasins[below] is not subbasin:
            joining[below] += count if basins.subbasins[below].to_node == subbasin.to_node else 0
    return [count - joining[label] for label, count in enumerate(drains)]


def _starts_of_each(land: _Land, mouths_and_sizes: Cells) -> list[list[int]]:
    return [
        path_starts(land[0].dem, climb if size > MOST_CELLS_KEPT else list(climb), mouth)
        for mouth, size in mouths_and_sizes.tolist()
        for climb in [Climb(*land, mouth)]
    ]
