"""Follow the water down from many cells, until it comes to where it has been."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow._bisection import count_below
from gisflow._grid_parts import span_at_once, was_read
from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats
from gisflow.terrain._paths_line import flat_steps
from gisflow.terrain._types import LEAVES, Drainage

Water = tuple[NDArray[np.uint8], NDArray[np.uint32], Cells, Floats, Cells]
"""What a kernel needs to follow it: directions, accumulation, the two arrays of `Inflow`, and steps."""

_SCATTER = 0x9E3779B1


class Inflow(NamedTuple):
    """What is added to the drainage area of some sorted cells, counted in cells."""

    cells: Cells
    amounts: Floats

    def at(self, cells: Cells) -> Floats:
        if not self.cells.size:
            return np.zeros(cells.size)
        found = np.minimum(np.searchsorted(self.cells, cells), self.cells.size - 1)
        return np.where(self.cells[found] == cells, self.amounts[found], 0.0)

    def plus(self, cells: Cells, amounts: Floats | float) -> "Inflow":
        """The cells must differ."""
        every = np.union1d(self.cells, cells)
        sums = self.at(every)
        sums[np.searchsorted(every, cells)] += amounts
        return Inflow(every, sums)


NO_INFLOW = Inflow(np.empty(0, dtype=np.int64), np.empty(0))


class Walks(NamedTuple):
    """An entry for each node: a cell as one group sees it. A node comes after the one that it drains to."""

    groups: Cells
    cells: Cells
    below: Cells
    """The node that each drains to, or -1."""
    seeds: Cells
    """The node of each seed."""


def water_of(drainage: Drainage, inflow: Inflow) -> Water:
    return drainage.directions.ravel(), drainage.accumulation.ravel(), *inflow, flat_steps(drainage.dem.grid)


def walk_down(drainage: Drainage, inflow: Inflow, seeds: Cells, groups: Cells, until: Floats) -> Walks:
    """From each seed until the water drains the `until` of the seed's group."""
    order, water = np.argsort(groups, kind="stable"), water_of(drainage, inflow)
    ordered, found = (seeds[order], groups[order], until), np.empty_like(order)
    room, span = seeds.size + 256 * until.size, span_at_once(drainage.accumulation)
    state = np.zeros(5, dtype=np.int64)
    while state[0] < seeds.size:
        room *= 4
        nodes, slots = np.empty((3, room), dtype=np.int64), np.zeros(1 << room.bit_length(), dtype=np.int32)
        state[:] = 0
        while state[0] < seeds.size and state[-1] < room:
            low, high = _walk(water, ordered, span, state, slots, nodes, found)
            was_read(drainage.directions, low, high)
            was_read(drainage.accumulation, low, high)
    seed_nodes = np.empty_like(found)
    seed_nodes[order] = found
    own_groups, cells, below = nodes[:, : state[-1]] if seeds.size else (found,) * 3
    return Walks(own_groups, cells, below, seed_nodes)


@kernel
def drains_at(water: Water, cell: int) -> float:
    _, accumulation, cells, amounts, _ = water
    at = count_below(cells, cell)
    drains: float = accumulation[cell] + (amounts[at] if at < cells.size and cells[at] == cell else 0.0)
    return drains


@kernel
def _walk(
    water: Water,
    ordered: tuple[Cells, Cells, Floats],
    span: int,
    state: Cells,
    slots: NDArray[np.int32],
    nodes: Cells,
    found: Cells,
) -> tuple[int, int]:
    """Go on from the `state` until `nodes` is full or the cells that were read would be `span` apart.

    The state is the seed, the cell that it has come to, the first nodes of its group and of its own walk,
    and the number of nodes. Returns the lowest and highest cell that was read.
    """
    (directions, _, _, _, steps), (seeds, groups, until) = water, ordered
    seed, cell, first, start, count = state[0], state[1], state[2], state[3], state[4]
    low = high = cell if count > start else seeds[seed]
    while seed < seeds.size and count < nodes.shape[1]:
        if count == start:
            cell = seeds[seed]
            first = count if seed and groups[seed] != groups[seed - 1] else first
        if max(high, cell) - min(low, cell) > span:
            break
        low, high = min(low, cell), max(high, cell)
        joins = slots[_slot(slots, nodes, first, cell)] - 1
        if joins < first:
            nodes[1, count], joins = cell, -1
            count += 1
            if directions[cell] < LEAVES and drains_at(water, cell) < until[groups[seed]]:
                cell += steps[directions[cell]]
                continue
        for i in range((count - start) // 2):
            nodes[1, start + i], nodes[1, count - 1 - i] = nodes[1, count - 1 - i], nodes[1, start + i]
        for node in range(start, count):
            nodes[0, node], nodes[2, node], joins = groups[seed], joins, node
            slots[_slot(slots, nodes, first, nodes[1, node])] = node + 1
        found[seed], seed, start = joins, seed + 1, count
    state[0], state[1], state[2], state[3], state[4] = seed, cell, first, start, count
    return low, high


@kernel
def _slot(slots: NDArray[Any], nodes: Cells, first: int, cell: int) -> int:
    """In a hash table of nodes counted from 1. Those before `first` are another group's, and so free."""
    # Neighbours in a row share a line of the cache.
    slot = (((cell >> 3) * _SCATTER >> 8) + cell) & (slots.size - 1)
    while slots[slot] > first and nodes[1, slots[slot] - 1] != cell:
        slot = (slot + 1) & (slots.size - 1)
    return slot
