"""Running every storm on every scenario."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray

from gisflow._errors import InputError, suggestion
from gisflow._layers import layer
from gisflow._notes import Notes
from gisflow._progress import Progress
from gisflow._workers import in_background
from gisflow.hydrology._network import Confluence, Element, Junction, drainage_areas_ac, ids_above, ids_below
from gisflow.hydrology._pond import Pond
from gisflow.hydrology._upstream import Upstream
from gisflow.overlay._catchment import Catchment
from gisflow.overlay._subareas import Network, elements_by_storm
from gisflow.overlay._timing import tc_min
from gisflow.rules._loader import Rules
from gisflow.rules._pack import Method
from gisflow.study._allowed import Setting, Texts, why_not
from gisflow.study._flags import model_cautions
from gisflow.study._model import Model
from gisflow.study._peaks import (
    PEAK_FIELDS,
    ByMethod,
    Hydrograph,
    Routed,
    Routers,
    StormRun,
    peaks_of,
    routers_of,
)
from gisflow.study._schema import Study
from gisflow.study._storm_flags import Flag, gathered, storm_flags
from gisflow.study._weather import Weather


@dataclass(frozen=True)
class Flows:
    peaks: gpd.GeoDataFrame
    """By scenario, storm, element (upstream first) and method. `why_not` is empty where it is allowed."""
    hydrographs: Mapping[int, Hydrograph]
    """By the row of `peaks`."""
    notes: Notes


class _Case(NamedTuple):
    scenario: str
    run: StormRun
    elements: Sequence[Element]
    routers: Routers
    settings: Mapping[str, Setting]


class _Rows(NamedTuple):
    case: _Case
    columns: dict[str, NDArray[Any]]
    hydrographs: dict[int, Hydrograph]
    flags: list[Flag]


def compute_flows(study: Study, model: Model, weather: Weather, step_min: float, progress: Progress) -> Flows:
    basis, storms = weather.basis, weather.storms
    keeps_hydrograph = _hydrograph_filter(study, model.first)
    runs = [StormRun(storm, basis, step_min, study.hydrology.methods, keeps_hydrograph) for storm in storms]
    parts: list[_Rows] = []
    with in_background(
        lambda case: (case, case.routers.route(case.run)), _cases(study, model, runs)
    ) as routed:
        cautions = tuple(model_cautions(study, model, weather))
        for done in range(total := len(runs) * len(model.networks)):
            progress("Routing the storms", done, total)
            parts += _work(*next(routed))
    hydrographs, first = dict[int, Hydrograph](), 0
    for part in parts:
        hydrographs |= {first + row: hydrograph for row, hydrograph in sorted(part.hydrographs.items())}
        first += len(part.columns["method"])
    peaks = layer({name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns})
    flags = gathered((part.case.scenario, part.case.run.storm.name, part.flags) for part in parts)
    return Flows(peaks, hydrographs, (*cautions, *flags))


def _cases(study: Study, model: Model, runs: Sequence[StormRun]) -> Iterator[_Case]:
    storms, basis = [run.storm for run in runs], runs[0].basis
    for scenario, network in model.networks.items():
        settings, routers = _settings(study, model, scenario, basis.rules), dict[int, Routers]()
        # Storms that find the same elements are given the same list of them.
        for run, elements in zip(runs, elements_by_storm(network, storms, basis), strict=True):
            if id(elements) not in routers:
                routers[id(elements)] = routers_of(elements, run)
            yield _Case(scenario, run, elements, routers[id(elements)], settings)


def _work(case: _Case, routed: Routed) -> list[_Rows]:
    parts = []
    for upstream, peaks in peaks_of(case.elements, case.run, routed):
        settings = [case.settings[element.id] for element in upstream.elements]
        parts.append(_rows(case, upstream, peaks, why_not(peaks, upstream, settings, case.run.basis.rules)))
    return parts


def _rows(case: _Case, upstream: Upstream, peaks: ByMethod, reasons: Mapping[Method, Texts]) -> _Rows:
    found = np.column_stack([own.found for own in peaks.values()])
    elements, methods = found.nonzero()
    none = np.full(len(found), np.nan)
    columns = {
        "element_id": np.array([element.id for element in upstream.elements], dtype=object)[elements],
        "scenario": np.array([case.scenario], dtype=object).repeat(len(elements)),
        "storm": np.array([case.run.storm.name], dtype=object).repeat(len(elements)),
        "method": np.array(list(peaks), dtype=object)[methods],
    }
    for name in PEAK_FIELDS:
        columns[name] = np.column_stack([own.values.get(name, none) for own in peaks.values()])[found]
    columns["why_not"] = np.column_stack([reasons[method] for method in peaks])[found]
    rows = found.cumsum().reshape(found.shape) - 1
    hydrographs = {
        rows.item(at, method): hydrograph
        for method, own in enumerate(peaks.values())
        for at, hydrograph in own.hydrographs.items()
    }
    return _Rows(case, columns, hydrographs, storm_flags(upstream, peaks, reasons, case.run))


def areas_of(network: Network) -> dict[str, float]:
    return drainage_areas_ac(
        network, {each.id: each.area_ac for each in network if isinstance(each, Catchment)}
    )


def shortest_tc_min(model: Model, weather: Weather) -> float:
    """Where Tc depends on the storm, the rarest gives the shortest."""
    years = max(storm.years or 0 for storm in weather.storms) or None
    return min(
        tc_min(each, years, weather.basis) for name in model.networks for each in model.catchments(name)
    )


def _hydrograph_filter(study: Study, network: Network) -> Callable[[str], bool]:
    ids, asked = [element.id for element in network], study.output.hydrographs
    if asked == ["all"]:
        return lambda element_id: True
    if asked == ["none"]:
        return lambda element_id: False
    for element_id in asked or ():
        if element_id not in ids:
            hint = suggestion(element_id, ["all", "none", *ids[:30]])
            raise InputError(f"output.hydrographs: there is no element '{element_id}'. {hint}")
    outlets = (e.id for e in network if e.to is None or (isinstance(e, Junction) and e.kind == "outlet"))
    return {*outlets, *(pond.id for pond in study.ponds), *(asked or ())}.__contains__


def _settings(study: Study, model: Model, scenario: str, rules: Rules) -> Mapping[str, Setting]:
    network = model.networks[scenario]
    combined_ac = areas_of(network)
    for element in reversed(network):
        combined_ac[element.id] = combined_ac[element.to or element.id]
    purpose = study.hydrology.purpose
    compares = purpose == "storage" or (purpose is None and len(model.networks) > 1)
    above_pond = ids_above(network, (pond.id for pond in study.ponds if pond.checks))
    below_pond = ids_below(network, (each.id for each in network if isinstance(each, Pond)))
    arrived: Confluence[tuple[str, ...]] = Confluence()
    settings = {}
    for element in network:
        stores = purpose == "storage" or element.id in above_pond
        own = _tc_faults(element, compares or stores, rules) if isinstance(element, Catchment) else ()
        faults = tuple(dict.fromkeys([*own, *(fault for above in arrived.take(element) for fault in above)]))
        arrived.pass_on(element, faults)
        settings[element.id] = Setting(
            combined_ac[element.id], stores, element.id in below_pond, "; ".join(faults)
        )
    return settings


def _tc_faults(catchment: Catchment, compares: bool, rules: Rules) -> Iterator[str]:
    method, limits = catchment.tc_method, rules.pack.travel_time
    if catchment.tc_min is not None:
        return
    if method not in limits.methods:
        yield f"Tc by {method} is not an accepted method {rules.cited('travel_time.methods')}"
    elif compares and method in limits.not_for_comparisons:
        cited = rules.cited("travel_time.not_for_comparisons")
        yield (
            f"Tc by {method} is not for comparing before and after development {cited}; if this is no "
            "such comparison, set hydrology.purpose"
        )
