"""The tabular hydrograph method (TR-55 ch. 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gisflow._units import AC_PER_SQMI, MIN_PER_HR
from gisflow.hydrology._arrays import Floats

Values = Sequence[float] | Floats


@dataclass(frozen=True, eq=False)
class TabularExhibit:
    """TR-55 exhibit 5 for one rainfall type. The axes of `csm_per_in` are the other fields, in order."""

    tc_hr: Floats
    ia_over_p: Floats
    travel_hr: Floats
    time_hr: Floats
    csm_per_in: Floats

    def covers(self, tc_min: Values, travel_min: Values) -> NDArray[np.bool_]:
        """For each subarea."""
        tc_hr, travel_hr = np.asarray(tc_min) / MIN_PER_HR, np.asarray(travel_min) / MIN_PER_HR
        return np.asarray((tc_hr <= self.tc_hr[-1]) & (travel_hr <= self.travel_hr[-1]))


def tabular_hydrograph(
    exhibit: TabularExhibit,
    area_ac: Values,
    runoff_in: Values,
    ia_over_p: Values,
    tc_min: Values,
    travel_min: Values,
) -> tuple[Floats, Floats]:
    """The times in hours and the flows at a point, from the subareas above it (TR-55 eq. 5-1).

    Each argument has a value for each subarea; `travel_min` runs from its outlet to the point.
    """
    if not exhibit.covers(tc_min, travel_min).all():
        raise ValueError("TR-55 exhibit 5 ends at a Tc of 2 hours and a travel time of 3.")
    subareas = map(np.asarray, (area_ac, runoff_in, ia_over_p, tc_min, travel_min))
    return exhibit.time_hr, tabular_flows_cfs(exhibit, np.array([0, len(area_ac)]), *subareas)[0]


def tabular_flows_cfs(
    exhibit: TabularExhibit,
    cuts: NDArray[np.intp],
    area_ac: Floats,
    runoff_in: Floats,
    ia_over_p: Floats,
    tc_min: Floats,
    travel_min: Floats,
) -> Floats:
    """A row of flows for each of several points, whose subareas lie between one cut and the next."""
    tc_rows, travel_rows = _rounded(exhibit, tc_min / MIN_PER_HR, travel_min / MIN_PER_HR)
    places = tc_rows, _nearest(exhibit.ia_over_p, ia_over_p), travel_rows
    unit_flows = exhibit.csm_per_in.reshape(-1, len(exhibit.time_hr))
    rows = np.ravel_multi_index(places, exhibit.csm_per_in.shape[:3])
    weights = csr_array((area_ac / AC_PER_SQMI * runoff_in, rows, cuts), (len(cuts) - 1, len(unit_flows)))
    return np.asarray(weights @ unit_flows)


def _rounded(exhibit: TabularExhibit, tc_hr: Floats, travel_hr: Floats) -> tuple[NDArray[np.intp], ...]:
    """Of TR-55's three ways to round Tc and Tt, the one closest in their sum, and then in Tc."""
    tc_down, tc_up = _either_side(exhibit.tc_hr, tc_hr)
    travel_down, travel_up = _either_side(exhibit.travel_hr, travel_hr)

    def errors(tc_rows: NDArray[np.intp], travel_rows: NDArray[np.intp]) -> tuple[Floats, Floats]:
        tc_error = exhibit.tc_hr[tc_rows] - tc_hr
        return np.abs(tc_error + exhibit.travel_hr[travel_rows] - travel_hr).round(9), np.abs(tc_error)

    best = _nearest(exhibit.tc_hr, tc_hr), _nearest(exhibit.travel_hr, travel_hr)
    for other in (tc_down, travel_up), (tc_up, travel_down):
        (in_sum, in_tc), (least_in_sum, least_in_tc) = errors(*other), errors(*best)
        closer = (in_sum < least_in_sum) | ((in_sum == least_in_sum) & (in_tc < least_in_tc))
        best = np.where(closer, other[0], best[0]), np.where(closer, other[1], best[1])
    return best


def _nearest(rows: Floats, values: Floats) -> NDArray[np.intp]:
    """Midway between two, the lower."""
    above = np.searchsorted(rows, values).clip(1, len(rows) - 1)
    return np.asarray(above - (values - rows[above - 1] <= rows[above] - values))


def _either_side(rows: Floats, values: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    below = np.searchsorted(rows, values + 1e-9) - 1
    return np.maximum(below, 0), np.minimum(np.searchsorted(rows, values - 1e-9), len(rows) - 1)
