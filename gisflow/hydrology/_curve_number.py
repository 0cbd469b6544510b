"""Curve numbers and the NRCS runoff equation (TR-55 ch. 2)."""

from collections.abc import Sequence
from math import sqrt
from typing import Literal, TypeVar, overload

import numpy as np

from gisflow.hydrology._arrays import Floats

IMPERVIOUS_CN = 98.0
_TINY = 1e-300
Arc = Literal["I", "II", "III"]
"""The antecedent runoff condition."""
Amount = TypeVar("Amount", float, Floats)
"""One value, or an array of them."""


def retention_in(cn: Amount) -> Amount:
    """The potential retention S (TR-55 eq. 2-4).

    >>> retention_in(80)
    2.5
    """
    return 1000 / cn - 10


def initial_abstraction_in(cn: Amount) -> Amount:
    """The rain that is lost before any runs off, Ia (TR-55 eq. 2-2).

    >>> initial_abstraction_in(80)
    0.5
    """
    return 0.2 * retention_in(cn)


@overload
def runoff_in(rain_in: float, cn: float) -> float: ...
@overload
def runoff_in(rain_in: Floats, cn: float | Floats) -> Floats: ...
@overload
def runoff_in(rain_in: float, cn: Floats) -> Floats: ...
def runoff_in(rain_in: float | Floats, cn: float | Floats) -> float | Floats:
    """The runoff from a depth of rain (TR-55 eq. 2-3). The depth and the CN may be arrays.

    >>> round(runoff_in(5.8, 85), 1)
    4.1
    """
    if isinstance(rain_in, float) and isinstance(cn, float):
        over = rain_in - initial_abstraction_in(cn)
        return float(over * over / (over + retention_in(cn))) if over > 0 else 0.0
    cns = np.asarray(cn, dtype=np.float64)
    excess = np.maximum(np.asarray(rain_in, dtype=np.float64) - initial_abstraction_in(cns), 0.0)
    # No rain on CN 100 would be 0 over 0.
    runoff = excess * excess / (excess + np.maximum(retention_in(cns), _TINY))
    return runoff if runoff.ndim else float(runoff)


def composite_cn(pervious_cn: float, imperv_pct: float, unconnected_pct: float = 0.0) -> float:
    """The CN of land that is partly impervious (TR-55 figures 2-3 and 2-4).

    `unconnected_pct` is the part of the impervious area that spreads over pervious ground. It earns credit
    only on land that is under 30% impervious.

    >>> round(composite_cn(61, 20)), round(composite_cn(61, 20, unconnected_pct=75))
    (68, 66)
    """
    credit = 0.5 * unconnected_pct / 100 if imperv_pct < 30 else 0.0
    return pervious_cn + imperv_pct / 100 * (IMPERVIOUS_CN - pervious_cn) * (1 - credit)


def cn_for_runoff(rain_in: float, runoff_in: float) -> float:
    """The CN that gives this runoff from this rain (Charlotte-Mecklenburg SCM manual, eq. 3.4).

    >>> round(cn_for_runoff(5.8, 4.114))
    85
    """
    return 1000 / (10 + 5 * rain_in + 10 * runoff_in - 10 * sqrt(runoff_in**2 + 1.25 * runoff_in * rain_in))


def weighted_cn(cns: Sequence[float], areas_ac: Sequence[float], rain_in: float | None = None) -> float:
    """One CN for several covers: weighted by area (TR-55 worksheet 2) or, given the rain, by runoff.

    >>> round(weighted_cn([86, 55], [30, 15]), 2)
    75.67
    """
    runoffs = [] if rain_in is None else [runoff_in(rain_in, cn) for cn in cns]
    if rain_in is None or not any(runoffs):
        return float(np.average(cns, weights=areas_ac))
    return cn_for_runoff(rain_in, float(np.average(runoffs, weights=areas_ac)))


def cn_for_condition(cn: float, arc: Arc) -> float:
    """A CN for dry (I) or wet (III) ground, from the average (II) one (Georgetown County, eq. 2-14, 2-15).

    >>> round(cn_for_condition(80, "I")), round(cn_for_condition(80, "III"))
    (63, 90)
    """
    return cn if arc == "II" else {"I": 4.2 * cn / (10 - 0.058 * cn), "III": 23 * cn / (10 + 0.13 * cn)}[arc]


def climate_adjusted_cn(cn: float, adjustment: float, imperv_pct: float = 0.0) -> float:
    """A CN with a regional adjustment added to its pervious part, kept between its dry and wet values.

    >>> climate_adjusted_cn(80, -10, imperv_pct=50)
    75.0
    """
    adjusted = cn + adjustment * (1 - imperv_pct / 100)
    return min(max(adjusted, cn_for_condition(cn, "I")), cn_for_condition(cn, "III"))


def compacted_group(group: str) -> str:
    """The next soil group down in infiltration, for ground that has been graded or driven over.

    >>> compacted_group("B"), compacted_group("D")
    ('C', 'D')
    """
    return {"A": "B", "B": "C", "C": "D", "D": "D"}[group]
