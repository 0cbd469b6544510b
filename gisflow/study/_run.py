"""The stages of a study, in order."""

from dataclasses import dataclass
from pathlib import Path

from gisflow._backdrop import Backdrop, backdrop_of
from gisflow._layers import Layers
from gisflow._notes import Caution, Notes
from gisflow._progress import Progress
from gisflow._spatial import Dem
from gisflow.inputs._tables import read_text
from gisflow.rules._loader import Rules, load_rules
from gisflow.study._conduits import mapped_links, read_channels
from gisflow.study._file import StudyFile
from gisflow.study._landscape import delineate_study, drain_for_screening
from gisflow.study._map_layers import terrain_layers
from gisflow.study._missing_culverts import missing_culvert_layer
from gisflow.study._record import record_layers
from gisflow.study._screening import pack_name, screens_only
from gisflow.terrain._depressions import depression_notes


@dataclass(frozen=True)
class Outcome:
    layers: Layers
    inputs: tuple[Path, ...]
    backdrop: Backdrop | None


def run_study(file: StudyFile, progress: Progress) -> Outcome:
    rules = load_rules(pack_name(file.study), file.folder, read_text)
    with_flows = bool(file.study.subbasins or file.study.land_use)
    if with_flows:
        # Each kind of study loads only its own stages, since loading them all outlasts a small one.
        from gisflow.study._run_flows import run_with_flows
        from gisflow.study._stored import with_stored_model

        layers, notes, dem, parts = run_with_flows(file, rules, progress)
    else:
        (layers, notes, dem), parts = _without_flows(file, rules, progress), None
    layers |= record_layers(file, rules, notes, with_flows)
    inputs = (*(path for _, path in file.inputs()), *rules.files, *([file.path] if file.path else []))
    layers = {name: layer for name, layer in layers.items() if len(layer)}
    layers = with_stored_model(layers, parts) if parts else layers
    return Outcome(layers, inputs, backdrop_of(dem, layers) if dem else None)


def _without_flows(file: StudyFile, rules: Rules, progress: Progress) -> tuple[Layers, Notes, Dem]:
    if screens_only(file.study):
        drainage, notes = drain_for_screening(file, progress)
        notes += depression_notes(drainage)
        layers = {"missing_culverts": missing_culvert_layer(drainage)}
    else:
        landscape = delineate_study(file, progress)
        channels, channel_notes = read_channels(landscape, rules.pack.channels)
        links, link_notes = mapped_links(landscape, channels)
        drainage, notes = landscape.drainage, (*landscape.notes, *channel_notes, *link_notes)
        layers = terrain_layers(landscape, links)
    if file.study.sites:
        from gisflow.study.sites._layers import screen_to_layers

        site_layers, site_notes = screen_to_layers(file, drainage, rules, progress)
        layers, notes = layers | site_layers, notes + site_notes
    if file.study.given("storms", "rainfall"):
        notes += (Caution("terrain_only", "There are no flows: the study has no [soils] and no [land_use]."),)
    return layers, notes, drainage.dem
