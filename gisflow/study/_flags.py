"""Warnings where a model takes a method outside its limits, whatever the storm."""

from collections.abc import Iterator
from functools import lru_cache

from gisflow._notes import Caution
from gisflow._units import AC_PER_SQMI
from gisflow.hydrology._curve_number import runoff_in
from gisflow.hydrology._network import drainage_areas_ac
from gisflow.overlay._catchment import Catchment
from gisflow.overlay._composites import (
    area_weighted_cn,
    composite_c,
    cover_cn_shares,
    imperv_pct,
    unadjusted_cn,
)
from gisflow.overlay._timing import MAP_YEARS, unfloored_tc_min
from gisflow.study._departures import departures
from gisflow.study._model import Model
from gisflow.study._schema import Study
from gisflow.study._weather import Weather

_WEIGHTING_GAP_IN, _WEIGHTING_GAP_SHARE = 0.1, 0.25
"""The two ways of weighting differ enough to tell when they are apart by both of these."""
_cover_runoff_in = lru_cache(maxsize=4096)(runoff_in)


def model_cautions(study: Study, model: Model, weather: Weather) -> Iterator[Caution]:
    rules = weather.basis.rules
    if study.hydrology.arc not in rules.pack.curve_numbers.arc:
        cited = rules.cited("curve_numbers.arc")
        yield Caution(
            "arc",
            f"Antecedent condition {study.hydrology.arc} is not the manual's, and needs a reason {cited}.",
        )
    most_sqmi = rules.pack.rainfall.max_point_rainfall_sqmi
    own_ac = {each.id: each.area_ac for each in model.first if isinstance(each, Catchment)}
    areas_ac = drainage_areas_ac(model.first, own_ac)
    for element in model.first:
        if (
            element.to is None
            and areas_ac[element.id] > most_sqmi * AC_PER_SQMI
            and study.rainfall.areal_reduction == 1
        ):
            message = (
                f"Point rainfall is spread over {areas_ac[element.id] / AC_PER_SQMI:.1f} mi², which "
                f"overstates it past {most_sqmi:g} mi². Consider rainfall.areal_reduction."
            )
            yield Caution("point_rainfall", message, element.id)
    yield from departures(model, weather)
    yield from _lacking_c(study, model, weather)
    for scenario in model.networks:
        for catchment in model.catchments(scenario):
            for code, message in (*_of_catchment(catchment, weather), *_of_weighting(catchment, weather)):
                yield Caution(code, f"{message} [{scenario}]", catchment.id)


def _lacking_c(study: Study, model: Model, weather: Weather) -> Iterator[Caution]:
    """Where the Rational method is in use, or asked for, and some land has no C."""
    lacking = {
        (catchment.id, scenario): composite_c(catchment, MAP_YEARS, weather.basis) is None
        for scenario in model.networks
        for catchment in model.catchments(scenario)
    }
    if study.hydrology.methods or not all(lacking.values()):
        methods = " or ".join(["rational", *study.hydrology.methods])
        for element_id, scenario in (case for case, lacks in lacking.items() if lacks):
            message = (
                f"It has no C, so there is no {methods} flow here or below, and none governs. [{scenario}]"
            )
            yield Caution("method_left_out", message, element_id)


def _of_catchment(catchment: Catchment, weather: Weather) -> Iterator[tuple[str, str]]:
    basis, rules = weather.basis, weather.basis.rules
    own_min, least_min = unfloored_tc_min(catchment, MAP_YEARS, basis), rules.pack.travel_time.min_tc_min
    if own_min < least_min:
        yield (
            "tc_floor",
            f"Tc of {own_min:.1f} min was raised to {least_min:g} {rules.cited('travel_time.min_tc_min')}.",
        )
    sheets = [part.segment for part in catchment.path if part.segment.kind == "sheet"]
    by_path = catchment.tc_min is None and catchment.tc_method in ("kirpich", "lag")
    if by_path and catchment.slope is not None and catchment.slope < rules.pack.travel_time.min_slope:
        yield (
            "slope_floor",
            f"Its slope of {catchment.slope:g} is so low that Tc takes the pack's least. Check it.",
        )
    if catchment.slope is not None and any(
        sheet.slope <= rules.pack.travel_time.min_slope for sheet in sheets
    ):
        yield (
            "slope_floor",
            "Its sheet flow is on the least slope that is used, which makes Tc long. Check the ground.",
        )
    cn, floor = unadjusted_cn(catchment), rules.pack.curve_numbers.floor
    if cn is not None and area_weighted_cn(catchment, basis) == floor != cn:
        yield "cn_floor", f"The CN was raised to {floor:g} {rules.cited('curve_numbers.floor')}."
    most_ac = rules.pack.hydrographs.max_subbasin_ac
    if most_ac and catchment.area_ac > most_ac:
        yield (
            "large_subbasin",
            f"One subbasin of over {most_ac:g} ac should be divided "
            f"{rules.cited('hydrographs.max_subbasin_ac')}.",
        )
    if not any(storm.depth_in for storm in weather.storms):
        return
    if cn is None:
        yield "method_left_out", "It has no CN, so there is no NRCS flow here or below."
    elif imperv_pct(catchment) is None and any(storm.water_quality for storm in weather.storms):
        yield (
            "no_impervious_share",
            "It has no imperv_pct, so no WQv; the water quality storm takes its plain CN.",
        )


def _of_weighting(catchment: Catchment, weather: Weather) -> Iterator[tuple[str, str]]:
    cn, shares = area_weighted_cn(catchment, weather.basis), cover_cn_shares(catchment, weather.basis)
    if cn is None or len(shares) < 2:
        return
    for storm in sorted(weather.storms, key=lambda storm: storm.depth_in):
        by_area_in = runoff_in(storm.depth_in, cn)
        by_runoff_in = sum(share * _cover_runoff_in(storm.depth_in, own) for own, share in shares)
        gap_in = abs(by_runoff_in - by_area_in)
        if gap_in > max(_WEIGHTING_GAP_IN, _WEIGHTING_GAP_SHARE * by_area_in) and not storm.water_quality:
            yield (
                "cn_weighting",
                (
                    f"In {storm.name} the runoff is {by_area_in:.2f} in with the CN weighted by area, but "
                    f"{by_runoff_in:.2f} in weighted by runoff. hydrology.cn_weighting chooses; it is "
                    f"{weather.basis.cn_weighting}."
                ),
            )
            return
