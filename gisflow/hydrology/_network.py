"""The network model: subareas that drain through reaches and junctions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Protocol, TypeVar

import numpy as np

from gisflow._errors import InputError
from gisflow._units import S_PER_MIN
from gisflow.hydrology._arrays import Flows
from gisflow.hydrology._curve_number import runoff_in, weighted_cn
from gisflow.hydrology._pond import Pond
from gisflow.hydrology._routing import route_lag, route_muskingum_cunge
from gisflow.hydrology._sections import Section, manning_velocity_fps, normal_rating
from gisflow.hydrology._unit_hydrograph import STANDARD_SHAPE, UnitShape, runoff_hydrograph_cfs

POND = "pond"
"""The kind of a junction that stands for a pond which is not there."""


@dataclass(frozen=True)
class Subarea:
    """A subbasin as one storm finds it."""

    id: str
    to: str | None
    area_ac: float
    tc_min: float
    cn_shares: tuple[tuple[float, float], ...] = ()
    """Each CN with its share of the area, each running off by itself. Empty if no CN is known."""
    c: float | None = None
    ponding_pct: float = 0.0
    shape: UnitShape = STANDARD_SHAPE

    def cn(self, rain_in: float) -> float:
        """The one CN that gives the same runoff."""
        cns, shares = zip(*self.cn_shares, strict=True)
        return cns[0] if len(cns) == 1 else weighted_cn(cns, shares, rain_in)

    def runoff_in(self, rain_in: float) -> float:
        return sum(share * runoff_in(rain_in, cn) for cn, share in self.cn_shares)

    def hydrograph_cfs(self, cumulative_rain_in: Flows, step_min: float) -> Flows:
        runoff = reduce(add, (share * runoff_in(cumulative_rain_in, cn) for cn, share in self.cn_shares))
        return runoff_hydrograph_cfs(runoff, self.area_ac, self.tc_min, step_min, self.shape)


@dataclass(frozen=True)
class LagReach:
    id: str
    to: str | None
    lag_min: float

    def route(self, inflow_cfs: Flows, step_min: float) -> Flows:
        return route_lag(inflow_cfs, step_min, self.lag_min)

    def travel_min(self, flow_cfs: float) -> float:
        return self.lag_min


@dataclass(frozen=True)
class ChannelReach:
    id: str
    to: str | None
    length_ft: float
    slope: float
    section: Section
    lake_fraction: float = 0.0
    """The part of the length that lies in a lake, which takes no time."""

    @property
    def channel_ft(self) -> float:
        return self.length_ft * (1 - self.lake_fraction)

    def route(self, inflow_cfs: Flows, step_min: float) -> Flows:
        if self.channel_ft <= 0:
            return inflow_cfs
        return route_muskingum_cunge(inflow_cfs, step_min, self.channel_ft, self.slope, self.section)

    def travel_min(self, flow_cfs: float) -> float:
        """At bankfull, as the manuals ask; in a channel without banks, at the normal depth of the flow."""
        section = self.section
        if section.bank_ft is None:
            velocity_fps = normal_rating(section, self.slope).velocity_fps(flow_cfs)
        else:
            radius_ft = section.channel_radius_ft(section.bank_ft)
            velocity_fps = manning_velocity_fps(radius_ft, self.slope, section.n)
        return self.channel_ft / velocity_fps / S_PER_MIN


@dataclass(frozen=True)
class Junction:
    id: str
    to: str | None
    kind: str = "junction"

    def route(self, inflow_cfs: Flows, step_min: float) -> Flows:
        return inflow_cfs

    def travel_min(self, flow_cfs: float) -> float:
        return 0.0


Link = LagReach | ChannelReach | Junction | Pond
Element = Subarea | Link


class Draining(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def to(self) -> str | None: ...


D = TypeVar("D", bound=Draining)
T = TypeVar("T")


def upstream_first(elements: Iterable[D]) -> tuple[D, ...]:
    """The elements, each after all that drain to it, and otherwise in the order given."""
    by_id = {element.id: element for element in elements}
    waiting = dict.fromkeys(by_id, 0)
    for element in by_id.values():
        if element.to is not None:
            waiting[element.to] += 1
    order = [by_id[element_id] for element_id, count in waiting.items() if count == 0]
    for element in order:
        if element.to is not None:
            waiting[element.to] -= 1
            if waiting[element.to] == 0:
                order.append(by_id[element.to])
    if len(order) < len(by_id):
        loop = ", ".join(element_id for element_id, count in waiting.items() if count)
        raise InputError(f"The water runs in a loop through {loop}. Change the `to` of one of them.")
    return tuple(order)


class Confluence(dict[str, list[T]]):
    """What has reached each element from above, during a walk down the network."""

    def take(self, element: Draining) -> list[T]:
        return self.pop(element.id, [])

    def pass_on(self, element: Draining, value: T) -> None:
        if element.to is not None:
            self.setdefault(element.to, []).append(value)


def add_flows(hydrographs: Iterable[Flows]) -> Flows:
    """The sum of hydrographs that start together and may end apart."""
    parts = list(hydrographs)
    total = np.zeros(max(map(len, parts), default=1))
    for part in parts:
        total[: len(part)] += part
    return total


def outflow_of(
    element: Element, inflows: Sequence[Flows | None], cumulative_rain_in: Flows, step_min: float
) -> Flows | None:
    """None at and below a subarea without a CN."""
    if isinstance(element, Subarea):
        return element.hydrograph_cfs(cumulative_rain_in, step_min) if element.cn_shares else None
    known = [inflow for inflow in inflows if inflow is not None]
    try:
        return element.route(add_flows(known), step_min) if len(known) == len(inflows) else None
    except InputError as error:
        raise InputError(f"{element.id}: {error}") from error


def ids_above(elements: Sequence[Draining], ids: Iterable[str]) -> set[str]:
    """These ids, and those of all that drains to them. The elements come upstream first."""
    found = set(ids)
    for element in reversed(elements):
        if element.to in found:
            found.add(element.id)
    return found


def ids_below(elements: Iterable[Draining], ids: Iterable[str]) -> set[str]:
    """These ids, and those of all that they drain through. The elements come upstream first."""
    found = set(ids)
    for element in elements:
        if element.id in found and element.to is not None:
            found.add(element.to)
    return found


def without_ponds(elements: Iterable[Element]) -> list[Element]:
    return [Junction(each.id, each.to, POND) if isinstance(each, Pond) else each for each in elements]


def drainage_areas_ac(elements: Iterable[Draining], own_ac: Mapping[str, float]) -> dict[str, float]:
    """The area that drains to each element, given upstream first."""
    arrived: Confluence[float] = Confluence()
    areas = {}
    for element in elements:
        areas[element.id] = own_ac.get(element.id, 0.0) + sum(arrived.take(element))
        arrived.pass_on(element, areas[element.id])
    return areas
