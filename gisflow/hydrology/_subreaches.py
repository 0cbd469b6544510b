"""The stepping of Muskingum-Cunge, arranged so that the processor works on several subreaches at once.

Each subreach runs a substep behind the one above it, so none waits for another. Their state is one array with
a fixed place for each quantity, since only then can the compiler see that the quantities do not overlap.
"""

import numpy as np

from gisflow._jit import kernel
from gisflow.hydrology._arrays import Flows

DRAINED = 1e-6
"""The share of the inflow that may still be in storage when routing stops."""
MOST_SUBREACHES = 400
MOST_STEPS = 500_000
"""How long a reach may run on after its inflow has ended: nearly a year, at a step of a minute."""

_PLACES = range(0, 17 * (MOST_SUBREACHES + 8), MOST_SUBREACHES + 8)
# What is offered to a subreach, which is the outflow of the one above, and the most that has come so far.
_OFFERED, _OFFERED_MOST, _ENTERED, _ENTERED_MOST = _PLACES[:4]
_STORED, _WATER, _X, _FACTOR = _PLACES[4:8]
# Its row of the rating, how far it is on to the next, and that row's values with their rises to the next.
_ROW, _PART, _FLOW, _FLOW_RISE, _STORAGE, _STORAGE_RISE, _WEIGHT, _WEIGHT_RISE, _END = _PLACES[8:]


@kernel
def route_subreaches(
    inflow: Flows, flow: Flows, storage: Flows, weight: Flows, count: int, substeps: int
) -> Flows:
    """Storage is in cfs times substeps. The inflow starts from nothing, and is not nothing throughout."""
    state, outflow = np.zeros(_END), np.empty(len(inflow) + MOST_STEPS + 2)
    for at in range(count):
        state[_X + at] = weight[0]
        _take_row(state, at, flow, storage, weight)
    step, outflow[0] = 0, 0.0
    while inflow[step] == 0:
        step += 1
        outflow[step] = 0.0
    held = inflow.sum() * substeps
    residue, lead, leaving = DRAINED * held, count - 1, 0.0
    entering_step, entering_substep, substep = step, 0, 0
    while substep or step <= len(inflow) or (held + leaving / 2 > residue and step < len(outflow) - 1):
        entering_substep += 1
        previous = inflow[entering_step - 1] if 0 < entering_step <= len(inflow) else 0.0
        current = inflow[entering_step] if entering_step < len(inflow) else 0.0
        state[_OFFERED] = previous + (current - previous) * (entering_substep / substeps)
        state[_OFFERED_MOST] = max(state[_OFFERED_MOST], state[_OFFERED])
        if entering_substep == substeps:
            entering_step, entering_substep = entering_step + 1, 0
        if _take_in(state, count):
            for at in range(count):
                if not 0 <= state[_PART + at] <= 1:
                    _take_row(state, at, flow, storage, weight)
        _let_out(state, count)
        if lead:
            lead -= 1
            continue
        substep, leaving = substep + 1, state[_OFFERED + count]
        # Each step takes the mean of the substeps around it, since a sample would lose water.
        late = min(max(substep - substeps / 2 + 0.5, 0.0), 1.0)
        outflow[step] += leaving * late / substeps
        outflow[max(step - 1, 0)] += leaving * (1 - late) / substeps
        held -= leaving
        if substep == substeps:
            step, substep = step + 1, 0
            outflow[step] = 0.0
    return outflow[: step + 1]


@kernel
def _take_in(state: Flows, count: int) -> int:
    """The number of subreaches that have left their rows. `np.divide` has no check for zero to slow it."""
    strayed = 0
    for at in range(count):
        now, x = state[_OFFERED + at], state[_X + at]
        water = state[_STORED + at] + (state[_ENTERED + at] + now - state[_OFFERED + at + 1]) * 0.5
        factor = np.divide(0.5, 1 - x)
        over = water + factor * x * now - state[_STORAGE + at] - factor * state[_FLOW + at]
        part = np.divide(over, state[_STORAGE_RISE + at] + factor * state[_FLOW_RISE + at])
        state[_WATER + at], state[_FACTOR + at], state[_PART + at] = water, factor, part
        state[_ENTERED + at], state[_ENTERED_MOST + at] = now, state[_OFFERED_MOST + at]
        strayed += (part < 0) | (part > 1)
    return strayed


@kernel
def _take_row(state: Flows, at: int, flow: Flows, storage: Flows, weight: Flows) -> None:
    """Find where the storage and half the outflow make up a subreach's water."""
    factor, row = state[_FACTOR + at], int(state[_ROW + at])
    target = state[_WATER + at] + factor * state[_X + at] * state[_ENTERED + at]
    while row > 0 and storage[row] + factor * flow[row] > target:
        row -= 1
    while row < len(flow) - 2 and storage[row + 1] + factor * flow[row + 1] < target:
        row += 1
    low, high = storage[row] + factor * flow[row], storage[row + 1] + factor * flow[row + 1]
    state[_ROW + at], state[_PART + at] = row, max((target - low) / (high - low), 0.0)
    state[_FLOW + at], state[_FLOW_RISE + at] = flow[row], flow[row + 1] - flow[row]
    state[_STORAGE + at], state[_STORAGE_RISE + at] = storage[row], storage[row + 1] - storage[row]
    state[_WEIGHT + at], state[_WEIGHT_RISE + at] = weight[row], weight[row + 1] - weight[row]


@kernel
def _let_out(state: Flows, count: int) -> None:
    for at in range(count):
        part, water, most_cfs = state[_PART + at], state[_WATER + at], state[_ENTERED_MOST + at]
        mean_cfs = state[_FLOW + at] + part * state[_FLOW_RISE + at]
        free_cfs = (mean_cfs - state[_X + at] * state[_ENTERED + at]) * 2 * state[_FACTOR + at]
        # A steep front would overshoot the inflow. What is held back stays in storage.
        out_cfs = max(min(free_cfs, 2 * water, most_cfs), 0.0)
        state[_STORED + at] = water - out_cfs * 0.5
        state[_OFFERED + at + 1], state[_OFFERED_MOST + at + 1] = out_cfs, most_cfs
        state[_X + at] = state[_WEIGHT + at] + min(part, 1.0) * state[_WEIGHT_RISE + at]
