"""Warnings where a storm takes a method outside its limits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter

import numpy as np

from gisflow._notes import Caution
from gisflow._wording import first_few
from gisflow.hydrology._arrays import Mask
from gisflow.hydrology._curve_number import initial_abstraction_in
from gisflow.hydrology._graphical import IA_OVER_P_RANGE, MOST_PONDING_PCT
from gisflow.hydrology._network import Junction, Subarea
from gisflow.hydrology._upstream import Upstream
from gisflow.rules._pack import Method
from gisflow.rules._tables import rainfall_type
from gisflow.study._allowed import Texts
from gisflow.study._peaks import ByMethod, StormRun

_MOST_ROWS_ALIKE = 5
_MOST_PLACES_NAMED = 10

Flag = tuple[str, str, str]
"""A code, a message and an element's id."""
_Found = Iterator[tuple[Mask, str, str]]


def storm_flags(
    upstream: Upstream, peaks: ByMethod, reasons: Mapping[Method, Texts], run: StormRun
) -> list[Flag]:
    """In the order of the elements."""
    subareas = upstream.are(Subarea)
    places = subareas | upstream.are(Junction)
    has = defaultdict[str, Mask](
        lambda: np.zeros_like(places), {name: own.found for name, own in peaks.items()}
    )
    of_any = *_not_allowed(has, reasons), *_left_out(upstream, has, run)
    flags = [
        (at, code, message)
        for among, found in ((subareas, _of_subareas(upstream, peaks, run)), (places, of_any))
        for where, code, message in found
        for at in np.flatnonzero(where & among).tolist()
    ]
    return [
        (code, message, upstream.elements[at].id) for at, code, message in sorted(flags, key=itemgetter(0))
    ]


def gathered(cases: Iterable[tuple[str, str, Iterable[Flag]]]) -> Iterator[Caution]:
    """From the flags of each scenario and storm, so that each warning is given once."""
    alike: dict[tuple[str, str], dict[str, dict[str, list[str]]]] = {}
    for scenario, storm, flags in cases:
        for code, message, element_id in flags:
            own = alike.setdefault((code, message), {}).setdefault(element_id, {})
            own.setdefault(scenario, []).append(storm)
    for (code, message), places in alike.items():
        if len(places) > _MOST_ROWS_ALIKE:
            storms = dict.fromkeys(
                name for own in places.values() for names in own.values() for name in names
            )
            named = first_few(places, _MOST_PLACES_NAMED)
            where = f"at {len(places):,} places, in any of {', '.join(storms)}: {named}"
            yield Caution(code, f"{message} [{where}]")
            continue
        for element_id, own in places.items():
            listed = "; ".join(f"{scenario}: {', '.join(names)}" for scenario, names in own.items())
            yield Caution(code, f"{message} [{listed}]", element_id)


def _of_subareas(upstream: Upstream, peaks: ByMethod, run: StormRun) -> _Found:
    rules, own = run.basis.rules, upstream.cuts[:-1]
    least_in = rules.pack.curve_numbers.min_runoff_in
    if not run.storm.water_quality:
        cited = rules.cited("curve_numbers.min_runoff_in")
        message = f"Runoff is under {least_in:g} in, where the CN method is less accurate {cited}."
        yield upstream.runoff_in[own] < least_in, "small_runoff", message
    if not (graphical := peaks.get("graphical")):
        return
    yield (
        graphical.found & (upstream.ponding_pct[own] > MOST_PONDING_PCT) & (graphical.values["fp"] < 1),
        "much_ponding",
        f"Ponds and swamps cover over {MOST_PONDING_PCT:g}%, where TR-55 Table 4-2 ends. Route them.",
    )
    low, high = IA_OVER_P_RANGE
    ratio = np.round(initial_abstraction_in(upstream.cn[own]) / run.storm.depth_in, 2)
    for beyond, side, limit in ((ratio < low, "under", low), (ratio > high, "over", high)):
        message = f"Ia/P is {side} {limit}, so the graphical and tabular peaks take that limit."
        yield beyond & graphical.found & (graphical.values["peak_cfs"] != 0), "ia_over_p", message


def _not_allowed(has: Mapping[str, Mask], reasons: Mapping[Method, Texts]) -> _Found:
    relied_on: tuple[tuple[Method, Mask, str], ...] = (
        ("nrcs", has["nrcs"], "NRCS hydrograph"),
        ("rational", has["rational"] & ~has["nrcs"], "Rational peak"),
    )
    for method, where, name in relied_on:
        for reason in filter(None, set(reasons[method][where]) if method in reasons else ()):
            message = f"The {name} is outside the rules: {reason}."
            yield where & (reasons[method] == reason), "method_not_allowed", message
    if "rational_partial" in reasons:
        yield (
            has["rational_partial"] & (reasons["rational_partial"] == ""),
            "partial_area",
            "Part of the area gives a higher Rational peak than the whole: see rational_partial.",
        )


def _left_out(upstream: Upstream, has: Mapping[str, Mask], run: StormRun) -> _Found:
    ends = np.array([element.to is None for element in upstream.elements])
    if run.curve:
        message = "There is no Rational peak: the rainfall has no intensity for this Tc."
        yield ~np.isnan(upstream.mean(upstream.c)) & ~has["rational"], "method_left_out", message
        unwarned = ends & has["rational"]
        for method in run.on_request:
            message = f"There is no {method} hydrograph: it needs 3 hours of rain, and a shorter Tc."
            yield unwarned & ~has[method], "method_left_out", message
            unwarned = unwarned & has[method]
    if rainfall_type(run.storm.distribution) in ("II", "III"):
        message = "There is no tabular peak: TR-55 exhibit 5 ends at a Tc of 2 hours and a travel time of 3."
        yield ends & has["graphical"] & ~has["tabular"], "method_left_out", message
