"""The tables of flows and volumes."""

from collections.abc import Iterator
from typing import get_args

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gisflow._layers import Layers, Row, layer, stacked
from gisflow._spatial import Floats
from gisflow._units import MIN_PER_HR
from gisflow.hydrology._network import ChannelReach, Confluence, LagReach
from gisflow.hydrology._water_quality import (
    channel_protection_volume_acft,
    modified_cn,
    volumetric_coefficient,
    water_quality_volume_acft,
)
from gisflow.overlay._catchment import Catchment
from gisflow.overlay._composites import cn_shares, imperv_pct
from gisflow.rules._pack import Method
from gisflow.rules._storms import Storm, return_period_of
from gisflow.study._flows import Flows
from gisflow.study._model import Model
from gisflow.study._tails import with_thin_tail
from gisflow.study._weather import Weather
from gisflow.study._worksheets import worksheet_layers

_IN_PLACE_OF = {"rational_partial": "rational", "nrcs_no_ponds": "nrcs"}
_DESIGN_RANKS = {"nrcs": 0, "rational": 1, "rational_partial": 2}
_TIE = 1e-12
"""Flows that differ by less than this share differ by rounding."""


def flow_layers(model: Model, weather: Weather, flows: Flows, step_min: float) -> Layers:
    peaks = flows.peaks
    allowed, governs = (peaks.why_not == "").to_numpy(), _governing(peaks, len(model.networks))
    columns = {name: peaks[name].to_numpy() for name in peaks.columns if name != "why_not"}
    why_not = np.where(allowed, np.array(None), peaks.why_not.to_numpy())
    return {
        "peaks": layer(columns | {"allowed": allowed, "governs": governs, "why_not": why_not}),
        "hydrographs": _hydrographs(flows),
        "design_flows": stacked(list(_design_flows(model, weather, peaks[governs]))),
        "water_quality": layer(_water_quality_rows(model, weather)),
        "storms": layer(map(_storm_row, weather.storms)),
        "hyetographs": stacked([_hyetograph(storm, step_min) for storm in weather.storms if storm.depth_in]),
        **worksheet_layers(model, weather, peaks),
    }


def _hyetograph(storm: Storm, step_min: float) -> gpd.GeoDataFrame:
    cumulative_in = storm.cumulative_in(step_min)
    time_hr = step_min * np.arange(len(cumulative_in)) / MIN_PER_HR
    return layer({"storm": storm.name, "time_hr": time_hr, "cumulative_in": cumulative_in})


def _governing(peaks: gpd.GeoDataFrame, scenarios: int) -> NDArray[np.bool_]:
    """For each element, storm and method, the scenario with the greatest flow; on a tie, the first.

    None governs by a method that some scenario lacks, since the one left out may be the greatest.
    """
    peak_cfs = peaks.peak_cfs.to_numpy()
    (elements, ids), (storms, names) = pd.factorize(peaks.element_id), pd.factorize(peaks.storm)
    places, methods = elements * len(names) + storms, peaks.method.to_numpy()
    governs, governing_cfs = np.zeros(len(peaks), dtype=bool), dict[str, Floats]()
    for method in get_args(Method):
        rows = np.flatnonzero(methods == method)
        most_cfs = np.zeros(len(ids) * len(names))
        np.maximum.at(most_cfs, places[rows], peak_cfs[rows])
        tied = rows[peak_cfs[rows] >= most_cfs[places[rows]] * (1 - _TIE)]
        best = tied[np.unique(places[tied], return_index=True)[1]]
        if method in _IN_PLACE_OF:
            # It has a row only where it differs from another method, which it must then beat.
            best = best[peak_cfs[best] >= governing_cfs[_IN_PLACE_OF[method]][places[best]]]
        else:
            best = best[np.bincount(places[rows])[places[best]] == scenarios]
        governs[best] = True
        governing_cfs[method] = np.full_like(most_cfs, np.nan)
        governing_cfs[method][places[best]] = peak_cfs[best]
    return governs


def _hydrographs(flows: Flows) -> gpd.GeoDataFrame:
    if not flows.hydrographs:
        return layer([])
    times_hr, flows_cfs = zip(*(with_thin_tail(*each) for each in flows.hydrographs.values()), strict=True)
    own, counts = flows.peaks.iloc[list(flows.hydrographs)], list(map(len, times_hr))
    return layer(
        {name: own[name].to_numpy().repeat(counts) for name in ("element_id", "scenario", "storm", "method")}
        | {"time_hr": np.concatenate(times_hr), "flow_cfs": np.concatenate(flows_cfs)},
        copy=False,
    )


def _design_flows(model: Model, weather: Weather, governing: gpd.GeoDataFrame) -> Iterator[gpd.GeoDataFrame]:
    """For each kind of structure, the governing flow of its storm by each method that is allowed."""
    design = weather.basis.rules.pack.design
    places = {element.id: place for place, element in enumerate(model.first)}
    for structure, storm_name in design.structures.items():
        if not (storm := _design_storm(storm_name, weather)):
            continue
        ranks = _DESIGN_RANKS | ({"nrcs_no_ponds": 0} if structure in design.without_ponds else {})
        own = governing[(governing.storm == storm.name) & governing.method.isin(ranks)]
        undetained = own.element_id[own.method == "nrcs_no_ponds"]
        own = own[(own.why_not == "") & ~((own.method == "nrcs") & own.element_id.isin(undetained))]
        own = own.iloc[
            np.lexsort((own.method.map(ranks).to_numpy(int), own.element_id.map(places).to_numpy(int)))
        ]
        yield layer(
            {"element_id": own.element_id.to_numpy(), "structure": structure}
            | {name: own[name].to_numpy() for name in ("storm", "method", "peak_cfs", "scenario")}
        )


def _design_storm(name: str, weather: Weather) -> Storm | None:
    """One with the return period and duration of the pack's, and by choice with its name."""
    years, duration_min = return_period_of(name, weather.basis.rules)
    alike = [s for s in weather.storms if (s.years, s.duration_min or duration_min) == (years, duration_min)]
    named = [storm for storm in alike if storm.name == name]
    return next(iter(named or (alike if years else [])), None)


def _water_quality_rows(model: Model, weather: Weather) -> Iterator[Row]:
    for scenario, network in model.networks.items():
        # Acres, impervious acres and CPv add up. What is not known is NaN, and stays so.
        arrived: Confluence[Floats] = Confluence()
        for element in network:
            own = _own_amounts(element, weather) if isinstance(element, Catchment) else (0.0, 0.0, 0.0)
            amounts = sum(arrived.take(element), np.array(own))
            arrived.pass_on(element, amounts)
            area_ac, imperv_ac, cpv_acft = amounts.tolist()
            share_pct, rain_in = 100 * imperv_ac / area_ac, weather.water_quality_in
            if not isinstance(element, ChannelReach | LagReach) and not np.isnan(amounts[1:]).all():
                yield {
                    "element_id": element.id,
                    "scenario": scenario,
                    "imperv_pct": share_pct,
                    "rv": volumetric_coefficient(share_pct),
                    "wqv_acft": water_quality_volume_acft(share_pct, area_ac, rain_in),
                    "cn_modified": modified_cn(share_pct, rain_in),
                    "cpv_acft": cpv_acft,
                }


def _own_amounts(catchment: Catchment, weather: Weather) -> tuple[float, float, float]:
    area_ac, share_pct, rain_in = catchment.area_ac, imperv_pct(catchment), weather.channel_protection_in
    shares = cn_shares(catchment, weather.basis)
    cpv_acft = np.nan
    if shares and rain_in:
        cpv_acft = sum(channel_protection_volume_acft(cn, share * area_ac, rain_in) for cn, share in shares)
    return area_ac, np.nan if share_pct is None else area_ac * share_pct / 100, cpv_acft


def _storm_row(storm: Storm) -> Row:
    return {
        "storm": storm.name,
        "years": storm.years,
        "duration_hr": storm.duration_min / MIN_PER_HR or None,
        "depth_in": storm.depth_in or None,
        "distribution": storm.distribution or None,
        "source": storm.source,
    }
