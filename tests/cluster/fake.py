"""A cluster without Dask, for quick tests of tiled work."""

from dataclasses import dataclass
from pathlib import Path

from gisflow._workers import working_on


@dataclass(frozen=True)
class InProcess:
    """Works the items last first, so that no result may depend on their order."""

    folder: Path
    tile: int

    def map(self, work, shared, items):
        with working_on(None):
            return reversed([work(shared, item) for item in reversed(list(items))])


class Twice(InProcess):
    """As if every result were lost with its worker, once."""

    def map(self, work, shared, items):
        items = list(items)
        list(super().map(work, shared, items))
        return super().map(work, shared, items)
