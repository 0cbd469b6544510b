"""A subbasin's CN, C and impervious share, from its covers."""

from collections import defaultdict

from gisflow.hydrology._curve_number import climate_adjusted_cn, cn_for_condition
from gisflow.overlay._catchment import Basis, Catchment, CoverArea
from gisflow.rules._coefficients import STEEPEST

CnShares = tuple[tuple[float, float], ...]


def unadjusted_cn(catchment: Catchment) -> float | None:
    return catchment.cn or catchment.covers_cn


def area_weighted_cn(catchment: Catchment, basis: Basis) -> float | None:
    """As the manuals have it: weighted first, then adjusted and floored."""
    cn = unadjusted_cn(catchment)
    return cn and _adjusted(cn, imperv_pct(catchment), basis)


def cover_cn_shares(catchment: Catchment, basis: Basis) -> CnShares:
    """Each CN among the covers with its share of the area, for weighting by runoff."""
    whole = area_weighted_cn(catchment, basis)
    if whole is None or catchment.cn is not None:
        return ((whole, 1.0),) if whole else ()
    shares: defaultdict[float, float] = defaultdict(float)
    covered_ac = sum(part.area_ac for part in catchment.covers)
    for part in catchment.covers:
        cn = part.cn
        assert cn is not None
        shares[_adjusted(cn, part.cover.imperv_pct, basis)] += part.area_ac / covered_ac
    return tuple(shares.items())


def cn_shares(catchment: Catchment, basis: Basis) -> CnShares:
    """As the study weights them."""
    if basis.cn_weighting == "runoff":
        return cover_cn_shares(catchment, basis)
    cn = area_weighted_cn(catchment, basis)
    return ((cn, 1.0),) if cn else ()


def imperv_pct(catchment: Catchment) -> float | None:
    if catchment.imperv_pct is not None:
        return catchment.imperv_pct
    return catchment.covers_imperv_pct


def ponding_pct(catchment: Catchment) -> float:
    if catchment.ponding_pct is not None:
        return catchment.ponding_pct
    return catchment.covers_ponding_pct or 0.0


def composite_c(catchment: Catchment, years: float, basis: Basis) -> float | None:
    return catchment.c or catchment.mean(cover_c(part, catchment, years, basis) for part in catchment.covers)


def cover_c(part: CoverArea, catchment: Catchment, years: float, basis: Basis) -> float | None:
    slope = STEEPEST if catchment.slope is None else catchment.slope
    return basis.coefficients.of(part.cover, part.land_use, part.hsg or "D", slope, years)


def _adjusted(cn: float, imperv_pct: float | None, basis: Basis) -> float:
    if basis.cn_adjustment:
        cn = climate_adjusted_cn(cn, basis.cn_adjustment, imperv_pct or 0.0)
    return min(max(cn_for_condition(cn, basis.arc), basis.rules.pack.curve_numbers.floor), 100.0)
