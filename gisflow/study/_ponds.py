"""Sizing, routing and checking each pond, from the top of the network down."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gisflow._errors import InputError, suggestion
from gisflow._progress import Progress
from gisflow.hydrology._arrays import Flows
from gisflow.hydrology._network import Confluence, add_flows, ids_above, outflow_of
from gisflow.hydrology._pond import Pond, PondFlood
from gisflow.hydrology._pond_checks import Check, check_pond
from gisflow.hydrology._pond_checks_criteria import Criteria, PondLoads
from gisflow.hydrology._sizing import Sizing, size_pond
from gisflow.hydrology._water_quality import water_quality_volume_acft
from gisflow.overlay._catchment import Catchment
from gisflow.overlay._composites import imperv_pct
from gisflow.overlay._subareas import Network, subarea_for
from gisflow.rules._pond_rules import pond_criteria
from gisflow.rules._storms import Storm
from gisflow.study._model import Model
from gisflow.study._weather import Weather, storms_with
from gisflow.study.ponds._plans import PondPlan

Case = tuple[str, str]
"""A scenario and a storm."""


@dataclass(frozen=True)
class Served:
    """A pond in one scenario."""

    drainage_ac: float
    imperv_pct: float | None
    loads: PondLoads
    criteria: Criteria
    floods: Mapping[str, PondFlood]
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class WorkedPond:
    plan: PondPlan
    pond: Pond | None
    """None where sizing found none, so that the water passes straight through."""
    sizing: Sizing | None
    served: Mapping[str, Served]


def work_ponds(
    model: Model, plans: Mapping[str, PondPlan], weather: Weather, step_min: float, progress: Progress
) -> tuple[Model, tuple[WorkedPond, ...]]:
    """The model with each pond in place of the junction that stood for it. The rules' storms are run too."""
    if not plans:
        return model, ()
    criteria = {pond_id: _criteria(plan, weather) for pond_id, plan in plans.items()}
    storms = storms_with(weather, [name for each in criteria.values() for name in each.storms])
    rains = {storm.name: storm.cumulative_in(step_min) for storm in storms if storm.depth_in}
    cases = [(scenario, storm) for scenario in model.networks for storm in storms if storm.depth_in]
    arrived: dict[Case, Confluence[Flows | None]] = {
        (scenario, storm.name): Confluence() for scenario, storm in cases
    }
    networks = {scenario: list(network) for scenario, network in model.networks.items()}
    needed = ids_above(model.first, plans)
    worked: list[WorkedPond] = []
    for position, element in enumerate(model.first):
        if element.id not in needed:
            continue
        inflows = {case: above.take(element) for case, above in arrived.items()}
        if element.id in plans:
            progress("Working the ponds", len(worked), len(plans))
            pond = _work(
                plans[element.id], element.to, criteria[element.id], model, inflows, storms, weather, step_min
            )
            worked.append(pond)
            for scenario in pond.plan.scenarios:
                networks[scenario][position] = pond.pond or element
        for scenario, storm in cases:
            own = networks[scenario][position]
            routed = subarea_for(own, storm, weather.basis) if isinstance(own, Catchment) else own
            case = scenario, storm.name
            arrived[case].pass_on(element, outflow_of(routed, inflows[case], rains[storm.name], step_min))
    return replace(model, networks={name: tuple(network) for name, network in networks.items()}), tuple(
        worked
    )


def _criteria(plan: PondPlan, weather: Weather) -> Criteria:
    try:
        criteria = pond_criteria(weather.basis.rules, plan.choices, weather.storms)
    except InputError as error:
        raise InputError(f"ponds[{plan.typed.id}]: {error}") from error
    limited = criteria.peaks.storms if criteria.peaks else ()
    for name in plan.typed.allowed_cfs:
        if name not in limited:
            raise InputError(
                f"ponds[{plan.typed.id}].allowed_cfs: '{name}' is not a storm whose peak is limited. "
                f"{suggestion(name, limited)} Or list it in peak_storms."
            )
    return criteria


def _work(
    plan: PondPlan,
    to: str | None,
    criteria: Criteria,
    model: Model,
    arrivals: Mapping[Case, Sequence[Flows | None]],
    storms: Sequence[Storm],
    weather: Weather,
    step_min: float,
) -> WorkedPond:
    first, pond_id = next(iter(model.networks)), plan.typed.id
    inflows = _inflows(pond_id, arrivals, list(model.networks))
    given = replace(plan.design, to=to) if isinstance(plan.design, Pond) else None
    before_cfs = {
        storm: float((given.route(flows, step_min) if given and first in plan.scenarios else flows).max())
        for storm, flows in inflows[first].items()
    }
    unrouted = {}
    for scenario in plan.scenarios:
        drainage_ac, share_pct = _land_above(model.networks[scenario], pond_id)
        capture_acft = (
            None
            if share_pct is None
            else water_quality_volume_acft(share_pct, drainage_ac, weather.water_quality_in)
        )
        allowed_cfs = ({} if scenario == first else before_cfs) | plan.typed.allowed_cfs
        loads = PondLoads(
            step_min,
            inflows[scenario],
            {storm.name: storm.duration_min for storm in storms},
            allowed_cfs,
            capture_acft,
        )
        # The first scenario is the "before", so it has no peaks to meet where there is an "after".
        is_before = scenario == first and len(plan.scenarios) > 1 and not plan.typed.allowed_cfs
        unrouted[scenario] = Served(
            drainage_ac, share_pct, loads, replace(criteria, peaks=None) if is_before else criteria, {}, ()
        )
    sizing, pond = None, given
    if not isinstance(plan.design, Pond):
        sizing = size_pond(pond_id, to, criteria, [each.loads for each in unrouted.values()], plan.design)
        pond = sizing.design.pond if sizing.design else None
    return WorkedPond(
        plan, pond, sizing, {scenario: _routed(each, pond, plan) for scenario, each in unrouted.items()}
    )


def _inflows(
    pond_id: str, arrivals: Mapping[Case, Sequence[Flows | None]], scenarios: list[str]
) -> dict[str, dict[str, Flows]]:
    inflows: dict[str, dict[str, Flows]] = {scenario: {} for scenario in scenarios}
    if not arrivals or any(part is None for parts in arrivals.values() for part in parts):
        raise InputError(f"ponds[{pond_id}]: routing needs a hydrograph. Give every subbasin above it a cn.")
    for (scenario, storm), parts in arrivals.items():
        inflows[scenario][storm] = add_flows(part for part in parts if part is not None)
    return inflows


def _land_above(network: Network, pond_id: str) -> tuple[float, float | None]:
    """Its area, and its impervious share if that is known."""
    above = ids_above(network, {pond_id})
    catchments = [each for each in network if isinstance(each, Catchment) and each.id in above]
    areas_ac = [each.area_ac for each in catchments]
    shares_pct = [share for each in catchments if (share := imperv_pct(each)) is not None]
    known = len(shares_pct) == len(areas_ac)
    return sum(areas_ac), float(np.average(shares_pct, weights=areas_ac)) if known else None


def _routed(served: Served, pond: Pond | None, plan: PondPlan) -> Served:
    if pond is None:
        return served
    loads = served.loads
    floods = {storm: pond.flood(flows, loads.step_min) for storm, flows in loads.inflows_cfs.items()}
    checks = check_pond(pond, served.criteria, loads)
    return replace(
        served, floods=floods, checks=tuple(c for c in checks if plan.typed.checks or c.rule == "overtopping")
    )
