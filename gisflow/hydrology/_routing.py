"""Routing a hydrograph down a reach."""

from math import ceil, floor

import numpy as np

from gisflow._errors import InputError
from gisflow._jit import kernel
from gisflow._units import S_PER_MIN
from gisflow.hydrology._arrays import Floats, Flows
from gisflow.hydrology._sections import Rating, Section, normal_rating
from gisflow.hydrology._subreaches import MOST_STEPS, MOST_SUBREACHES, route_subreaches

_TRICKLE = 0.002
"""Below this share of the peak the velocity is held, or the last of the water would take weeks to leave."""


def route_lag(inflow_cfs: Flows, step_min: float, lag_min: float) -> Flows:
    """Delay a hydrograph. A lag between two steps is shared between them.

    >>> route_lag(np.array([0.0, 4.0, 0.0]), 2, 3)
    array([0., 0., 2., 2., 0.])
    """
    if not lag_min / step_min >= 0:
        raise ValueError(f"A lag of {lag_min:g} min at a step of {step_min:g} min is no delay.")
    return _drained(lagged(np.array(inflow_cfs, dtype=np.float64), float(lag_min / step_min)), step_min)


def route_muskingum_cunge(
    inflow_cfs: Flows, step_min: float, length_ft: float, slope: float, section: Section
) -> Flows:
    """Muskingum-Cunge routing with parameters that follow the flow (FHWA HDS-2 section 7.2).

    It is solved for storage, as by Perumal and Price (2013), so that no water is lost. The result runs on
    until the reach has drained.
    """
    return route_by_rating(inflow_cfs, step_min, length_ft, slope, normal_rating(section, slope))


def route_by_rating(
    inflow_cfs: Flows, step_min: float, length_ft: float, slope: float, rating: Rating
) -> Flows:
    inflow = np.array(inflow_cfs, dtype=np.float64)
    if np.isnan(inflow.max()):
        raise ValueError("The inflow holds a value that is not a number.")
    return _drained(
        down_channel(inflow, float(step_min), float(length_ft), float(slope), rating.table), step_min
    )


def _drained(outflow_cfs: Flows, step_min: float) -> Flows:
    """A kernel's outflow is empty if the reach never drains."""
    if not len(outflow_cfs):
        raise InputError(undrained_message(step_min))
    return outflow_cfs


def undrained_message(step_min: float) -> str:
    return (
        f"The water is still in the reach after {MOST_STEPS:,} steps of {step_min:g} min. Check its "
        "length, slope, n and section, or its lag, and their units; or give a longer step_min."
    )


@kernel
def lagged(inflow: Flows, steps: float) -> Flows:
    if not 0 <= steps < MOST_STEPS + 1:
        return np.zeros(0)
    whole = int(steps)
    outflow = np.zeros(whole + len(inflow) + 1)
    for at in range(len(inflow)):
        outflow[whole + at] += inflow[at] * (1 - (steps - whole))
        outflow[whole + at + 1] = inflow[at] * (steps - whole)
    return outflow


@kernel
def down_channel(inflow: Flows, step_min: float, length_ft: float, slope: float, table: Floats) -> Flows:
    """`table` is that of a `Rating`."""
    peak_cfs, step_s = inflow[crest_of(inflow)], step_min * S_PER_MIN
    if peak_cfs <= 0:
        return inflow
    flow, area, celerity, spread_ft = _rows_in_use(table, slope, peak_cfs)
    substeps, count = _discretise(length_ft, step_s, flow, celerity, spread_ft, peak_cfs)
    if count < 1:
        filled_sqft = _area_sqft(flow, area, peak_cfs) - _area_sqft(flow, area, peak_cfs / 2)
        return lagged(inflow, length_ft * filled_sqft / (peak_cfs / 2) / S_PER_MIN / step_min)
    # The last of the water is the slowest, so an absurd reach is refused before it is routed.
    if length_ft * area[1] / flow[1] / step_s > MOST_STEPS:
        return np.zeros(0)
    dx_ft, dt_s = length_ft / count, step_s / substeps
    storage, weight = np.zeros(len(flow)), np.zeros(len(flow))
    for row in range(len(flow)):
        storage[row] = area[row] * dx_ft / dt_s
        # Cunge's weight gives the scheme the river's own diffusion. Past half the Courant number the outflow
        # would dip as the inflow rises.
        weight[row] = min(1 - spread_ft[row] / dx_ft, celerity[row] * dt_s / dx_ft) / 2
    outflow = route_subreaches(inflow, flow, storage, weight, count, substeps)
    return outflow.copy() if len(outflow) - len(inflow) <= MOST_STEPS else np.zeros(0)


@kernel
def crest_of(flows: Flows) -> int:
    """The first step with the greatest flow."""
    crest, most = 0, flows[0]
    for step in range(len(flows)):
        if flows[step] > most:
            crest, most = step, flows[step]
    return crest


@kernel
def _rows_in_use(table: Floats, slope: float, peak_cfs: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The flow, area, celerity and Q / (B S c) at no flow, and from a trickle to just over the peak."""
    last = min(_row_reaching(table[0], peak_cfs) + 1, len(table[0]) - 1)
    first = min(max(_row_reaching(table[0], _TRICKLE * peak_cfs), 1), last)
    rows = last - first + 2
    flow, area, celerity, spread_ft = np.zeros(rows), np.zeros(rows), np.zeros(rows), np.zeros(rows)
    for row in range(1, rows):
        flow[row], area[row] = table[0, first + row - 1], table[1, first + row - 1]
    for row in range(rows):
        celerity[row] = _gradient(flow, area, row)
        spread_ft[row] = flow[row] / (table[2, first + max(row - 1, 0)] * slope * celerity[row])
    return flow, area, celerity, spread_ft


@kernel
def _row_reaching(flow: Floats, flow_cfs: float) -> int:
    row = 0
    while row < len(flow) and flow[row] < flow_cfs:
        row += 1
    return row


@kernel
def _area_sqft(flow: Floats, area: Floats, flow_cfs: float) -> float:
    row = _row_reaching(flow, flow_cfs)
    if row == len(flow):
        return float(area[-1])
    rise = (area[row] - area[row - 1]) / (flow[row] - flow[row - 1])
    return float(rise * (flow_cfs - flow[row - 1]) + area[row - 1])


@kernel
def _gradient(flow: Floats, area: Floats, row: int) -> float:
    """As `np.gradient`: the slope of a parabola through three rows, or of a line at the ends."""
    low, high = max(row, 1), min(row + 1, len(flow) - 1)
    below_sqft, above_sqft = area[low] - area[low - 1], area[high] - area[high - 1]
    below, above = (flow[low] - flow[low - 1]) / below_sqft, (flow[high] - flow[high - 1]) / above_sqft
    return float(
        below if low == high else (below * above_sqft + above * below_sqft) / (above_sqft + below_sqft)
    )


@kernel
def _discretise(
    length_ft: float, step_s: float, flow: Floats, celerity: Floats, spread_ft: Floats, peak_cfs: float
) -> tuple[int, int]:
    """Substeps and subreaches. No subreaches means that the wave is through within a substep.

    Too short a subreach oscillates, and near the peak one longer than Ponce's limit flattens the wave.
    Where a slow floodplain leaves no length between the two, shorter substeps cut the error.
    """
    for substeps in (1, 2, 4, 8):
        least_ft, limit_ft, slowest_fps = length_ft / MOST_SUBREACHES, np.inf, np.inf
        for row in range(len(flow)):
            travel_ft = celerity[row] * step_s / substeps
            least_ft = max(least_ft, travel_ft - spread_ft[row])
            if flow[row] >= peak_cfs / 2 or row == len(flow) - 1:
                limit_ft = min(limit_ft, travel_ft + spread_ft[row])
                slowest_fps = min(slowest_fps, celerity[row])
        count = ceil(min(length_ft / limit_ft, floor(length_ft / least_ft)))
        # The variance in time that subreaches over the limit add to the wave.
        added_s2 = length_ft * (length_ft / max(count, 1) - limit_ft) / slowest_fps**2
        if added_s2 < 2 * step_s**2:
            break
    return substeps, count
