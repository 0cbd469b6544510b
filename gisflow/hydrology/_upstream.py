"""What drains to each element, and how long it takes: the basis of the methods that route nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow.hydrology._arrays import Floats, Mask, Positions
from gisflow.hydrology._network import ChannelReach, Confluence, Element, Junction, Subarea

_MOST_ROWS = 100_000
"""A subarea counts again at each element below it, so a long network is taken a part at a time."""


@dataclass(frozen=True)
class Upstream:
    """The subareas above some elements, as parallel arrays with a run of rows for each element.

    What is not known is NaN. The properties and methods give a value for each element.
    """

    elements: Sequence[Element]
    positions: Positions
    """Of those elements, in the whole network."""
    cuts: NDArray[np.intp]
    """Where each element's rows start, and where the last one's end."""
    travel_min: Floats
    """From each subarea's outlet to the element's lower end."""
    area_ac: Floats
    own_tc_min: Floats
    c: Floats
    cn: Floats
    runoff_in: Floats
    ponding_pct: Floats

    @cached_property
    def arrival_min(self) -> Floats:
        return self.own_tc_min + self.travel_min

    @cached_property
    def tc_min(self) -> Floats:
        return np.maximum.reduceat(self.arrival_min, self.cuts[:-1])

    @cached_property
    def total_ac(self) -> Floats:
        return np.add.reduceat(self.area_ac, self.cuts[:-1])

    @property
    def divided(self) -> Mask:
        return np.diff(self.cuts) > 1

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values * self.area_ac, self.cuts[:-1]) / self.total_ac)

    def anywhere(self, holds: Mask) -> Mask:
        return np.logical_or.reduceat(holds, self.cuts[:-1])

    def are(self, kind: type) -> Mask:
        return np.array([isinstance(element, kind) for element in self.elements])


class _Reached(NamedTuple):
    subareas: NDArray[np.intp]
    travel_min: Floats


def accumulate(
    elements: Sequence[Element], rain_in: float, flow_cfs: Callable[[Upstream], float]
) -> Iterator[Upstream]:
    """The elements, given upstream first, with all that has reached their lower ends; many at a time.

    `flow_cfs` gives the flow that enters one reach without banks, on which its travel time depends.
    """
    subareas = [element for element in elements if isinstance(element, Subarea)]
    columns = np.array([_values(subarea, rain_in) for subarea in subareas]).T.copy()
    numbers, no_time = iter(np.arange(len(subareas))[:, np.newaxis]), np.zeros(1)
    arrived: Confluence[_Reached] = Confluence()
    batch, rows = list[tuple[int, Element, _Reached]](), 0
    for at, element in enumerate(elements):
        if isinstance(element, Subarea):
            reached = _Reached(next(numbers), no_time)
        elif parts := arrived.take(element):
            reached = _joined(parts)
            if not isinstance(element, Junction):
                by_flow = isinstance(element, ChannelReach) and element.section.bank_ft is None
                entering_cfs = flow_cfs(_upstream([(at, element, reached)], columns)) if by_flow else 0.0
                reached = _Reached(reached.subareas, reached.travel_min + element.travel_min(entering_cfs))
        else:
            continue
        arrived.pass_on(element, reached)
        batch.append((at, element, reached))
        rows += len(reached.subareas)
        if rows >= _MOST_ROWS:
            yield _upstream(batch, columns)
            batch, rows = [], 0
    if batch:
        yield _upstream(batch, columns)


def _values(subarea: Subarea, rain_in: float) -> tuple[float, ...]:
    known = bool(subarea.cn_shares)
    return (
        subarea.area_ac,
        subarea.tc_min,
        np.nan if subarea.c is None else subarea.c,
        subarea.cn(rain_in) if known else np.nan,
        subarea.runoff_in(rain_in) if known else np.nan,
        subarea.ponding_pct,
    )


def _upstream(batch: Sequence[tuple[int, Element, _Reached]], columns: Floats) -> Upstream:
    positions, elements, parts = zip(*batch, strict=True)
    subareas, travel_min = _joined(parts)
    cuts = np.cumsum([0, *(len(part.subareas) for part in parts)])
    return Upstream(elements, np.array(positions), cuts, travel_min, *columns.take(subareas, axis=1))


def _joined(parts: Sequence[_Reached]) -> _Reached:
    return parts[0] if len(parts) == 1 else _Reached(*map(np.concatenate, zip(*parts, strict=True)))
