"""The cells that each site's water passes, as trees that are rooted downstream."""

from dataclasses import dataclass

import numpy as np

from gisflow._jit import kernel
from gisflow._spatial import Cells, Floats
from gisflow.downstream._coverage import Coverage
from gisflow.downstream._ground import Ground
from gisflow.downstream._types import Indices
from gisflow.terrain._walks import walk_down

_FAR = 2**40


@dataclass(frozen=True)
class Forest:
    """An entry for each node: a cell as one site sees it. A node comes after the one that it drains to."""

    sites: Indices
    cells: Cells
    below: Indices
    """The node that each drains to, or -1."""
    weights: Floats
    carried: Floats
    """The site's area that drains through each, in cells."""
    steps_off_site: Indices
    """How far below the site each lies."""
    marks: Indices
    """The node of each cell that was asked for."""


def grow_forest(ground: Ground, cover: Coverage, until: Floats, mark_sites: Indices, marks: Cells) -> Forest:
    """Follow the water from each site, and from further cells to mark, until it drains its site's `until`."""
    owners, seeds = np.concatenate([cover.owners, mark_sites]), np.concatenate([cover.cells, marks])
    sites, cells, below, seed_nodes = walk_down(ground.drainage, ground.inflow, seeds, owners, until)
    weights = np.zeros(cells.size)
    weights[seed_nodes[: cover.cells.size]] = cover.weights
    carried, steps_off_site = weights.copy(), np.where(weights > 0, 0, _FAR)
    _pass_down(below, carried, steps_off_site)
    return Forest(sites, cells, below, weights, carried, steps_off_site, seed_nodes[cover.cells.size :])


@kernel
def _pass_down(below: Indices, carried: Floats, steps_off_site: Indices) -> None:
    for node in range(below.size - 1, -1, -1):
        receiver = below[node]
        if receiver >= 0:
            carried[receiver] += carried[node]
            if steps_off_site[node] < steps_off_site[receiver]:
                steps_off_site[receiver] = steps_off_site[node] + 1
