"""A county of lidar on two Dask workers that are held to 2 GB each.

    python tests/benchmarks/county.py FOLDER [--millions 400] [--lose-worker-after-s 30] [--study]

It starts `dask scheduler` and `dask worker` on loopback, and runs `gisflow delineate` on them. With `--study`
it runs a full study and its report: soils, two scenarios of lots and six storms. FOLDER keeps the inputs.
A process that outgrows the memory is ended, the command's too, and the exit status is then 1.
"""

import json
import os
import signal
import sys
import time
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from peers import dem_path
from processes import GB, measure
from study import STORMS, output_of

LOOPBACK_ONLY = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
WORKERS = ("worker 1", "worker 2")


class Processes:
    def __init__(self, options):
        self.options, self.pool, self.pids, self.runs = options, ThreadPoolExecutor(8), {}, {}

    def start(self, name, *words):
        limits = self.options.timeout_s, self.options.memory_gb * GB
        self.runs[name] = self.pool.submit(
            measure, [sys.executable, "-m", *words], *limits, lambda pid: self.pids.update({name: pid})
        )

    def stop(self, name, how=signal.SIGTERM):
        if not self.runs[name].done():
            with suppress(ProcessLookupError):
                os.kill(self.pids[name], how)
        self.runs[name].result()


def start_cluster(processes, scratch):
    card = scratch / "scheduler.json"
    processes.start("scheduler", "dask", "scheduler", *LOOPBACK_ONLY, "--port", 0, "--scheduler-file", card)
    while not (card.exists() and card.read_text().rstrip().endswith("}")):
        if processes.runs["scheduler"].done():
            sys.exit(processes.runs["scheduler"].result().failure)
        time.sleep(0.2)
    address = json.loads(card.read_text())["address"]
    limits = ("--nthreads", 1, "--memory-limit", round(processes.options.memory_gb * GB), "--no-nanny")
    for name in WORKERS:
        processes.start(
            name, "dask", "worker", address, *LOOPBACK_ONLY, *limits, "--local-directory", scratch
        )
    return address


def disk_bytes(folder):
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).stat().st_blocks * 512
    return total


def watch(processes, scratch, lose_after_s):
    """Until the command ends. Gives the most disk that it took, and whether a worker was killed."""
    start, most_bytes, lost = time.monotonic(), 0, False
    while not processes.runs["gisflow"].done():
        most_bytes = max(most_bytes, disk_bytes(scratch))
        if lose_after_s and not lost and time.monotonic() - start > lose_after_s:
            processes.stop(WORKERS[0], signal.SIGKILL)
            lost = True
        time.sleep(0.5)
    return most_bytes, lost


def command_of(options):
    dem = dem_path(options.millions, options.folder)
    if not options.study:
        return ["delineate", "--dem", dem, "--subbasin-ac", options.subbasin_ac]
    # A million cells of the synthetic lidar are a square kilometre.
    lots = round(options.lots_a_km2 * float(options.millions))
    soils, existing, future = output_of("land.py", dem, lots)
    path = dem.with_name(f"{dem.stem}_county.toml")
    tables = {"soils": soils, "land_use.existing": existing, "land_use.future": future}
    layers = "".join(f'[{table}]\npath = "{name}"\n' for table, name in tables.items())
    terrain = f'[terrain]\ndem = "{dem.name}"\nsubbasin_ac = {options.subbasin_ac}\n'
    path.write_text(f'rules = "charlotte"\n{terrain}{layers}{STORMS}')
    return ["run", path]


def main(options):
    command, processes = command_of(options), Processes(options)
    with TemporaryDirectory(dir=options.folder) as name:
        scratch = Path(name).absolute()
        try:
            words = ["--scheduler", start_cluster(processes, scratch), "--tile", options.tile]
            output = options.output or scratch / "out.gpkg"
            processes.start("gisflow", "gisflow", *command, "-o", output, "--scratch", scratch, *words)
            most_bytes, lost = watch(processes, scratch, options.lose_worker_after_s)
        finally:
            for each in reversed(processes.runs):
                processes.stop(each)
    runs = {each: run.result() for each, run in processes.runs.items()}
    print(runs["gisflow"].failure or runs["gisflow"].output)
    print("| Process | Clock, s | CPU, s | Peak, MB |\n|---|---|---|---|")
    for each, run in runs.items():
        killed = " (killed)" if lost and each == WORKERS[0] else ""
        print(
            f"| {each}{killed} | {run.seconds:.0f} | {run.cpu_seconds:.0f} | {run.peak_bytes / 2**20:,.0f} |"
        )
    print(f"\nScratch: at most {most_bytes / GB:.1f} GB.")
    return int(
        bool(runs["gisflow"].failure) or any(r.peak_bytes > options.memory_gb * GB for r in runs.values())
    )


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--millions", default="400", help="of cells; or, without --study, the path of a DEM")
    parser.add_argument("--study", action="store_true")
    parser.add_argument("--subbasin-ac", type=float, default=40)
    parser.add_argument("--lots-a-km2", type=float, default=300, help="0 for rasters of land cover")
    parser.add_argument("--memory-gb", type=float, default=2)
    parser.add_argument("--tile", type=int, default=2048)
    parser.add_argument("--lose-worker-after-s", type=float)
    parser.add_argument("--timeout-s", type=float, default=3600)
    parser.add_argument("--output", type=Path, help="to keep the GeoPackage")
    sys.exit(main(parser.parse_args()))
