"""Flows along a zone before development, after it, and after it with detention."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gisflow._errors import require_close
from gisflow._units import MIN_PER_HR
from gisflow.hydrology._arrays import Flows
from gisflow.hydrology._network import Confluence, Junction, Link, add_flows, ids_below
from gisflow.hydrology._pond import Pond
from gisflow.overlay._catchment import Basis, Catchment
from gisflow.overlay._subareas import Network, subarea_for
from gisflow.rules._storms import Storm

State = Literal["pre", "post", "detained"]
_VOLUME_TOLERANCE = 0.005


@dataclass(frozen=True)
class Discharge:
    """Land on a site, whose runoff enters the network at the node that it names."""

    pre: Catchment
    post: Catchment
    pond: Pond | None = None


@dataclass(frozen=True)
class ZoneModel:
    off_site: Mapping[str, Network]
    """By scenario: all that drains to the zone's limits but the sites, with a node at each point."""
    discharges: tuple[Discharge, ...]
    nodes: Mapping[int, str]
    """The ids of the nodes at which flows are wanted, by their cells."""
    step_min: float


@dataclass(frozen=True)
class Comparison:
    """One scenario and storm."""

    scenario: str
    storm: Storm
    step_min: float
    flows: Mapping[State, Mapping[int, Flows]]
    """By cell. Without a pond there is no `detained`."""

    def peak_cfs(self, state: State, cell: int) -> float | None:
        return float(self.flows[state][cell].max()) if state in self.flows else None

    def peak_hr(self, state: State, cell: int) -> float | None:
        if not self.peak_cfs(state, cell):
            return None
        return int(self.flows[state][cell].argmax()) * self.step_min / MIN_PER_HR


def compare(model: ZoneModel, storms: Sequence[Storm], basis: Basis) -> Iterator[Comparison]:
    """The water that the sites do not touch is routed once for all three."""
    for storm in storms:
        router = _Router(storm, storm.cumulative_in(model.step_min), model.step_min, basis)
        released = router.releases(model.discharges)
        for scenario, network in model.off_site.items():
            touched = ids_below(network, [*released["pre"], *model.nodes.values()])
            arrivals = Confluence[Flows]()
            router.route([each for each in network if each.id not in touched], arrivals)
            flows = {}
            for state, own in released.items():
                inflows = Confluence({key: [*arrivals.get(key, ()), *own.get(key, ())] for key in touched})
                found = router.route([each for each in network if each.id in touched], inflows)
                flows[state] = {cell: found[node_id] for cell, node_id in model.nodes.items()}
            yield Comparison(scenario, storm, model.step_min, flows)


@dataclass(frozen=True)
class _Router:
    storm: Storm
    rain_in: Flows
    step_min: float
    basis: Basis

    def runoff(self, catchment: Catchment) -> Flows:
        return subarea_for(catchment, self.storm, self.basis).hydrograph_cfs(self.rain_in, self.step_min)

    def releases(self, discharges: Sequence[Discharge]) -> dict[State, Confluence[Flows]]:
        released: dict[State, Confluence[Flows]] = {"pre": Confluence(), "post": Confluence()}
        if any(each.pond for each in discharges):
            released["detained"] = Confluence()
        for each in discharges:
            post = self.runoff(each.post)
            released["pre"].pass_on(each.pre, self.runoff(each.pre))
            released["post"].pass_on(each.post, post)
            if "detained" in released:
                released["detained"].pass_on(
                    each.post, each.pond.route(post, self.step_min) if each.pond else post
                )
        return released

    def route(self, elements: Sequence[Catchment | Link], arrivals: Confluence[Flows]) -> dict[str, Flows]:
        """The outflow of each node and pond. What leaves these elements is left in `arrivals`."""
        found = {}
        for element in elements:
            if isinstance(element, Catchment):
                outflow = self.runoff(element)
            else:
                inflow = add_flows(arrivals.take(element))
                outflow = element.route(inflow, self.step_min)
                if not isinstance(element, Pond):
                    what = f"the volume through {element.id} in {self.storm.name}"
                    require_close(what, float(np.sum(outflow)), float(np.sum(inflow)), _VOLUME_TOLERANCE)
            if isinstance(element, Junction | Pond):
                found[element.id] = outflow
            arrivals.pass_on(element, outflow)
        return found
