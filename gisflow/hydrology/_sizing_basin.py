"""A trial basin, and quick routings through it that show which rule an outlet would break."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from math import ceil, inf

import numpy as np

from gisflow._errors import InputError
from gisflow._units import MIN_PER_HR
from gisflow.hydrology._arrays import Floats
from gisflow.hydrology._outlets import Opening, Orifice, Outlet, Riser, discharge_cfs, sill_ft
from gisflow.hydrology._pond import PondFlood, level_pool
from gisflow.hydrology._pond_checks import drain_time_hr
from gisflow.hydrology._pond_checks_criteria import Criteria, Drawdown, PondLoads
from gisflow.hydrology._storage import StageStorage, prism
from gisflow.hydrology._unit_hydrograph import volume_acft

MARGIN = 0.004
"""The share of each flow and time limit that a design leaves unused."""

_HEADS_FT = np.r_[0, 1e-6, np.geomspace(0.002, 500, 150)]
_FIRST_LOOK_MIN = 30 * MIN_PER_HR
_TRIAL_DEPTHS = 5
"""A trial basin is this many times too deep, so that a flood that does not fit still has a stage."""


@dataclass(frozen=True)
class SizingLimits:
    max_depth_ft: float = 6
    """From the floor to the top of the embankment, with the freeboard."""
    side_slope: float = 3
    min_orifice_in: float = 1
    length_to_width: float = 2
    bottom_ft: float = 100.0
    """The elevation of the floor."""
    tailwater_ft: float | None = None

    def __post_init__(self) -> None:
        for key in ("max_depth_ft", "min_orifice_in", "length_to_width"):
            if not getattr(self, key) > 0:
                raise InputError(f"{key} is {getattr(self, key):g}. Give a value above 0.")
        if not self.side_slope >= 0:
            raise InputError(f"side_slope is {self.side_slope:g}. Give 0 for walls, or 3 for sides of 3:1.")

    @property
    def pool_ft(self) -> float:
        """The stage of the drained pond."""
        return max(self.bottom_ft, -inf if self.tailwater_ft is None else self.tailwater_ft)


@dataclass(frozen=True)
class Task:
    criteria: Criteria
    loads: tuple[PondLoads, ...]
    limits: SizingLimits

    @cached_property
    def storms(self) -> tuple[str, ...]:
        """Those that give runoff in some scenario."""
        flows = (item for load in self.loads for item in load.inflows_cfs.items())
        return tuple(dict.fromkeys(storm for storm, flow_cfs in flows if flow_cfs.any()))

    @cached_property
    def drawdowns(self) -> tuple[Drawdown, ...]:
        return tuple(rule for rule in self.criteria.drawdowns if rule.storm in self.storms)

    @cached_property
    def held_storms(self) -> tuple[str, ...]:
        """Those whose whole runoff is captured."""
        return tuple(dict.fromkeys(rule.storm for rule in self.drawdowns))

    @cached_property
    def captures_acft(self) -> tuple[float, ...]:
        return tuple(load.capture_acft for load in self.loads if load.capture_acft and self.criteria.capture)

    @cached_property
    def peak_limits(self) -> tuple[tuple[PondLoads, str, float], ...]:
        """The limits that the inflow breaks."""
        return tuple(
            (load, storm, load.before_cfs[storm])
            for storm in (self.criteria.peaks.storms if self.criteria.peaks else ())
            for load in self.loads
            if storm in load.inflows_cfs and load.inflows_cfs[storm].max() > load.before_cfs.get(storm, inf)
        )

    @cached_property
    def design_storms(self) -> tuple[str, ...]:
        """Those that the riser passes without the emergency spillway."""
        below = self.criteria.below_spillway.storms if self.criteria.below_spillway else ()
        names = {*self.held_storms, *below, *(storm for _, storm, _ in self.peak_limits)}
        return tuple(storm for storm in self.storms if storm in names)

    @property
    def freeboard_ft(self) -> float:
        return self.criteria.freeboard.height_ft if self.criteria.freeboard else 0.0

    def loads_with(self, storm: str) -> Iterator[PondLoads]:
        return (load for load in self.loads if storm in load.inflows_cfs and load.inflows_cfs[storm].any())


@dataclass(frozen=True)
class Basin:
    task: Task
    width_ft: float
    """Of the floor."""
    recess_ft: float = 0.0
    """How far the low orifice lies below the floor."""

    @property
    def length_ft(self) -> float:
        return max(round(self.width_ft * self.task.limits.length_to_width, 1), 0.1)

    @cached_property
    def storage(self) -> StageStorage:
        return self.dug_to(_TRIAL_DEPTHS * self.task.limits.max_depth_ft)

    @cached_property
    def pool_acft(self) -> float:
        return self.storage.storage_at(self.task.limits.pool_ft)

    def dug_to(self, depth_ft: float) -> StageStorage:
        limits = self.task.limits
        return prism(limits.bottom_ft, self.length_ft, self.width_ft, limits.side_slope, depth_ft)

    def width_at(self, stage_ft: float) -> float:
        return self.width_ft + 2 * self.task.limits.side_slope * (stage_ft - self.task.limits.bottom_ft)


@dataclass(frozen=True)
class Trial:
    """A basin with outlets. Each result is the worst of the scenarios."""

    basin: Basin
    outlets: tuple[Outlet, ...]
    _floods: dict[tuple[int, str], PondFlood] = field(default_factory=dict)

    def stage_ft(self, storms: Sequence[str]) -> float:
        task = self.basin.task
        floods = (self._flood(load, storm) for storm in storms for load in task.loads_with(storm))
        return max((float(flood.stage_ft.max()) for flood in floods), default=task.limits.pool_ft)

    def outflow_cfs(self, storms: Sequence[str]) -> float:
        floods = (self._flood(load, storm) for storm in storms for load in self.basin.task.loads_with(storm))
        return max((float(flood.outflow_cfs.max()) for flood in floods), default=0.0)

    def broken_peak(self) -> str:
        for load, storm, limit_cfs in self.basin.task.peak_limits:
            if self._flood(load, storm).outflow_cfs.max() > limit_cfs * (1 - MARGIN):
                return f"peak_{storm}"
        return ""

    def broken_hold(self, storms: Sequence[str]) -> str:
        for rule in self.basin.task.drawdowns:
            holds = rule.bound != "at most" and rule.storm in storms
            if holds and min(self._held_pct(rule, 1 + MARGIN)) <= rule.percent * (1 + MARGIN):
                return rule.rule
        return ""

    def too_fast(self) -> str:
        """The first rule that asks for a smaller outlet, or nothing."""
        task = self.basin.task
        capture = task.criteria.capture
        if capture and min(self._capture_hr(), default=inf) < capture.min_hr * (1 + MARGIN):
            return "capture_held"
        return self.broken_peak() or self.broken_hold(task.held_storms)

    def too_slow(self) -> tuple[str, float] | None:
        """The first rule that asks for a larger outlet, with the actual value."""
        task = self.basin.task
        capture = task.criteria.capture
        if capture and (time_hr := max(self._capture_hr(), default=0)) > capture.max_hr * (1 - MARGIN):
            return "capture_drained", time_hr
        for rule in task.drawdowns:
            if rule.bound == "at most" and (held := max(self._held_pct(rule, 1 - MARGIN))) > rule.percent:
                return rule.rule, held
        return None

    def _held_pct(self, rule: Drawdown, stretch: float) -> Iterator[float]:
        for load in self.basin.task.loads_with(rule.storm):
            step = stretch * rule.time_hr(load) * MIN_PER_HR / load.step_min
            stored = self._flood(load, rule.storm, ceil(step) + 1).storage_acft
            held_acft = float(np.interp(step, np.arange(len(stored)), stored)) - self.basin.pool_acft
            yield 100 * held_acft / volume_acft(load.inflows_cfs[rule.storm], load.step_min)

    def _capture_hr(self) -> Iterator[float]:
        task, pool_acft = self.basin.task, self.basin.pool_acft
        left = task.criteria.capture.drained_pct / 100 if task.criteria.capture else 0
        for capture_acft in task.captures_acft:
            yield drain_time_hr(*self._rating[1:], pool_acft + capture_acft, pool_acft + left * capture_acft)

    def _flood(self, load: PondLoads, storm: str, steps: int = 0) -> PondFlood:
        """Routed until the peak is past, or for these steps if more."""
        inflow_cfs, key = load.inflows_cfs[storm], (id(load), storm)
        if key not in self._floods or len(self._floods[key].stage_ft) < steps:
            route = partial(
                level_pool, inflow_cfs, load.step_min, *self._rating, self.basin.task.limits.pool_ft
            )
            # Below another pond, the inflow may trickle on for weeks.
            steps = max(steps, min(len(inflow_cfs), ceil(_FIRST_LOOK_MIN / load.step_min)))
            flood = route(steps)
            rises_again = inflow_cfs[steps - 1 :].max(initial=0) > flood.outflow_cfs.max()
            self._floods[key] = route(len(inflow_cfs)) if rises_again and steps < len(inflow_cfs) else flood
        return self._floods[key]

    @cached_property
    def _rating(self) -> tuple[Floats, Floats, Floats]:
        storage, limits = self.basin.storage, self.basin.task.limits
        stage_ft = _rating_stages(self.outlets, limits.pool_ft, storage.stage_ft[-1])
        flow_cfs = discharge_cfs(self.outlets, stage_ft, limits.tailwater_ft)
        return stage_ft, storage.storage_at(stage_ft), np.maximum.accumulate(flow_cfs)


def _rating_stages(outlets: Sequence[Outlet], low_ft: float, high_ft: float) -> Floats:
    """Closest just above each sill, where flow changes fastest."""
    risers = [outlet for outlet in outlets if isinstance(outlet, Riser)]
    parts = [*outlets, *(opening for riser in risers for opening in riser.openings)]
    sills = {low_ft, *map(sill_ft, parts), *(riser.crest_ft for riser in risers)}
    lows = sorted(sill for sill in sills if low_ft <= sill < high_ft)
    graded = [
        low + _HEADS_FT[up - low > _HEADS_FT] for low, up in zip(lows, [*lows[1:], high_ft], strict=True)
    ]
    crowns = [crown_ft(part) for part in parts if isinstance(part, Orifice)]
    return np.unique(np.clip(np.concatenate([*graded, crowns, [high_ft]]), low_ft, high_ft))


def crown_ft(opening: Opening) -> float:
    """The top of an orifice, or the crest of a weir."""
    return opening.invert_ft + opening.height_ft if isinstance(opening, Orifice) else opening.crest_ft


def ladder(least: float, most: float, ratio: float, unit: float) -> list[float]:
    """Sizes that can be built: the least, then whole units, each about this ratio above the last.

    >>> ladder(1, 2, 1.2, 0.25)
    [1, 1.25, 1.5, 1.75, 2.0]
    """
    rungs = np.geomspace(least, max(most, least), ceil(np.log(max(most / least, 1)) / np.log(ratio)) + 1)
    sizes = np.unique(np.round(unit * np.round(rungs / unit), 6))
    return [least, *sizes[(sizes > least) & (sizes <= most)].tolist()]


def count_passing(sizes: Sequence[float], passes: Callable[[float], bool]) -> int:
    """How many sizes pass, where those that do come first."""
    if not sizes or not passes(sizes[0]):
        return 0
    return bisect_left(sizes, True, lo=1, key=lambda size: not passes(size))


def rounded_up(value: float, unit: float) -> float:
    return round(unit * ceil(value / unit - 1e-9), 6)
