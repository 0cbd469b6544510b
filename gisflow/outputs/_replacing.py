"""What a user would lose if a file were replaced by a new result."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from gisflow._errors import InputError
from gisflow._layers import GEOMETRY_TYPES, STORED_MODEL, Layers
from gisflow.outputs._changes import KEYS, changes_in, listed, stored_part
from gisflow.outputs._reading import fields_in, layers_in, opened, snapshot

_EDIT_FIELDS = ["layer", "element_id", "scenario", "seq", "field", "value"]
_WITHOUT_FLOWS = (*GEOMETRY_TYPES, "warnings", "run_info")


class Earlier:
    """The file, if there is one, that a result is to replace."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._checked: list[tuple[int, int]] = []
        self._edits: list[str] = []

    def require_replaceable(self) -> None:
        """To ask again costs nothing, unless the file was saved meanwhile."""
        while (state := self._state()) != self._checked:
            if work := self._own_work():
                raise InputError(
                    f"The output {self._path} holds {work}, which would be lost. It was left as it is. "
                    "Choose another output, or move or delete that file."
                )
            self._checked = state

    def dropped_edits(self, layers: Layers) -> str:
        """A sentence on the recomputed edits that it holds and these layers do not."""
        kept = set(_edits_in(layers))
        dropped = [edit for edit in self._edits if edit not in kept]
        said = f"{self._path} held recomputed edits that the new result does not have: {listed(dropped)}."
        return said if dropped else ""

    def _state(self) -> list[tuple[int, int]]:
        files = (each for each in (self._path, Path(f"{self._path}-wal")) if each.is_file())
        return [(file.stat().st_mtime_ns, file.stat().st_size) for file in files]

    def _own_work(self) -> str:
        fields = _fields_of(self._path)
        if fields and "run_info" not in fields:
            return (
                f"data that is not a result of gisflow, and may be one of the inputs ({listed(list(fields))})"
            )
        if STORED_MODEL not in fields:
            return _said_added([name for name in fields if name not in _WITHOUT_FLOWS])
        try:
            with snapshot(self._path, copy_if_idle=False) as copy:
                layers = layers_in(copy, self._path, only=[STORED_MODEL, "edits", *KEYS])
        except InputError as error:
            return f"what may be edits of its own ({error})"
        self._edits, written = _edits_in(layers), stored_part(layers, "checksums")
        changes = changes_in(layers, {name: written[name] for name in KEYS if name in written})
        if changed := [f"{name}.{field}" for name, own in changes.items() for field in own]:
            return f"edits of its own that `gisflow recompute` has not yet worked ({listed(changed)})"
        added = [name for name in fields if written and name not in (*written, STORED_MODEL)]
        added += [
            f"{name}.{f}" for name, own in written.items() for f in fields.get(name, ()) if f not in own
        ]
        return _said_added(added)


def _said_added(names: list[str]) -> str:
    return f"layers or fields that were added to it ({listed(names)})" if names else ""


def _fields_of(path: Path) -> dict[str, list[str]]:
    """Nothing for a file that is no GeoPackage."""
    with suppress(sqlite3.Error, OSError), closing(opened(path)) as database:
        return fields_in(database)
    return {}


def _edits_in(layers: Layers) -> list[str]:
    if "edits" not in layers:
        return []
    rows = layers["edits"].reindex(columns=_EDIT_FIELDS).fillna({"seq": 0}).itertuples()
    return [
        f"{row.layer}.{row.field} = {row.value} in {row.element_id}"
        + (f" ({row.scenario}, seq {row.seq:g})" if row.seq else "")
        for row in rows
    ]
