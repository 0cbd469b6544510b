"""Who does a stage's work: this process, or the workers of a cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Protocol, TypeVar

T = TypeVar("T")
R = TypeVar("R")
S = TypeVar("S")

_MOST_THREADS = 16


class Cluster(Protocol):
    """Workers that all see one folder, in which the grids of a run are kept as files."""

    @property
    def tile(self) -> int:
        """Cells a side."""

    @property
    def folder(self) -> Path:
        """Removed when the run ends."""

    def map(self, work: Callable[[S, T], R], shared: S, items: Iterable[T]) -> Iterator[R]:
        """The results in the order of the items. `shared` is sent to each worker once.

        An item may be worked twice, if a worker is lost, so `work` must not change what it reads.
        """


_CLUSTER: ContextVar[Cluster | None] = ContextVar("cluster", default=None)
_IN_TASK = ContextVar("in_task", default=False)


def cluster() -> Cluster | None:
    """That of the run in progress. There is none within a worker's task."""
    return _CLUSTER.get()


@contextmanager
def working_on(workers: Cluster | None) -> Iterator[None]:
    token = _CLUSTER.set(workers)
    try:
        yield
    finally:
        _CLUSTER.reset(token)


@contextmanager
def within_task() -> Iterator[None]:
    """A task keeps to one thread, since the other cores have tasks of their own."""
    token = _IN_TASK.set(True)
    try:
        with working_on(None):
            yield
    finally:
        _IN_TASK.reset(token)


def spread(work: Callable[[S, T], R], shared: S, items: Iterable[T]) -> Iterator[R]:
    """Over the cluster if there is one, and else one after another."""
    workers = cluster()
    return workers.map(work, shared, items) if workers else (work(shared, item) for item in items)


def thread_count() -> int:
    """The cores that this process may use, or GISFLOW_THREADS."""
    if _IN_TASK.get():
        return 1
    asked = os.environ.get("GISFLOW_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """For work that releases the GIL, as kernels, GDAL and GEOS do. The results are in the items' order."""
    parts = list(items)
    if len(parts) < 2 or thread_count() < 2:
        return [work(part) for part in parts]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, parts))


@contextmanager
def in_background(work: Callable[[T], R], items: Iterable[T]) -> Iterator[Iterator[R]]:
    """As `in_threads`, but this thread may get on with Python's work until it asks for each result."""
    if thread_count() < 2:
        yield map(work, items)
        return
    pool = ThreadPoolExecutor(thread_count())
    try:
        yield pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[[], R]) -> Iterator[Callable[[], R]]:
    """Start work on another thread, and give the means to wait for it. On a cluster it starts only then."""
    if cluster():
        yield work
        return
    with in_background(lambda each: each(), [work]) as results:
        yield lambda: next(results)
