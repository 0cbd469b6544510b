"""Every method's peak at every element, for one storm on one scenario."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np

from gisflow._spatial import Floats
from gisflow._units import IN_PER_FT, MIN_PER_HR, S_PER_MIN, SQFT_PER_AC
from gisflow.hydrology._arrays import Mask
from gisflow.hydrology._curve_number import initial_abstraction_in, runoff_in
from gisflow.hydrology._floods import Floods, Router
from gisflow.hydrology._graphical import graphical_peak_cfs, pond_factor
from gisflow.hydrology._idf import IdfCurve
from gisflow.hydrology._network import Element, ids_below, without_ponds
from gisflow.hydrology._pond import Pond
from gisflow.hydrology._rational import (
    VARIABLE_INTENSITY_STORM_MIN,
    partial_area_peaks,
    rational_peak_cfs,
    triangular_hydrograph,
    variable_intensity_hydrograph,
)
from gisflow.hydrology._tabular import TabularExhibit, tabular_flows_cfs
from gisflow.hydrology._upstream import Upstream, accumulate
from gisflow.overlay._catchment import Basis
from gisflow.rules._coefficients import frequency_factor
from gisflow.rules._pack import Method
from gisflow.rules._storms import Storm
from gisflow.rules._tables import rainfall_type, tabular_exhibit

ROUTED = ("nrcs", "nrcs_no_ponds")
PEAK_FIELDS = (
    *("peak_cfs", "tc_min", "peak_hr", "runoff_in", "volume_acft"),
    *("cn", "c", "cf", "intensity_in_hr", "fp"),
)
_PARTIAL_MARGIN = 1.001

Hydrograph = tuple[Floats, Floats]
"""Times in hours, and flows."""


@dataclass(frozen=True)
class Peaks:
    """One method's results, with an entry for each element of an `Upstream`."""

    found: Mask
    """Where the method gives a peak. The values elsewhere mean nothing."""
    values: Mapping[str, Floats]
    """Those of `PEAK_FIELDS` that the method has."""
    hydrographs: Mapping[int, Hydrograph] = field(default_factory=dict)


ByMethod = dict[Method, Peaks]


@dataclass(frozen=True)
class StormRun:
    """What the methods share in one storm."""

    storm: Storm
    basis: Basis
    step_min: float
    on_request: Sequence[str]
    keeps_hydrograph: Callable[[str], bool]

    @cached_property
    def curve(self) -> IdfCurve | None:
        found = self.basis.climate.intensity_curve(self.storm.years)
        return found.curve if found else None

    @cached_property
    def cf(self) -> float:
        return frequency_factor(self.basis.rules.pack.rational, self.storm.years or 1)


class Routed(NamedTuple):
    floods: Floods | None = None
    """None in a storm without a depth."""
    undetained: Floods | None = None
    """The flows below ponds as if there were none, where the pack sizes some structures so."""


class Routers(NamedTuple):
    """For the storms that find the same elements."""

    whole: Router
    pondless: Router | None
    below_ponds: Mask

    def route(self, run: StormRun) -> Routed:
        if not run.storm.depth_in:
            return Routed()
        rain_in = run.storm.cumulative_in(run.step_min)
        floods = self.whole.floods(rain_in)
        return Routed(floods, self.pondless.floods(rain_in).only(self.below_ponds) if self.pondless else None)


def routers_of(elements: Sequence[Element], run: StormRun) -> Routers:
    def router(own: Sequence[Element]) -> Router:
        return Router(own, run.step_min, run.keeps_hydrograph)

    below = ids_below(elements, (element.id for element in elements if isinstance(element, Pond)))
    pondless = (
        router(without_ponds(elements)) if below and run.basis.rules.pack.design.without_ponds else None
    )
    return Routers(router(elements), pondless, np.array([element.id in below for element in elements]))


def peaks_of(
    elements: Sequence[Element], run: StormRun, routed: Routed
) -> Iterator[tuple[Upstream, ByMethod]]:
    floods = routed.floods or Floods.unknown(len(elements))

    def flow_cfs(above: Upstream) -> float:
        if run.curve and (rational := _rational(above, run.curve, run.cf)).found.item():
            return rational.values["peak_cfs"].item()
        return float(np.nan_to_num(floods.peak_cfs[above.positions]).item())

    for upstream in accumulate(elements, run.storm.depth_in, flow_cfs):
        peaks: ByMethod = {"nrcs": _nrcs(upstream, floods, run.step_min)}
        if routed.undetained and routed.undetained.known.any():
            peaks["nrcs_no_ponds"] = _nrcs(upstream, routed.undetained, run.step_min)
        # A pond's flow is its outflow, which only routing can give.
        unrouted = ~upstream.are(Pond)
        if floods.known.any():
            peaks |= _tr55_peaks(upstream, peaks["nrcs"].found & unrouted, run)
        if run.curve:
            whole = _rational(upstream, run.curve, run.cf)
            peaks["rational"] = whole = Peaks(whole.found & unrouted, whole.values)
            peaks["rational_partial"] = _partial(whole, upstream, run.curve, run.cf)
            peaks |= _drawn_from_rational(whole, upstream, run.curve, run)
        yield upstream, peaks


def _nrcs(upstream: Upstream, floods: Floods, step_min: float) -> Peaks:
    own, step_hr = upstream.positions, step_min / MIN_PER_HR
    peak_cfs, held_acft = floods.peak_cfs[own], floods.volume_acft[own]
    values = {
        "peak_cfs": peak_cfs,
        "tc_min": upstream.tc_min,
        "peak_hr": np.where(peak_cfs != 0, floods.peak_step[own] * step_hr, nan),
        "runoff_in": held_acft / upstream.total_ac * IN_PER_FT,
        "volume_acft": held_acft,
        "cn": upstream.mean(upstream.cn),
    }
    hydrographs = {
        at: (step_hr * np.arange(len(flows)), flows)
        for at, flows in enumerate(map(floods.hydrographs.get, own.tolist()))
        if flows is not None
    }
    return Peaks(floods.known[own], values, hydrographs)


def _tr55_peaks(upstream: Upstream, found: Mask, run: StormRun) -> ByMethod:
    kind, rain_in = rainfall_type(run.storm.distribution), run.storm.depth_in
    if kind is None:
        return {}
    area_ac, cn = upstream.total_ac, upstream.mean(upstream.cn)
    rule = run.basis.rules.pack.methods.get("graphical")
    ponding_pct = upstream.mean(upstream.ponding_pct)
    fp = pond_factor(ponding_pct) if rule is None or rule.pond_factor else np.ones_like(cn)
    values = {"peak_cfs": graphical_peak_cfs(area_ac, cn, upstream.tc_min, rain_in, kind, fp), "fp": fp}
    peaks: ByMethod = {"graphical": Peaks(found, values | _with_runoff(upstream, runoff_in(rain_in, cn)))}
    if kind in ("II", "III"):
        peaks["tabular"] = _tabular(upstream, found, tabular_exhibit(kind), run)
    return peaks


def _tabular(upstream: Upstream, found: Mask, exhibit: TabularExhibit, run: StormRun) -> Peaks:
    times_min = upstream.own_tc_min, upstream.travel_min
    found = found & ~upstream.anywhere(~exhibit.covers(*times_min))
    ratios = initial_abstraction_in(upstream.cn) / run.storm.depth_in
    flows = tabular_flows_cfs(
        exhibit, upstream.cuts, upstream.area_ac, upstream.runoff_in, ratios, *times_min
    )
    peak_hr = np.where(flows.any(axis=1), exhibit.time_hr[flows.argmax(axis=1)], nan)
    values = {"peak_cfs": flows.max(axis=1), "peak_hr": peak_hr}
    kept = (at for at in np.flatnonzero(found).tolist() if run.keeps_hydrograph(upstream.elements[at].id))
    hydrographs = {at: (exhibit.time_hr, flows[at].copy()) for at in kept}
    return Peaks(found, values | _with_runoff(upstream, upstream.mean(upstream.runoff_in)), hydrographs)


def _with_runoff(upstream: Upstream, depth_in: Floats) -> dict[str, Floats]:
    return {
        "tc_min": upstream.tc_min,
        "runoff_in": depth_in,
        "volume_acft": depth_in * upstream.total_ac / IN_PER_FT,
        "cn": upstream.mean(upstream.cn),
    }


def _rational(upstream: Upstream, curve: IdfCurve, cf: float) -> Peaks:
    c = upstream.mean(upstream.c)
    found = ~np.isnan(c) & curve.covers_each(upstream.tc_min)
    values = _rational_terms(c, np.where(found, upstream.tc_min, nan), curve, cf)
    peak_cfs = rational_peak_cfs(c, values["intensity_in_hr"], upstream.total_ac, cf)
    return Peaks(found, values | {"peak_cfs": peak_cfs})


def _rational_terms(c: Floats, tc_min: Floats, curve: IdfCurve, cf: float) -> dict[str, Floats]:
    intensity = curve.intensity_in_hr(np.nan_to_num(tc_min))
    return {"tc_min": tc_min, "c": c, "cf": np.full_like(c, cf), "intensity_in_hr": intensity}


def _partial(whole: Peaks, upstream: Upstream, curve: IdfCurve, cf: float) -> Peaks:
    peak_cfs, tc_min = np.full((2, len(whole.found)), nan)
    points = np.arange(len(whole.found)).repeat(np.diff(upstream.cuts))
    if (asked := whole.found & upstream.divided).any():
        rows = (each[asked[points]] for each in (upstream.area_ac, upstream.c, upstream.arrival_min))
        peak_cfs[asked], tc_min[asked] = partial_area_peaks(points[asked[points]], *rows, curve=curve, cf=cf)
    arrived = upstream.arrival_min <= tc_min[points]
    found = peak_cfs > _PARTIAL_MARGIN * whole.values["peak_cfs"]
    c = upstream.mean(upstream.c * arrived) / np.where(found, upstream.mean(1.0 * arrived), nan)
    return Peaks(found, _rational_terms(c, tc_min, curve, cf) | {"peak_cfs": peak_cfs})


def _drawn_from_rational(whole: Peaks, upstream: Upstream, curve: IdfCurve, run: StormRun) -> ByMethod:
    peak_cfs, tc_min, c, area_ac = (
        *map(whole.values.__getitem__, ("peak_cfs", "tc_min", "c")),
        upstream.total_ac,
    )

    def drawn(found: Mask, draw: Callable[[int], tuple[Floats, Floats]]) -> Peaks:
        drawn_cfs, peak_hr, held_acft = np.full((3, len(found)), nan)
        hydrographs = {}
        for at in np.flatnonzero(found).tolist():
            time_min, flows = draw(at)
            drawn_cfs[at], peak_hr[at] = (
                flows.max(),
                time_min[flows.argmax()] / MIN_PER_HR if flows.any() else nan,
            )
            held_acft[at] = np.trapezoid(flows, time_min) * S_PER_MIN / SQFT_PER_AC
            if run.keeps_hydrograph(upstream.elements[at].id):
                hydrographs[at] = time_min / MIN_PER_HR, flows
        values = {"peak_cfs": drawn_cfs, "peak_hr": peak_hr, "volume_acft": held_acft}
        return Peaks(
            found, {**whole.values, **values, "runoff_in": held_acft / area_ac * IN_PER_FT}, hydrographs
        )

    peaks: ByMethod = {}
    if "triangular" in run.on_request:
        peaks["triangular"] = drawn(whole.found, lambda at: triangular_hydrograph(peak_cfs[at], tc_min[at]))
    if "variable_intensity" in run.on_request and curve.covers(VARIABLE_INTENSITY_STORM_MIN):
        peaks["variable_intensity"] = drawn(
            whole.found & (tc_min <= VARIABLE_INTENSITY_STORM_MIN),
            lambda at: variable_intensity_hydrograph(c[at], area_ac[at], tc_min[at], curve, run.cf),
        )
    return peaks
