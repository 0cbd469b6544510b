"""A flow path cut into the few stretches, each with one kind of flow, that an engineer would list."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow.hydrology._sections import Section
from gisflow.hydrology._travel_time import OverlandEquations, SegmentKind
from gisflow.overlay._steps import Ground, Steps
from gisflow.terrain._types import Conduit

UNMAPPED_CHANNEL_FACTOR = 5.0
"""Flow from this many times `channel_ac` is in a channel, even if the map of streams shows none."""
SHORT_FT = 150.0
"""A change that lasts no longer earns no segment. It is just over the diagonal of a 30 m pixel."""
BREAK_FT = 50.0
"""A shorter break in a pipe or lake is a manhole or a bend in the shore."""
MOST_SHALLOW_STRETCHES = 3
CHANNEL_SPLIT_RATIO = 3.0

KINDS: tuple[SegmentKind, ...] = ("sheet", "shallow", "channel", "pipe", "lake")
SHEET, SHALLOW, CHANNEL, PIPE, LAKE = range(len(KINDS))


@dataclass(frozen=True)
class PathRules:
    p2_in: float
    sheet_developed_ft: float
    sheet_undeveloped_ft: float
    channel_ac: float
    streams_mapped: bool
    equations: OverlandEquations = "tr55"
    min_overland_slope: float = 0.0

    @property
    def certain_channel_ac(self) -> float:
        """The drainage area from which the flow is in a channel, mapped or not."""
        return self.channel_ac * (UNMAPPED_CHANNEL_FACTOR if self.streams_mapped else 1.0)


class Stretch(NamedTuple):
    kind: SegmentKind
    start: int
    stop: int
    """It holds the steps from `start` up to this one."""
    paved: bool = False
    survey: Section | None = None
    assumed: str = ""


class Run(NamedTuple):
    label: int
    start: int
    stop: int


def cut_stretches(
    steps: Steps, ground: Ground, rules: PathRules, surveys: Mapping[int, Section]
) -> list[Stretch]:
    channel_start, unmapped = _channel_start(steps, rules)
    kinds = _concentrated_kinds(steps, ground.open_water, channel_start)
    sheet = _sheet(steps, ground.developed, kinds, rules)
    kinds[: sheet.stop] = SHEET
    stretches = []
    for kind, start, stop in _runs(kinds):
        if kind == SHEET:
            stretches.append(sheet)
        elif kind == SHALLOW:
            runs = _few_runs(steps, ground.paved[start:stop], start, MOST_SHALLOW_STRETCHES)
            stretches += [Stretch("shallow", run.start, run.stop, paved=bool(run.label)) for run in runs]
        elif kind == CHANNEL:
            first, *others = _channel_stretches(steps, start, stop, surveys)
            stretches += [first._replace(assumed=unmapped), *others]
            unmapped = ""
        else:
            stretches.append(Stretch(KINDS[kind], start, stop))
    return stretches


def _channel_start(steps: Steps, rules: PathRules) -> tuple[int, str]:
    """The first step in a channel, and what was assumed to place it there."""
    by_area = _first(steps.drainage_ac >= rules.certain_channel_ac)
    if not rules.streams_mapped:
        return by_area, ""
    by_map = _first(steps.conduits == Conduit.STREAM.value)
    if by_map <= by_area:
        return by_map, ""
    if steps.station_ft[by_map] - steps.station_ft[by_area] <= BREAK_FT:
        return by_area, ""
    return by_area, f"channel where no stream is mapped, as over {rules.certain_channel_ac:g} ac drain here"


def _concentrated_kinds(steps: Steps, open_water: NDArray[np.bool_], channel_start: int) -> NDArray[np.int8]:
    """The kind of each step, as if there were no sheet flow."""
    kinds = np.full(len(steps.length_ft), SHALLOW, dtype=np.int8)
    kinds[channel_start:] = CHANNEL
    if steps.conduits.max() <= Conduit.STREAM.value and not open_water.any():
        return kinds
    for wet, start, stop in _runs(open_water):
        if wet and (start < max(channel_start, 1) or _length_ft(steps, start, stop) > SHORT_FT):
            kinds[start:stop] = LAKE
    kinds[steps.conduits == Conduit.LAKE.value] = LAKE
    kinds[(steps.conduits == Conduit.PIPE.value) | (steps.conduits == Conduit.CULVERT.value)] = PIPE
    for above, run, below in _triples(kinds):
        if (
            run.label < PIPE <= above.label == below.label
            and _length_ft(steps, run.start, run.stop) < BREAK_FT
        ):
            kinds[run.start : run.stop] = above.label
    for above, run, below in _triples(kinds):
        in_channel = above.label == CHANNEL == below.label
        if run.label == PIPE and in_channel and _length_ft(steps, run.start, run.stop) <= SHORT_FT:
            kinds[run.start : run.stop] = CHANNEL
    return kinds


def _sheet(
    steps: Steps, on_developed: NDArray[np.bool_], kinds: NDArray[np.int8], rules: PathRules
) -> Stretch:
    """Once the water has reached developed land, the developed cap holds."""
    starts_ft, developed = steps.station_ft[:-1], _first(on_developed)
    land, cap_ft = "undeveloped", rules.sheet_undeveloped_ft
    capped, concentrated = bisect_left(starts_ft, cap_ft), _first(kinds != SHALLOW)
    if capped >= developed:
        land, cap_ft = "developed", rules.sheet_developed_ft
        capped = bisect_left(starts_ft, cap_ft, lo=developed)
    if concentrated <= capped:
        return Stretch("sheet", 0, concentrated)
    if starts_ft[capped] > cap_ft + 1:
        assumed = f"sheet flow ends on reaching developed land, whose cap is {cap_ft:g} ft"
        return Stretch("sheet", 0, capped, assumed=assumed)
    return Stretch("sheet", 0, capped, assumed=f"sheet flow capped at {cap_ft:g} ft on {land} land")


def _channel_stretches(steps: Steps, start: int, stop: int, surveys: Mapping[int, Section]) -> list[Stretch]:
    """One stretch for each surveyed section. The rest is split by drainage area."""
    sections: dict[Section | None, int] = {None: 0}
    labels = np.zeros(stop - start, dtype=np.intp)
    if surveys:
        streams = np.where(steps.conduits[start:stop] == Conduit.STREAM.value, steps.features[start:stop], -1)
        for stream, first, last in _runs(streams):
            labels[first:last] = sections.setdefault(surveys.get(stream), len(sections))
    stretches = []
    for run in _few_runs(steps, labels, start, most=len(labels)):
        survey = list(sections)[run.label]
        cuts = [] if survey else _area_cuts(steps, run.start, run.stop)
        stretches += [
            Stretch("channel", *ends, survey=survey) for ends in pairwise([run.start, *cuts, run.stop])
        ]
    return stretches


def _area_cuts(steps: Steps, start: int, stop: int) -> list[int]:
    """Cut where two sections fit the drainage areas best, so long as their areas differ several-fold."""
    drainage_ac = steps.drainage_ac[start:stop]
    if stop - start < 2 or drainage_ac[-1] < CHANNEL_SPLIT_RATIO * drainage_ac[0]:
        return []
    above_ft = steps.station_ft[start + 1 : stop] - steps.station_ft[start]
    below_ft = _length_ft(steps, start, stop) - above_ft
    sums = np.cumsum(np.log(drainage_ac) * steps.length_ft[start:stop])
    contrast = (sums[-1] - sums[:-1]) / below_ft - sums[:-1] / above_ft
    best = int(np.argmax(contrast**2 * above_ft * below_ft))
    if contrast[best] < log(CHANNEL_SPLIT_RATIO) or min(above_ft[best], below_ft[best]) < BREAK_FT:
        return []
    cut = start + 1 + best
    return [*_area_cuts(steps, start, cut), cut, *_area_cuts(steps, cut, stop)]


def _few_runs(steps: Steps, labels: NDArray[Any], offset: int, most: int) -> list[Run]:
    """The runs of equal labels, where the shortest join a neighbour until few and long ones are left."""
    runs = [Run(label, start + offset, stop + offset) for label, start, stop in _runs(labels)]
    while len(runs) > 1:
        lengths_ft = [_length_ft(steps, run.start, run.stop) for run in runs]
        shortest = lengths_ft.index(min(lengths_ft))
        if len(runs) <= most and lengths_ft[shortest] > SHORT_FT:
            break
        neighbours = [at for at in (shortest - 1, shortest + 1) if 0 <= at < len(runs)]
        label = runs[max(neighbours, key=lengths_ft.__getitem__)].label
        joined = [shortest, *(at for at in neighbours if runs[at].label == label)]
        first, last = min(joined), max(joined)
        runs[first : last + 1] = [Run(label, runs[first].start, runs[last].stop)]
    return runs


def _runs(labels: NDArray[Any]) -> list[Run]:
    cuts = [0, *((labels[1:] != labels[:-1]).nonzero()[0] + 1).tolist(), len(labels)]
    return [Run(labels.item(start), start, stop) for start, stop in pairwise(cuts)]


def _triples(labels: NDArray[Any]) -> list[tuple[Run, Run, Run]]:
    runs = _runs(labels)
    return list(zip(runs, runs[1:], runs[2:], strict=False))


def _first(mask: NDArray[np.bool_]) -> int:
    """The first true entry, or the length if there is none."""
    first = int(mask.argmax())
    return first if mask[first] else len(mask)


def _length_ft(steps: Steps, start: int, stop: int) -> float:
    return steps.station_ft.item(stop) - steps.station_ft.item(start)
