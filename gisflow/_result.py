"""What a run gives back."""

import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from types import MappingProxyType

import geopandas as gpd

from gisflow._backdrop import Backdrop
from gisflow._errors import suggestion
from gisflow.outputs._files import write_outputs
from gisflow.outputs._replacing import Earlier


class Result:
    """A run's layers, each a GeoDataFrame: `result.subbasins`, `result["peaks"]` or `result.layers`.

    A layer with nothing to hold is left out; ask with `"warnings" in result`.
    """

    def __init__(
        self,
        layers: Mapping[str, gpd.GeoDataFrame],
        inputs: tuple[Path, ...] = (),
        backdrop: Backdrop | None = None,
    ) -> None:
        self._layers = dict(layers)
        self._backdrop = backdrop
        self._inputs = tuple(path.absolute() for path in inputs)

    @property
    def layers(self) -> Mapping[str, gpd.GeoDataFrame]:
        return MappingProxyType(self._layers)

    def write(self, path: str | PathLike[str], *, report: bool = False) -> Path:
        """Write a GeoPackage, and on request the report beside it. A failure leaves earlier ones whole.

        As the commands do, it raises `InputError` rather than replace edits or another program's layers.
        """
        if dropped := write_over(self, Path(path), report, Earlier(Path(path))):
            warnings.warn(f"[edits_replaced] {dropped}", stacklevel=2)
        return Path(path)

    def __getitem__(self, name: str) -> gpd.GeoDataFrame:
        return self._layers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._layers)

    def __getattr__(self, name: str) -> gpd.GeoDataFrame:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._layers:
            raise AttributeError(f"This result has no layer '{name}'. {suggestion(name, self._layers)}")
        return self._layers[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._layers]

    def __repr__(self) -> str:
        return (
            f"<gisflow.Result: {', '.join(f'{name} ({len(rows)})' for name, rows in self._layers.items())}>"
        )


def write_over(result: Result, path: Path, report: bool, earlier: Earlier) -> str:
    """Not public. Returns a sentence on the recomputed edits that were replaced, if there were any."""
    write_outputs(result._layers, path, report, result._inputs, result._backdrop, earlier)
    return earlier.dropped_edits(result._layers)
