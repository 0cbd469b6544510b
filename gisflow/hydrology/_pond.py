"""Level-pool routing through a pond, by storage indication (FHWA HDS-2, chapter 7)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf

import numpy as np

from gisflow._errors import InputError
from gisflow._jit import kernel
from gisflow._units import MIN_PER_HR, S_PER_MIN, SQFT_PER_AC
from gisflow.hydrology._arrays import Floats, Flows
from gisflow.hydrology._outlets import (
    Orifice,
    Outlet,
    RatingTable,
    Riser,
    VNotch,
    Weir,
    discharge_cfs,
    sill_ft,
)
from gisflow.hydrology._storage import StageStorage

DRAINED = 1e-4
"""The share of the water that may still be on its way out when routing stops."""
LONGEST_MIN = 60 * 24 * MIN_PER_HR

_HEADS_FT = np.r_[0, np.geomspace(0.002, 500, 150)]
"""The rating's stages above each sill, where flow changes fastest."""
_DROWNED_HEADS_FT = np.geomspace(1e-5, 0.002, 24)
"""And just above the tailwater, where flow starts as the root of the head."""
_FINEST_FT = 0.004
_RATING_ERROR = 0.001
_MOST_SUBSTEPS = 32


@dataclass(frozen=True, eq=False)
class PondFlood:
    """The pond at each step. Storage counts from the table's zero."""

    outflow_cfs: Flows
    stage_ft: Floats
    storage_acft: Floats
    overtopped: bool
    retained_acft: float
    """Inflow less outflow. It is negative where the pond starts above its lowest outlet."""


@dataclass(frozen=True)
class Pond:
    id: str
    to: str | None
    storage: StageStorage
    outlets: tuple[Outlet, ...]
    top_ft: float
    """The top of the embankment."""
    pool_ft: float | None = None
    """The stage at the start, if not that of the permanent pool."""
    tailwater_ft: float | None = None

    def __post_init__(self) -> None:
        bottom_ft, last_ft = self.storage.stage_ft[0], self.storage.stage_ft[-1]
        if not bottom_ft < self.top_ft <= last_ft + 1e-9:
            raise InputError(
                f"Pond {self.id}: top_ft = {self.top_ft:g} lies outside its storage table, which runs from "
                f"{bottom_ft:g} to {last_ft:g}. Give an elevation in that range, or add to the table."
            )
        if self.brim_ft <= bottom_ft:
            raise InputError(
                f"Pond {self.id}: its rating ends at {self.brim_ft:g}, and its storage only begins at "
                f"{bottom_ft:g}. Give both as elevations on one datum."
            )
        if self.pool_ft is not None and not bottom_ft <= self.pool_ft <= self.brim_ft:
            raise InputError(
                f"Pond {self.id}: pool_ft = {self.pool_ft:g} lies outside the pond. "
                f"Give an elevation from {bottom_ft:g} to {self.brim_ft:g}."
            )

    @property
    def brim_ft(self) -> float:
        """The stage above which it is overtopped: the top, or the end of a rating table if that is lower."""
        return min(
            [self.top_ft, *(each.stage_ft[-1] for each in self.outlets if isinstance(each, RatingTable))]
        )

    @property
    def start_ft(self) -> float:
        return self.permanent_ft if self.pool_ft is None else self.pool_ft

    @property
    def permanent_ft(self) -> float:
        """The highest stage at which nothing flows out."""
        lowest_ft = min(map(sill_ft, self.outlets), default=inf)
        tail_ft = -inf if self.tailwater_ft is None else self.tailwater_ft
        return min(max(lowest_ft, tail_ft, self.storage.stage_ft[0]), self.brim_ft)

    @property
    def spillway_ft(self) -> float | None:
        """The lowest crest of an emergency spillway."""
        weirs = (part for part in self.parts() if isinstance(part, Weir))
        return min((weir.crest_ft for weir in weirs if weir.kind == "spillway"), default=None)

    @property
    def overflow_ft(self) -> float | None:
        """The lowest crest of a weir, notch, spillway or riser above the start."""
        crests_ft = (part.crest_ft for part in self.parts() if isinstance(part, Weir | VNotch | Riser))
        return min((crest_ft for crest_ft in crests_ft if crest_ft > self.start_ft), default=None)

    def parts(self) -> Iterator[Outlet]:
        """Each outlet, and each riser's openings and barrel."""
        for outlet in self.outlets:
            yield outlet
            if isinstance(outlet, Riser):
                yield from (*outlet.openings, outlet.barrel)

    @cached_property
    def rating(self) -> tuple[Floats, Floats, Floats]:
        """Stage, storage and discharge from the bottom to the brim, close enough to be read straight."""
        stage_ft, flow_cfs = _refined(self, _rating_stages(self))
        return stage_ft, self.storage.storage_at(stage_ft), np.maximum.accumulate(flow_cfs)

    def flood(self, inflow_cfs: Flows, step_min: float, most_steps: int | None = None) -> PondFlood:
        return level_pool(inflow_cfs, step_min, *self.rating, self.start_ft, most_steps)

    def route(self, inflow_cfs: Flows, step_min: float) -> Flows:
        return self.flood(inflow_cfs, step_min).outflow_cfs

    def travel_min(self, flow_cfs: float) -> float:
        return 0.0


def _rating_stages(pond: Pond) -> Floats:
    bottom_ft, brim_ft = pond.storage.stage_ft[0], pond.brim_ft
    sills, breaks = {bottom_ft}, [pond.start_ft, *pond.storage.stage_ft]
    if pond.tailwater_ft is not None:
        sills.add(pond.tailwater_ft)
        breaks += list(pond.tailwater_ft + _DROWNED_HEADS_FT)
    for part in pond.parts():
        sills.add(part.crest_ft if isinstance(part, Riser) else sill_ft(part))
        if isinstance(part, Orifice):
            breaks.append(part.invert_ft + part.height_ft)
        elif isinstance(part, RatingTable):
            breaks += part.stage_ft
    lows = sorted(sills)
    graded = [
        low + _HEADS_FT[high - low > _HEADS_FT] for low, high in zip(lows, [*lows[1:], brim_ft], strict=True)
    ]
    stages = np.concatenate([breaks, np.linspace(bottom_ft, brim_ft, 50), *graded])
    return np.unique(np.clip(stages, bottom_ft, brim_ft))


def _refined(pond: Pond, stage_ft: Floats) -> tuple[Floats, Floats]:
    """Halve the steps that hide a bend, such as where a barrel takes control."""
    flow_cfs = discharge_cfs(pond.outlets, stage_ft, pond.tailwater_ft)
    rows = np.flatnonzero(np.diff(stage_ft) > _FINEST_FT)
    while len(rows):
        middle_ft = (stage_ft[rows] + stage_ft[rows + 1]) / 2
        middle_cfs = discharge_cfs(pond.outlets, middle_ft, pond.tailwater_ft)
        bent = np.abs((flow_cfs[rows] + flow_cfs[rows + 1]) / 2 - middle_cfs) > _RATING_ERROR * middle_cfs
        stage_ft = np.insert(stage_ft, rows[bent] + 1, middle_ft[bent])
        flow_cfs = np.insert(flow_cfs, rows[bent] + 1, middle_cfs[bent])
        added = np.searchsorted(stage_ft, middle_ft[bent])
        rows = np.sort(np.concatenate([added - 1, added]))
        rows = rows[stage_ft[rows + 1] - stage_ft[rows] > _FINEST_FT]
    return stage_ft, flow_cfs


def level_pool(
    inflow_cfs: Flows,
    step_min: float,
    stage_ft: Floats,
    storage_acft: Floats,
    flow_cfs: Floats,
    start_ft: float,
    most_steps: int | None = None,
) -> PondFlood:
    """Route on a bare rating, whose columns never fall. Water above its last row goes straight over the dam.

    The result runs on until the pond has drained or 60 days have passed, or else stops at most_steps values.
    As in a reach, the inflow rises from nothing and returns to nothing, and a volume is a sum of flows.
    """
    acft_per_cfs = step_min * S_PER_MIN / SQFT_PER_AC
    # Upright first and last rows: an empty pond passes no more than comes in, and a full one no less.
    stage = np.concatenate((stage_ft[:1], stage_ft, stage_ft[-1:]), dtype=np.float64)
    storage = np.concatenate((storage_acft[:1], storage_acft, storage_acft[-1:])) / acft_per_cfs
    inflow = np.ascontiguousarray(inflow_cfs, dtype=np.float64)
    flow = np.concatenate(([0.0], flow_cfs, [flow_cfs[-1] + 2 * inflow.max() + 1]))
    start = float(np.interp(start_ft, stage_ft, np.arange(1, len(stage) - 1))) if start_ft > stage[0] else 0.0
    steps = most_steps or max(ceil(LONGEST_MIN / step_min), len(inflow_cfs)) + 1
    places, missed, overtopped = _route(inflow, storage, flow, start, steps)
    outflow, stored = _read(flow, places), _read(storage, places)
    first_cfs, first_stored = _read(flow, np.array([start]))[0], _read(storage, np.array([start]))[0]
    uncounted = first_cfs / 2 if inflow[0] else -first_cfs / 2
    unrouted = inflow[len(places) - 1] / 2 if len(places) <= len(inflow) else 0.0
    retained = stored[-1] - first_stored - outflow[-1] / 2 + uncounted + unrouted
    return PondFlood(
        _with_volume(outflow, missed),
        _read(stage, places),
        stored * acft_per_cfs,
        overtopped,
        float(retained * acft_per_cfs),
    )


def _with_volume(outflow: Flows, missed: float) -> Flows:
    """Give back what sampling the substeps missed, on the limbs, so that the peak and the shape are kept."""
    if missed == 0 or not outflow.any():
        return outflow
    limbs = outflow * (1 - outflow / outflow.max())
    fitted = outflow + limbs * np.clip(missed / max(limbs.sum(), 1e-300), -1, 1)
    return np.asarray(fitted * ((outflow.sum() + missed) / fitted.sum()))


@kernel
def _route(
    inflow: Flows, storage: Floats, flow: Floats, start: float, steps: int
) -> tuple[Floats, float, bool]:
    """Each step's place in the rating, the outflow that those places miss, and whether it overtopped.

    A place is a row with a fraction. Storage is in cfs times steps.
    """
    places, last_dry = np.empty(steps), 0
    while flow[last_dry + 1] <= 0:  # The last row, over the dam, always flows.
        last_dry += 1
    dead = storage[last_dry]
    residue = DRAINED * (inflow.sum() + max(_at(storage, start) - dead, 0.0))
    place, highest, before, missed = start, start, 0.0, 0.0
    for step in range(steps):
        now = inflow[step] if step < len(inflow) else 0.0
        if before > 0 or now > 0 or (step > 0 and _at(flow, place) > 0):
            place, reached, extra = _step(storage, flow, place, before, now)
            highest, missed = max(highest, reached), missed + extra
        places[step], before = place, now
        ended = step >= len(inflow) - 1 and now == 0
        if ended and _at(storage, place) - dead + _at(flow, place) <= residue:
            return places[: step + 1], missed, highest > len(flow) - 2
    return places, missed, highest > len(flow) - 2


@kernel
def _step(
    storage: Floats, flow: Floats, place: float, before: float, now: float
) -> tuple[float, float, float]:
    """The place after one step, the highest on the way, and the outflow beyond the mean of the two ends."""
    first_cfs = _at(flow, place)
    trial = _solve(storage, flow, 0.5, _at(storage, place) + (before + now - first_cfs) / 2, place)
    response = _response(storage, flow, place, trial)
    if response >= 0.5:
        return trial, trial, 0.0
    count = min(ceil(1 / max(response, 1e-9)), _MOST_SUBSTEPS)
    highest, left = place, 0.0
    for substep in range(count):
        stored, leaving = _at(storage, place), _at(flow, place)
        water = stored + (before + (now - before) * (substep + 0.5) / count) / count
        trial = _solve(storage, flow, 0.5 / count, water - leaving * 0.5 / count, place)
        if _response(storage, flow, place, trial) < 0.5 / count:
            # A backward step cannot oscillate, however small the pond.
            trial = _solve(storage, flow, 1 / count, water, place)
        place, highest, left = trial, max(highest, trial), left + water - _at(storage, trial)
    return place, highest, left - (first_cfs + _at(flow, place)) / 2


@kernel
def _response(storage: Floats, flow: Floats, one: float, other: float) -> float:
    """The least dS/dQ between two places, in steps. Under half a step, storage indication oscillates."""
    least = inf
    for row in range(int(min(one, other)), min(int(max(one, other)) + 1, len(flow) - 1)):
        if flow[row + 1] > flow[row]:
            least = min(least, (storage[row + 1] - storage[row]) / (flow[row + 1] - flow[row]))
    return least


@kernel
def _solve(storage: Floats, flow: Floats, weight: float, target: float, near: float) -> float:
    """The place at which storage + weight * flow meets the target."""
    row = min(int(near), len(flow) - 2)
    while row > 0 and storage[row] + weight * flow[row] >= target:
        row -= 1
    while row < len(flow) - 2 and storage[row + 1] + weight * flow[row + 1] < target:
        row += 1
    low, high = storage[row] + weight * flow[row], storage[row + 1] + weight * flow[row + 1]
    return float(row + (target - low) / (high - low)) if target > low else float(row)


@kernel
def _at(column: Floats, place: float) -> float:
    row = min(int(place), len(column) - 2)
    return float(column[row] + (place - row) * (column[row + 1] - column[row]))


@kernel
def _read(column: Floats, places: Floats) -> Floats:
    values = np.zeros(len(places))
    for index in range(len(places)):
        values[index] = _at(column, places[index])
    return values
