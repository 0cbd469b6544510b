"""Telling heights from what only looks like them: untagged fill values."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gisflow._grid_files import Part
from gisflow.inputs._stores import Heights, Store, over_bands, read_rows, remade

Mask = NDArray[np.bool_]
Span = tuple[float, float]
"""The lowest and the highest; NaN if there are no heights."""

FILL_VALUES = (-999999, -99999, 99999, 65535, -32768, -32767, 32767, -9999, 9999, -999, -99, 0)
NEVER_A_HEIGHT = 1e7
CLIFF_STEPS = 5
"""How many of the terrain's steep steps make a cliff that no ground has."""
LEAST_CLIFF = 2
"""In the file's own numbers, so that the one-unit steps of a whole-number DEM are no cliff."""
GENTLE_SHORE_SHARE = 0.1
"""A fill value stands apart if less of its shore than this is no cliff."""
SAMPLED_LINES = 500
_INLAND_CELLS = 2


@dataclass(frozen=True)
class Screened:
    """What a first look at some cells found."""

    span: Span
    fill_values: frozenset[int]
    absurd_cells: int
    first_absurd: float


def blank_absurd_values(raw: Heights) -> Screened:
    """In place."""
    span, found = _span(raw), raw[:0, 0]
    if max(-span[0], span[1]) >= NEVER_A_HEIGHT:
        absurd = np.abs(raw) >= NEVER_A_HEIGHT
        found, raw[absurd] = raw[absurd], np.nan
        span = _span(raw)
    usual = frozenset(value for value in FILL_VALUES if span[0] <= value <= span[1] and (raw == value).any())
    return Screened(span, usual, found.size, float(found[0]) if found.size else math.nan)


def without_fill_values(raw: Store, suspects: Collection[int]) -> tuple[Store, dict[float, int]]:
    """With untagged nodata as NaN, and the count of the cells of each value so removed.

    A usual fill value, zero among them, stays a height unless cliffs surround it.
    """
    removed: dict[float, int] = {}
    for value in (value for value in FILL_VALUES if value in suspects):
        cliff = max(LEAST_CLIFF, CLIFF_STEPS * float(np.percentile(_steps(raw, value), 90)))
        counts, shores, others = zip(*over_bands(_survey, (raw, value, cliff), raw), strict=True)
        if sum(counts) and _stands_apart(_all_drops(shores), _all_drops(others), value, cliff):
            removed[value] = sum(counts)
            raw = remade(_blanked, raw, (value, cliff))
    return raw, removed


def span_of(heights: Store) -> Span:
    return joined_span(over_bands(_band_span, heights, heights))


def joined_span(spans: Iterable[Span]) -> Span:
    return _span(np.array(list(spans), np.float32))


def mean_slope(heights: Store, width: float, height: float) -> float:
    """In the heights' unit over that of the cell's sides, from a sample of cells."""
    step = max(1, max(heights.rows, heights.cols) // SAMPLED_LINES)
    pairs = (read_rows(heights, row, row + 2) for row in range(0, heights.rows - 1, step))
    slopes = np.ravel(
        [
            np.hypot((here[1::step] - here[:-1:step]) / width, (below[:-1:step] - here[:-1:step]) / height)
            for here, below in pairs
        ]
    )
    slopes = slopes[~np.isnan(slopes)]
    return float(slopes.mean()) if slopes.size else 0.0


@dataclass(frozen=True)
class _Drops:
    """From cells down to a fill value: enough to place a percentile of them above or below the cliff."""

    count: int
    gentle: int
    highest_gentle: float
    lowest_steep: float


def _drops(heights: Heights, value: float, cliff: float) -> _Drops:
    drops = np.abs(heights - value)
    gentle = drops <= cliff
    return _Drops(
        drops.size, int(gentle.sum()), drops[gentle].max(initial=0), drops[~gentle].min(initial=np.inf)
    )


def _all_drops(parts: Collection[_Drops]) -> _Drops:
    return _Drops(
        sum(part.count for part in parts),
        sum(part.gentle for part in parts),
        max(part.highest_gentle for part in parts),
        min(part.lowest_steep for part in parts),
    )


def _survey(shared: tuple[Store, int, float], band: Part) -> tuple[int, _Drops, _Drops]:
    """The cells of the value, the drops of the cells beside them, and those of all other cells."""
    store, value, cliff = shared
    raw, own = _with_margin(store, band, 1)
    cells = raw == value
    others = (~cells & ~np.isnan(raw))[own]
    shore = _beside(cells)[own] & others
    return (
        int(cells[own].sum()),
        _drops(raw[own][shore], value, cliff),
        _drops(raw[own][others], value, cliff),
    )


def _stands_apart(shore: _Drops, others: _Drops, value: float, cliff: float) -> bool:
    if not others.count:
        return value != 0
    drops = shore if shore.count else others
    past_gentle = GENTLE_SHORE_SHARE * (drops.count - 1) - (drops.gentle - 1)
    if not 0 < past_gentle < 1:
        return past_gentle >= 1
    return bool(drops.highest_gentle + past_gentle * (drops.lowest_steep - drops.highest_gentle) > cliff)


def _blanked(store: Store, fill: tuple[int, float], band: Part) -> Heights:
    """A program that resampled the grid without knowing its fill value has mixed it into the next cells."""
    value, cliff = fill
    raw, own = _with_margin(store, band, _INLAND_CELLS + 1)
    cells = raw == value
    raw = np.where(cells, np.float32(np.nan), raw)
    rim = _beside(cells)
    # Where these rows are not the grid's edge, they are too far from the band to matter.
    rim[[0, -1], :] = rim[:, [0, -1]] = True
    rows, cols = np.nonzero(rim & ~np.isnan(raw))
    inland = np.where(rim, np.float32(np.nan), np.abs(raw - value))
    around = sliding_window_view(np.pad(inland, _INLAND_CELLS, constant_values=np.nan), (5, 5))
    nearest = np.fmin.reduce(around[rows, cols], axis=(1, 2))
    blended = np.abs(raw[rows, cols] - value) < nearest - cliff
    raw[rows[blended], cols[blended]] = np.nan
    return raw[own]


def _with_margin(store: Store, band: Part, margin: int) -> tuple[Heights, slice]:
    """And the band's own rows among them."""
    first, end = band[0].start, band[0].stop
    above = min(first, margin)
    return read_rows(store, first - margin, end + margin), slice(above, above + end - first)


def _beside(cells: Mask) -> Mask:
    padded = np.pad(cells, 1)
    across = padded[:, :-2] | padded[:, 1:-1] | padded[:, 2:]
    return across[:-2] | across[1:-1] | across[2:]


def _steps(heights: Store, left_out: float = math.nan) -> Heights:
    """Differences between neighbours, along a sample of rows and columns; never empty."""
    steps = np.concatenate(list(over_bands(_band_steps, (heights, left_out), heights)))
    return steps if steps.size else np.zeros(1, np.float32)


def _band_steps(shared: tuple[Store, float], band: Part) -> Heights:
    (store, left_out), (first, end) = shared, (band[0].start, band[0].stop)
    raw = read_rows(store, first, end + 1)
    down, across = (max(1, count // SAMPLED_LINES) for count in (store.rows, store.cols))
    lines = raw[-first % down : end - first : down], raw[:, ::across].T
    rises = np.concatenate([np.diff(np.where(each == left_out, np.nan, each)).ravel() for each in lines])
    steps: Heights = np.abs(rises[~np.isnan(rises)])
    return steps


def _band_span(store: Store, band: Part) -> Span:
    return _span(store.read(band))


def _span(heights: Heights) -> Span:
    return float(np.fmin.reduce(heights, axis=None)), float(np.fmax.reduce(heights, axis=None))
