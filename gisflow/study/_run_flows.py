"""The stages of a study that has flows, in order."""

from dataclasses import replace

from gisflow._layers import Layers, stacked
from gisflow._notes import Notes
from gisflow._progress import Progress
from gisflow._spatial import Dem
from gisflow._workers import meanwhile
from gisflow.overlay._composites import unadjusted_cn
from gisflow.rules._loader import Rules
from gisflow.study._checks import check_covers
from gisflow.study._file import StudyFile
from gisflow.study._flows import shortest_tc_min
from gisflow.study._hydrology import pond_tables, work_hydrology
from gisflow.study._land import lay_covers, read_lookups
from gisflow.study._landscape import Landscape, delineate_study
from gisflow.study._mapped import mapped_model, require_p2
from gisflow.study._model import Model
from gisflow.study._record import settings_used
from gisflow.study._sites import analyse_sites
from gisflow.study._step import choose_step_min
from gisflow.study._stored import lasting_cautions
from gisflow.study._typed import typed_model
from gisflow.study._weather import Weather, read_weather
from gisflow.study.ponds._plans import plan_ponds
from gisflow.study.sites._ponds import detention_of, placed_ponds_only
from gisflow.study.stored._setup import Parts, Setup, parts_of
from gisflow.study.stored._sites import plain_sites
from gisflow.terrain._paths import candidate_paths


def run_with_flows(
    whole: StudyFile, rules: Rules, progress: Progress
) -> tuple[Layers, Notes, Dem | None, Parts]:
    study = placed_ponds_only(whole.study)
    file = replace(whole, study=study)
    model, weather, landscape = (_from_map if study.terrain else _from_text)(file, rules, progress)
    check_covers(model)
    plans = plan_ponds(study.ponds, list(model.networks), landscape)
    step_min, step_notes = choose_step_min(study.hydrology.step_min, shortest_tc_min(model, weather), rules)
    setup = Setup(study, model, weather, step_min)
    worked = work_hydrology(setup, plans, landscape, progress)
    layers, ponds, parts = worked.layers, worked.ponds, parts_of(setup, worked.ponds)
    notes = (
        *(landscape.notes if landscape else ()),
        *model.notes,
        *weather.notes,
        *step_notes,
        *worked.notes,
    )
    notes += settings_used(weather.basis, step_min)
    if landscape and study.sites:
        sites = analyse_sites(whole, landscape, worked.model, ponds, weather, progress)
        layers |= {name: stacked([layers.get(name, ()), own]) for name, own in sites.layers.items()}
        notes, ponds = notes + sites.notes, (*ponds, *sites.ponds)
        landscape = replace(landscape, ponds={**landscape.ponds, **sites.pond_nodes})
        detention = detention_of(whole.study)
        parts["site"] = plain_sites(layers, model, landscape.grid, detention.id if detention else None)
    of_ponds, pond_notes = pond_tables(ponds, worked.model, weather, landscape)
    parts["study"]["warnings"] = lasting_cautions(notes, worked.notes, pond_notes, plans)
    return layers | of_ponds, notes + pond_notes, landscape.drainage.dem if landscape else None, parts


def _from_map(file: StudyFile, rules: Rules, progress: Progress) -> tuple[Model, Weather, Landscape | None]:
    lookups = read_lookups(file)
    weather = read_weather(file, rules, needs_depths=True)
    require_p2(file.study, weather.basis)
    landscape = delineate_study(file, progress)
    progress("Overlaying soils and land use", 0, 1)
    with meanwhile(lambda: candidate_paths(landscape.drainage, landscape.basins)) as found_paths:
        covers = lay_covers(file, lookups, landscape, rules)
        progress("Timing the flow paths", 0, 1)
        return mapped_model(file.study, landscape, covers, found_paths(), weather.basis), weather, landscape


def _from_text(file: StudyFile, rules: Rules, progress: Progress) -> tuple[Model, Weather, Landscape | None]:
    model = typed_model(file.study, rules)
    has_cn = any(unadjusted_cn(each) for scenario in model.networks for each in model.catchments(scenario))
    return model, read_weather(file, rules, needs_depths=has_cn), None
