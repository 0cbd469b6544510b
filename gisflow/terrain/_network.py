"""Choose the cells at which the streams are cut into subbasins, and join them into a forest."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from gisflow._grid_parts import value_at, values_at
from gisflow._spatial import Cells
from gisflow.terrain._paths_line import among, cells_below, descend, stepped
from gisflow.terrain._scans import stream_cells
from gisflow.terrain._types import Conduit, Drainage

JUNCTION = "junction"
CROSSING = "crossing"
GIVEN = "given"
SLIVER_SHARE = 0.1
"""Of the area that makes a stream. A smaller subbasin is a sliver."""
INLET_SHARE = 0.9
"""A culvert line may overshoot the channel, so its inlet is where it first carries this much of its flow."""


@dataclass(frozen=True)
class Cut:
    """The lowest cell of a subbasin."""

    cell: int
    kind: str | None
    """The kind of node in the cell. None for a tributary's last cell, which drains to the next node."""
    below: int
    """The position of the next cut downstream, or -1."""
    drains: int
    size: int
    """The cells that reach it before any other cut."""
    stream_order: int


@dataclass(frozen=True)
class Network:
    cuts: tuple[Cut, ...]
    """Each comes right after all that drains to it."""
    confluences: Cells
    """The sorted cells where streams meet, also those whose node went with a sliver."""


@dataclass(eq=False)
class _Piece:
    cell: int
    kind: str | None
    drains: int
    size: int
    above: list["_Piece"] = field(default_factory=list)
    stream_order: int = 1

    def absorb(self, other: "_Piece") -> None:
        self.size += other.size
        self.above.remove(other)
        self.above += other.above

    def largest_above(self, kind: str | None) -> "_Piece | None":
        return min((piece for piece in self.above if piece.kind == kind), key=_rank, default=None)


def barrels(drainage: Drainage) -> Iterator[Cells]:
    """The cells of each culvert whose water goes through it."""
    mapped = drainage.conduits
    is_culvert = mapped.conduits == Conduit.CULVERT
    cells, features = mapped.cells[is_culvert], mapped.features[is_culvert]
    order = np.argsort(features, kind="stable")
    for line in np.split(cells[order], np.flatnonzero(np.diff(features[order])) + 1):
        # The last cell may lie in a larger stream, whose water never enters the culvert.
        below = cells_below(drainage, line)
        yield line[np.isin(below, line) & (below != line)] if line.size > 1 else line


def crossing_cells(drainage: Drainage, least: int, stream: int) -> list[int]:
    """The inlet of each culvert that carries `least` cells. A `stream` of cells sets the size of a sliver."""
    mapped, inlets = drainage.conduits, []
    for barrel in barrels(drainage):
        carried = values_at(drainage.accumulation, barrel)
        if carried.max(initial=0) >= least:
            full = carried >= max(least, INLET_SHARE * carried.max())
            inlets.append(int(barrel[full][np.argmin(carried[full])]))
    sliver, cells = math.ceil(SLIVER_SHARE * stream), mapped.cells[mapped.conduits == Conduit.CULVERT]
    within = {cell for inlet in inlets for cell in _same_barrel(drainage, inlet, cells, sliver)}
    return [inlet for inlet in inlets if inlet not in within]


def _same_barrel(drainage: Drainage, inlet: int, culvert_cells: Cells, sliver: int) -> list[int]:
    """The cells below an inlet until the water is out or has grown: one culvert is often several lines."""
    grown = int(value_at(drainage.accumulation, inlet)) + sliver
    course = descend(drainage, inlet, grown)[1:]
    inside = among(course, culvert_cells) & (values_at(drainage.accumulation, course) < grown)
    return [int(cell) for cell in course[np.logical_and.accumulate(inside)]]


def build_network(
    drainage: Drainage, kinds: Mapping[int, str], outlets: Iterable[int], least: int
) -> Network:
    """Cut all that drains to the `outlets` at each cell of `kinds`, and wherever streams meet.

    A stream drains `least` cells or runs from a node, so two reaches never share a channel for long.
    """
    streams, below = _streams(drainage, kinds, least)
    flows_on = below != np.arange(streams.size)
    meets = np.bincount(below[flows_on], minlength=streams.size) > 1
    confluences = streams[meets].tolist()
    every_kind: dict[int, str | None] = dict.fromkeys(streams[flows_on & meets[below]].tolist())
    every_kind |= dict.fromkeys(confluences, JUNCTION) | dict(kinds)
    roots = _roots(_link(drainage, streams, below, every_kind), set(outlets))
    pieces = _upstream_first(roots)
    for piece in pieces:
        piece.stream_order = _strahler([p.stream_order for p in piece.above if p.drains >= least])
    for piece in pieces:
        _merge_slivers(piece, SLIVER_SHARE * least)
    return Network(_freeze(_upstream_first(roots)), streams[meets])


def _streams(drainage: Drainage, nodes: Iterable[int], least: int) -> tuple[Cells, Cells]:
    """Their sorted cells, and the position among them of the cell that each drains to."""
    large = stream_cells(drainage, least)
    small = np.unique(np.concatenate([large.cells[:0], *(descend(drainage, cell, least) for cell in nodes)]))
    small = small[~among(small, large.cells)]
    at = np.searchsorted(large.cells, small)
    cells = np.insert(large.cells, at, small)
    directions = np.insert(large.directions, at, values_at(drainage.directions, small))
    return cells, np.searchsorted(cells, stepped(drainage.dem.grid, cells, directions))


def _link(drainage: Drainage, streams: Cells, below: Cells, kinds: Mapping[int, str | None]) -> list[_Piece]:
    """Join each cut to the next one downstream, and return those that have none."""
    cells = np.array(sorted(kinds), dtype=np.int64)
    at = np.searchsorted(streams, cells)
    stop = below.copy()
    stop[at] = at
    while not np.array_equal(further := stop[stop], stop):
        stop = further
    drains = values_at(drainage.accumulation, cells).tolist()
    pieces = {cell: _Piece(cell, kinds[cell], n, n) for cell, n in zip(cells.tolist(), drains, strict=True)}
    lowest = []
    for piece, next_cell in zip(pieces.values(), streams[stop[below[at]]].tolist(), strict=True):
        if next_cell in pieces and next_cell != piece.cell:
            pieces[next_cell].above.append(piece)
            pieces[next_cell].size -= piece.drains
        else:
            lowest.append(piece)
    return lowest


def _roots(lowest: list[_Piece], outlets: set[int]) -> list[_Piece]:
    """The outlets that drain to no other."""
    roots, waiting = [], list(lowest)
    while waiting:
        piece = waiting.pop()
        if piece.cell in outlets:
            roots.append(piece)
        else:
            waiting += piece.above
    return roots


def _rank(piece: _Piece) -> tuple[int, int]:
    return -piece.drains, piece.cell


def _upstream_first(roots: list[_Piece]) -> list[_Piece]:
    """Each piece right after all that drains to it, and larger streams before smaller ones."""
    ordered, waiting = [], sorted(roots, key=_rank)
    while waiting:
        ordered.append(waiting.pop())
        waiting += sorted(ordered[-1].above, key=_rank)
    return ordered[::-1]


def _strahler(orders: list[int]) -> int:
    highest = max(orders, default=1)
    return highest + (orders.count(highest) > 1)


def _merge_slivers(piece: _Piece, smallest: float) -> None:
    """Remove cuts just above the piece. Land only ever moves downstream, and never past a node that stays."""
    if main_stream := piece.largest_above(None):
        piece.absorb(main_stream)  # a confluence's own cell goes with its main stream
    for branch in [p for p in piece.above if p.kind is None and p.size < smallest]:
        piece.absorb(branch)
    while piece.kind is not None and piece.size < smallest:
        neighbour = piece.largest_above(None) or piece.largest_above(JUNCTION)
        if neighbour is None:
            break
        piece.absorb(neighbour)


def _freeze(pieces: list[_Piece]) -> tuple[Cut, ...]:
    below = {branch: position for position, piece in enumerate(pieces) for branch in piece.above}
    return tuple(Cut(p.cell, p.kind, below.get(p, -1), p.drains, p.size, p.stream_order) for p in pieces)
