"""Progress and warnings on stderr, and the summary on stdout."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from textwrap import shorten

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Table

from gisflow._progress import Progress as Report
from gisflow._result import Result, write_over
from gisflow.cli._progress_lines import progress_lines
from gisflow.outputs._files import check_target, report_path
from gisflow.outputs._replacing import Earlier
from gisflow.outputs._summary import (
    Sheet,
    outlet_areas_ac,
    outlet_peaks,
    own_designs,
    pond_sentences,
    site_counts,
    site_sheet,
    warning_groups,
    watershed_sheet,
)

_MOST_CHARACTERS = 600
_MOST_PEAK_TABLES, _MOST_WATERSHEDS, _MOST_OF_A_WARNING = 3, 10, 2
_MOST_SITES = _MOST_PONDS = 10


def plain_console(stderr: bool = False) -> Console:
    """Users' names may look like rich's markup, so there is none."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    return console


def run_and_write(work: Callable[[Report], Result], output: Path, report: bool) -> None:
    check_target(output)
    # The QGIS plugin has the result written beside a file that it has open, and swaps it in itself.
    earlier = Earlier(Path(os.environ.get("GISFLOW_REPLACES") or output))
    earlier.require_replaceable()
    with progress_lines() or _progress_bars() as progress:
        result = work(progress)
        progress("Writing", 0, 1)
        dropped = write_over(result, output, report, earlier)
    _show_warnings(result)
    if dropped:
        plain_console(stderr=True).print(
            f"Warning [edits_replaced] {dropped}", style="yellow", soft_wrap=True
        )
    if "subbasins" in result:
        _show_summary(result)
    _show_ponds(result)
    if "sites" in result:
        _show_sites(result)
    print(f"Wrote {output}" + (f" and {report_path(output)}" if report else ""))


@contextmanager
def _progress_bars() -> Iterator[Report]:
    """A bar for each stage; where stderr is no terminal, a line."""
    console = plain_console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=console, disable=not console.is_terminal) as bars:

        def finish() -> None:
            for task in tasks.values():
                bars.update(task, completed=1, total=1)

        def report(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                finish()
                tasks[stage] = bars.add_task(stage, total=None)
                if not console.is_terminal:
                    console.print(stage)
            if total > 1:
                bars.update(tasks[stage], completed=done, total=total)

        yield report
        finish()


def _show_warnings(result: Result) -> None:
    console = plain_console(stderr=True)
    for code, messages in warning_groups(dict(result.layers)).items():
        shown = messages if len(messages) <= _MOST_OF_A_WARNING else messages[:1]
        more = f" And {len(messages) - 1:,} more in the warnings table." if len(shown) < len(messages) else ""
        for message in shown:
            console.print(
                f"Warning [{code}] {shorten(message, _MOST_CHARACTERS)}{more}", style="yellow", soft_wrap=True
            )


def _show_summary(result: Result) -> None:
    layers, console = dict(result.layers), plain_console()
    outlets = len(outlet_areas_ac(layers))
    sheets, most = [each.sheet for each in outlet_peaks(layers, _MOST_PEAK_TABLES)], _MOST_PEAK_TABLES
    if "watersheds" in layers and not sheets:
        sheets, most = [watershed_sheet(layers, _MOST_WATERSHEDS)], _MOST_WATERSHEDS
    for sheet in sheets:
        console.print(sheet.title, style="bold")
        console.print(_table(sheet))
    counts = [
        ("outlets", outlets),
        *((name, len(layers[name])) for name in ("subbasins", "reaches") if name in layers),
    ]
    listed = ", ".join(f"{name}: {count:,}" for name, count in counts).capitalize()
    console.print(listed + (". Only the largest are shown." if outlets > most else "."))


def _show_ponds(result: Result) -> None:
    """Those that fail come first."""
    layers, console = dict(result.layers), plain_console()
    ponds = sorted(pond_sentences(layers), key=lambda pond: pond[1] != 0)
    for pond_id, _, words in ponds[:_MOST_PONDS]:
        console.print(f"Pond {pond_id}: {words}", soft_wrap=True)
    if others := ponds[_MOST_PONDS:]:
        failing = sum(passes == 0 for _, passes, _ in others)
        console.print(f"Other ponds: {len(others):,} (failing: {failing:,}). See the layer ponds.")
    for design in own_designs(layers):
        print(f"\n{design}")


def _show_sites(result: Result) -> None:
    layers, console = dict(result.layers), plain_console()
    if len(result.sites) <= _MOST_SITES:
        for site in result.sites.itertuples():
            console.print(f"Site {site.site_id}: {site.verdict}", soft_wrap=True)
    else:
        sheet = site_sheet(layers, _MOST_SITES)
        console.print(sheet.title, style="bold")
        console.print(_table(sheet))
    if len(result.sites) > 1:
        console.print(site_counts(layers))


def _table(sheet: Sheet) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, name in enumerate(sheet.header):
        table.add_column(name, justify="right" if position else "left", overflow="fold")
    for row in sheet.rows:
        table.add_row(*row)
    table.add_row()
    return table
