"""A full study without the report, as a ratio to `gisflow delineate` on the same DEM; and how it scales.

    python tests/benchmarks/study.py FOLDER [--cases study subbasins polygons nlcd] [--millions 16]

The study has about 1,000 subbasins, 20,000 lots in each of two scenarios (a third of the blocks are replatted
in the second), winding soils and six 24-hour storms. FOLDER keeps the inputs between runs. Each command is
its own process; times are by the clock, the least of the repeats. The exit status is 1 if a reach is missed.
"""

import sqlite3
import subprocess
import sys
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path

from processes import GB, measure

HERE = Path(__file__).parent
SUBBASIN_AC, LOTS = 0.6, 20_000
CASES = {
    "study": (SUBBASIN_AC, LOTS),
    "subbasins": (0.19, LOTS),
    "polygons": (SUBBASIN_AC, 10 * LOTS),
    "nlcd": (SUBBASIN_AC, 0),
}
"""Its `subbasin_ac`, and its lots in 16 million cells. Without any, both scenarios are rasters."""
REACHES = {"study": ("delineate", 3), "subbasins": ("study", 12), "polygons": ("study", 12)}
STORMS = "".join(f'[[storms]]\nname = "{years}yr_24h"\n' for years in (2, 5, 10, 25, 50, 100))


def output_of(script, *words):
    """Inputs are made in another process, so that this one stays small."""
    command = [sys.executable, HERE / script, *map(str, words)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()


def study_file(case, dem, millions):
    subbasin_ac, lots = CASES[case]
    soils, existing, future = output_of("land.py", dem, round(lots * millions / 16))
    path = dem.with_name(f"{dem.stem}_{case}.toml")
    path.write_text(
        f'rules = "charlotte"\n[terrain]\ndem = "{dem.name}"\nsubbasin_ac = {subbasin_ac}\n'
        f'[soils]\npath = "{soils}"\n[land_use.existing]\npath = "{existing}"\n'
        f'[land_use.future]\npath = "{future}"\n{STORMS}'
    )
    return path


def run_once(words, output):
    output.unlink(missing_ok=True)
    run = measure([sys.executable, "-m", "gisflow", *words, "-o", output], 1800, 16 * GB)
    if run.failure:
        sys.exit(run.failure)
    with closing(sqlite3.connect(output)) as database:
        (subbasins,) = database.execute("SELECT count(*) FROM subbasins").fetchone()
    return run, subbasins


def best_runs(commands, output, repeats):
    """The commands take turns, so that a slow spell of the machine falls on them all."""
    rounds = [{name: run_once(words, output) for name, words in commands.items()} for _ in range(repeats)]
    return {name: min((each[name] for each in rounds), key=lambda pair: pair[0].seconds) for name in commands}


def main(options):
    dem = Path(*output_of("lidar.py", options.millions, options.folder))
    commands = {"delineate": ["delineate", "--dem", dem, "--subbasin-ac", SUBBASIN_AC]}
    for case in (case for case in CASES if case in {"study", *options.cases}):
        commands[case] = ["run", study_file(case, dem, options.millions), "--no-report"]
    best = best_runs(commands, options.folder / "study_out.gpkg", options.repeats)
    runs, missed = {}, False
    for name, (run, subbasins) in best.items():
        runs[name] = run
        line = f"{name}: {subbasins:,} subbasins, {run.seconds:.1f} s, {run.cpu_seconds:.1f} s of CPU, "
        line += f"{run.peak_bytes / 2**20:,.0f} MB"
        if name != "delineate":
            other, most = REACHES.get(name, REACHES["study"])
            ratios = run.seconds / runs[other].seconds, run.peak_bytes / runs[other].peak_bytes
            line += f"; {ratios[0]:.2f} times the time and {ratios[1]:.2f} times the memory of {other}"
            missed |= max(ratios) > most
        print(line, flush=True)
    return int(missed)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", nargs="*", choices=CASES, default=CASES)
    parser.add_argument("--millions", type=float, default=16)
    parser.add_argument("--repeats", type=int, default=3)
    sys.exit(main(parser.parse_args()))
