"""A run's workers, on Dask."""

import logging
import pickle
import shutil
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from distributed import Client, Future, KilledWorker, LocalCluster

from gisflow._errors import InputError
from gisflow._limits import GB, memory_bytes
from gisflow._tasks import (
    WORK,
    Versions,
    fault_of_worker,
    forget_ended_jobs,
    ignore_interrupts,
    item_file,
    pack,
    versions,
    work_item,
)
from gisflow._workers import thread_count

T = TypeVar("T")
R = TypeVar("R")
S = TypeVar("S")

LOOPBACK = "127.0.0.1"
WORKER_BYTES = 2 * GB
CONNECT_S, FIRST_WORKER_S, NO_WORKER_S, POLL_S = 10, 30, 300, 5
ITEMS_A_THREAD = 4
"""In flight: enough that one slow item does not idle the other workers."""


@dataclass(frozen=True)
class DaskCluster:
    client: Any
    folder: Path
    tile: int
    wanted: Versions | None
    """What workers that join later must have. Local ones are started from this very code."""

    def map(self, work: Callable[[S, T], R], shared: S, items: Iterable[T]) -> Iterator[R]:
        job = self.folder / f"job-{uuid4().hex}"
        job.mkdir()
        (job / WORK).write_bytes(pack((work, shared)))
        name = getattr(work, "__name__", "work").strip("_<>")
        most = ITEMS_A_THREAD * max(1, sum(self.client.nthreads().values()))
        flying: deque[tuple[Future, Path]] = deque()
        try:
            for number, item in enumerate(items):
                result, key = job / str(number), f"{name}-{uuid4().hex}"
                item_file(result).write_bytes(pack(item))
                flying.append((self.client.submit(work_item, result, self.wanted, key=key), result))
                if len(flying) >= most:
                    yield self._collect(*flying.popleft())
            while flying:
                yield self._collect(*flying.popleft())
        finally:
            # Dask drops the tasks whose futures are gone.
            flying.clear()
            shutil.rmtree(job, ignore_errors=True)

    def _collect(self, future: Future, result: Path) -> Any:
        try:
            self._await(future)
        except KilledWorker as error:
            raise OSError(
                "One task ended every worker that took it, most likely for want of memory. Give a smaller "
                f"tile (--tile) than {self.tile}, or give the workers more memory."
            ) from error
        packed = result.read_bytes()
        # The empty file still tells a repeated task that its work is done.
        result.write_bytes(b"")
        item_file(result).unlink()
        return pickle.loads(packed)

    def _await(self, future: Any) -> None:
        """Dask itself would wait for ever on workers that are all gone, or all paused."""
        last_working = time.monotonic()
        while time.monotonic() - last_working < NO_WORKER_S:
            try:
                future.result(timeout=POLL_S)
                return
            except TimeoutError:
                if future.status == "error":
                    future.result()
            except ConnectionError as error:
                raise _lost_scheduler() from error
            except Exception as error:
                if future.cancelled():
                    raise _lost_scheduler() from error
                raise
            if self.client.sync(self.client.scheduler.ncores_running):
                last_working = time.monotonic()
        raise OSError(
            f"For {NO_WORKER_S} s the cluster has had no worker, or only ones that are paused for want of "
            "memory. Start them again, with more memory or a smaller tile (--tile)."
        )


def _lost_scheduler() -> OSError:
    return OSError("The scheduler was lost, or cancelled the work. Start it again, and then the run.")


@contextmanager
def dask_cluster(scheduler: str, folder: Path, tile: int, inputs: Sequence[Path]) -> Iterator[DaskCluster]:
    with ExitStack() as stack:
        if scheduler == "local":
            try:
                local = stack.enter_context(_local_cluster(folder))
            except RuntimeError as error:
                raise OSError(
                    f"The local workers did not start ({error}). Each imports the script that started it, so "
                    'a script must keep its work under `if __name__ == "__main__":`.'
                ) from error
            client = stack.enter_context(Client(local, set_as_default=False))
            client.run(ignore_interrupts)
        else:
            client = stack.enter_context(_join(scheduler))
            stack.callback(_leave, client)
            _check_scheduler(client, scheduler)
            _check_workers(client, scheduler, folder, inputs)
        yield DaskCluster(client, folder, tile, None if scheduler == "local" else versions())


def _local_cluster(folder: Path) -> Any:
    """Whoever can reach a scheduler can run code on it, so every port is on loopback."""
    return LocalCluster(
        n_workers=max(1, min(thread_count(), memory_bytes() // WORKER_BYTES - 1)),
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
        # Dask holds no data that it could spill, so a worker that it paused would never go on.
        memory_limit=0,
        local_directory=str(folder),
        silence_logs=logging.CRITICAL,
    )


def _join(address: str) -> Any:
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No scheduler answers at {address} ({error}). Give the address that `dask scheduler` prints, or "
            f"local. It must have the same Dask as this machine, {versions()['distributed']}."
        ) from error


def _check_scheduler(client: Any, address: str) -> None:
    """Dask only warns of another version, and then fails in ways that do not name it."""
    theirs, own = client.sync(client.scheduler.versions)["packages"]["distributed"], versions()["distributed"]
    if theirs != own:
        raise InputError(
            f"The scheduler at {address} has Dask {theirs}, and this machine {own}. Install the same on "
            "every "
            "machine, and restart the scheduler."
        )


def _check_workers(client: Any, address: str, folder: Path, inputs: Sequence[Path]) -> None:
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_S)
    except TimeoutError as error:
        raise InputError(f"The scheduler has no workers. Start them with `dask worker {address}`.") from error
    sizes = [(path.absolute(), None if path.is_dir() else path.stat().st_size) for path in inputs]
    faults = client.run(fault_of_worker, versions(), folder, sizes, on_error="return")
    for worker, fault in faults.items():
        if isinstance(fault, BaseException):
            fault = f"cannot run this gisflow ({fault}). Install the same on every machine"
        if fault:
            raise InputError(f"The worker at {worker} {fault}.")


def _leave(client: Any) -> None:
    """The disk is not free until the workers have let go of the grids."""
    with suppress(Exception):
        if client.status == "running":
            client.run(forget_ended_jobs, on_error="ignore", callback_timeout=CONNECT_S)
