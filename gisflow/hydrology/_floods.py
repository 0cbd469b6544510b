"""A storm's flood at every element of a network.

All that lies above the ponds is routed in one call of a kernel, so that threads can share the storms.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gisflow._errors import InputError
from gisflow._jit import kernel
from gisflow.hydrology._arrays import Floats, Flows, Mask, Positions
from gisflow.hydrology._curve_number import initial_abstraction_in, retention_in
from gisflow.hydrology._network import (
    ChannelReach,
    Confluence,
    Element,
    LagReach,
    Subarea,
    ids_below,
    outflow_of,
)
from gisflow.hydrology._pond import Pond
from gisflow.hydrology._routing import crest_of, down_channel, lagged, undrained_message
from gisflow.hydrology._sections import normal_rating
from gisflow.hydrology._unit_hydrograph import remembered_unit_cfs, summed_acft, superposed

_JUNCTION, _SUBAREA, _LAG, _CHANNEL = range(4)
_NO_NUMBERS = np.zeros(0)


class Floods(NamedTuple):
    """Arrays with an entry for each element. They are NaN at and below a subarea without a CN."""

    peak_cfs: Floats
    peak_step: Floats
    volume_acft: Floats
    hydrographs: dict[int, Flows]
    """Those that were asked for, by the element's position."""

    @staticmethod
    def unknown(count: int) -> "Floods":
        nothing = np.full(count, np.nan)
        return Floods(nothing, nothing, nothing, {})

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.peak_cfs)

    def only(self, where: Mask) -> "Floods":
        peak_cfs, peak_step, volume_acft = np.where(where, self[:3], np.nan)
        hydrographs = {at: flows for at, flows in self.hydrographs.items() if where[at]}
        return Floods(peak_cfs, peak_step, volume_acft, hydrographs)


class _Tree(NamedTuple):
    """Elements in depth-first order, so that few hydrographs wait at a time."""

    kinds: Positions
    inflows: Positions
    """How many elements drain to each. Theirs are the last outflows that wait."""
    kept: Mask
    cuts: Positions
    numbers: Floats
    """Between each cut and the next, as `_numbers_of` gives them."""


class Router:
    """Routes any number of storms through the same elements, which come upstream first."""

    def __init__(self, elements: Sequence[Element], step_min: float, keeps: Callable[[str], bool]) -> None:
        self._elements, self._step_min, self._keeps = elements, step_min, keeps
        self._one_by_one = ids_below(elements, (each.id for each in elements if _stops_the_kernel(each)))
        above = [at for at, each in enumerate(elements) if each.id not in self._one_by_one]
        order, inflows = _depth_first([elements[at] for at in above])
        self._positions = np.array(above, dtype=np.intp)[order]
        ordered = [elements[at] for at in self._positions.tolist()]
        described = [_numbers_of(each, step_min) for each in ordered]
        self._tree = _Tree(
            np.array([kind for kind, _ in described], dtype=np.intp),
            inflows,
            np.array([keeps(each.id) or each.to in self._one_by_one for each in ordered], dtype=bool),
            np.cumsum([0, *(len(numbers) for _, numbers in described)], dtype=np.intp),
            np.concatenate([_NO_NUMBERS, *(numbers for _, numbers in described)]),
        )

    def floods(self, cumulative_rain_in: Floats) -> Floods:
        found, measures = np.empty((3, len(self._positions))), np.full((3, len(self._elements)), np.nan)
        kept, stuck = _route_tree(self._tree, np.array(cumulative_rain_in), float(self._step_min), found)
        if stuck >= 0:
            stuck_id = self._elements[self._positions[stuck]].id
            raise InputError(f"{stuck_id}: {undrained_message(self._step_min)}")
        measures[:, self._positions] = found
        flows = dict(zip(self._positions[self._tree.kept].tolist(), kept, strict=True))
        if self._one_by_one:
            flows = self._route_the_rest(flows, cumulative_rain_in, measures)
        return Floods(measures[0], measures[1], summed_acft(measures[2], self._step_min), flows)

    def _route_the_rest(self, flows: dict[int, Flows], rain_in: Floats, measures: Floats) -> dict[int, Flows]:
        arrived: Confluence[Flows | None] = Confluence()
        kept = {}
        for at, element in enumerate(self._elements):
            outflow = flows.get(at)
            if element.id in self._one_by_one:
                outflow = outflow_of(element, arrived.take(element), rain_in, self._step_min)
                if outflow is not None:
                    measures[:, at] = outflow.max(), outflow.argmax(), outflow.sum()
            if element.to in self._one_by_one:
                arrived.pass_on(element, outflow)
            if outflow is not None and self._keeps(element.id):
                kept[at] = outflow
        return kept


def _stops_the_kernel(element: Element) -> bool:
    return isinstance(element, Pond) or (isinstance(element, Subarea) and not element.cn_shares)


def _depth_first(elements: Sequence[Element]) -> tuple[Positions, Positions]:
    """Their order, with each just after all that drains to it; and in that order, the inflows of each."""
    above: dict[str | None, list[int]] = {element.id: [] for element in elements}
    waiting: list[int] = []
    for at, element in enumerate(elements):
        above.get(element.to, waiting).append(at)
    order, inflows = [], []
    while waiting:
        order.append(waiting.pop())
        waiting += above[elements[order[-1]].id]
        inflows.append(len(above[elements[order[-1]].id]))
    return np.array(order[::-1], dtype=np.intp), np.array(inflows[::-1], dtype=np.intp)


def _numbers_of(element: Element, step_min: float) -> tuple[int, Floats]:
    if isinstance(element, Subarea):
        losses = [
            number
            for cn, share in element.cn_shares
            for number in (share, initial_abstraction_in(cn), retention_in(cn))
        ]
        unit_cfs = remembered_unit_cfs(element.area_ac, element.tc_min, step_min, element.shape)
        return _SUBAREA, np.concatenate([[len(losses), *losses], unit_cfs])
    if isinstance(element, LagReach):
        return _LAG, np.array([element.lag_min / step_min])
    if isinstance(element, ChannelReach) and element.channel_ft > 0:
        table = normal_rating(element.section, element.slope).table
        return _CHANNEL, np.concatenate([[element.channel_ft, element.slope], table.ravel()])
    return _JUNCTION, _NO_NUMBERS


@kernel
def _route_tree(tree: _Tree, rain_in: Floats, step_min: float, found: Floats) -> tuple[list[Flows], int]:
    """The outflows that are kept, and the first element that never drains, or -1.

    `found` takes each element's peak, its step, and the sum of its flows.
    """
    # A list in a kernel takes its type from its first item.
    waiting, kept = [rain_in], [rain_in]
    kept.pop()
    for at in range(len(tree.kinds)):
        kind, numbers = tree.kinds[at], tree.numbers[tree.cuts[at] : tree.cuts[at + 1]]
        flows = _runoff_cfs(rain_in, numbers) if kind == _SUBAREA else _take_sum(waiting, tree.inflows[at])
        if kind == _LAG:
            flows = lagged(flows, numbers[0])
        elif kind == _CHANNEL:
            flows = down_channel(flows, step_min, numbers[0], numbers[1], numbers[2:].reshape(3, -1))
        if not len(flows):
            return kept, at
        crest = crest_of(flows)
        found[0, at], found[1, at], found[2, at] = flows[crest], crest, _sum(flows)
        waiting.append(flows)
        if tree.kept[at]:
            kept.append(flows)
    return kept, -1


@kernel
def _runoff_cfs(rain_in: Floats, numbers: Floats) -> Flows:
    """As `Subarea.hydrograph_cfs`."""
    unit_starts, so_far_in = 1 + int(numbers[0]), np.zeros(len(rain_in))
    for at in range(1, unit_starts, 3):
        share, abstraction_in, potential_in = numbers[at], numbers[at + 1], max(numbers[at + 2], 1e-300)
        for step in range(len(rain_in)):
            excess_in = max(rain_in[step] - abstraction_in, 0.0)
            so_far_in[step] += share * np.divide(excess_in * excess_in, excess_in + potential_in)
    return superposed(so_far_in, numbers[unit_starts:])


@kernel
def _take_sum(waiting: list[Flows], count: int) -> Flows:
    steps, first = 1, len(waiting) - count
    for at in range(first, len(waiting)):
        steps = max(steps, len(waiting[at]))
    total = np.zeros(steps)
    for at in range(first, len(waiting)):
        flows = waiting[at]
        for step in range(len(flows)):
            total[step] += flows[step]
    for _ in range(count):
        waiting.pop()
    return total


@kernel
def _sum(flows: Flows) -> float:
    total = 0.0
    for step in range(len(flows)):
        total += flows[step]
    return total
