"""Which rows belong to which features. It follows from the fields' names."""

from collections.abc import Iterator
from dataclasses import dataclass

from gisflow._layers import Layers, run_starts

_KEYS = {
    "subbasins": ("subbasin_id",),
    "reaches": ("reach_id",),
    "nodes": ("node_id",),
    "ponds": ("pond_id",),
    "sites": ("site_id",),
    "zone_points": ("site_id", "point_id"),
}


@dataclass(frozen=True)
class Relation:
    parent: str
    child: str
    keys: tuple[tuple[str, str], ...]
    """Each field of the parent, with the child's."""

    @property
    def id(self) -> str:
        return f"{self.child}_of_{self.parent}"


def relations_of(layers: Layers) -> Iterator[Relation]:
    ids = {name: frame.element_id.to_numpy(object) for name, frame in layers.items() if "element_id" in frame}
    elements = {name: set(own[run_starts(own)].tolist()) for name, own in ids.items()}
    for parent, keys in _KEYS.items():
        for child, frame in layers.items() if parent in layers else ():
            # A site's subbasins are not the study's.
            if child == parent or (parent, child) == ("subbasins", "site_subbasins"):
                continue
            if all(key in frame for key in keys):
                yield Relation(parent, child, tuple(zip(keys, keys, strict=True)))
            elif child in elements and not elements[child].isdisjoint(layers[parent][keys[-1]].tolist()):
                yield Relation(parent, child, ((keys[-1], "element_id"),))
