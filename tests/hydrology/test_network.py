import numpy as np
import pytest

from gisflow._errors import InputError
from gisflow.hydrology._floods import Router
from gisflow.hydrology._network import (
    ChannelReach,
    Confluence,
    Junction,
    LagReach,
    Subarea,
    outflow_of,
    upstream_first,
)
from gisflow.hydrology._outlets import Weir
from gisflow.hydrology._pond import Pond
from gisflow.hydrology._storage import from_areas
from gisflow.rules import rainfall_pattern
from tests.hydrology.test_routing import any_section, between

RAIN_IN = 5.0


def any_network(rng):
    """A tree of links, each with a subarea of its own, in no order."""
    elements = []
    for number in range(rng.integers(2, 12)):
        own, to = f"L{number}", f"L{rng.integers(number)}" if number else None
        channel = ChannelReach(own, to, between(rng, 1, 8000), between(rng, 0.0005, 0.2), any_section(rng))
        elements.append(
            [channel, LagReach(own, to, between(rng, 0.1, 90)), Junction(own, to)][rng.integers(3)]
        )
        shares = ((rng.uniform(35, 100), 1.0),)
        elements.append(Subarea(f"S{number}", own, between(rng, 1, 1000), between(rng, 5, 120), shares))
    return [elements[at] for at in rng.permutation(len(elements))]


def runoff_cuft(subarea):
    retention_in = 1000 / subarea.cn_shares[0][0] - 10
    return (RAIN_IN - 0.2 * retention_in) ** 2 / (RAIN_IN + 0.8 * retention_in) * subarea.area_ac * 3630


def flows_of(elements, step_min):
    rain = RAIN_IN * rainfall_pattern("type_ii").at_steps(step_min)
    ordered = upstream_first(elements)
    floods = Router(ordered, step_min, keeps=lambda _: True).floods(rain)
    return {ordered[at].id: flows for at, flows in floods.hydrographs.items()}


@pytest.mark.parametrize("seed", range(25))
def test_all_the_runoff_reaches_the_outlet(seed):
    rng = np.random.default_rng(seed)
    elements, step_min = any_network(rng), float(rng.choice([1, 2, 5, 7, 30]))
    flows = flows_of(elements, step_min)
    subareas = [element for element in elements if isinstance(element, Subarea)]
    assert flows["L0"].sum() * 60 * step_min == pytest.approx(sum(map(runoff_cuft, subareas)), rel=1e-4)
    assert all(each.min() >= 0 for each in flows.values())
    assert flows["L0"].max() <= sum(flows[subarea.id].max() for subarea in subareas) * (1 + 1e-9)


def test_the_order_of_the_elements_changes_nothing():
    elements = any_network(np.random.default_rng(1))
    assert flows_of(elements[::-1], 2)["L0"].max() == pytest.approx(flows_of(elements, 2)["L0"].max())


def test_a_reach_that_lies_in_a_lake_takes_no_time():
    lake = ChannelReach("R", None, 5000, 0.001, any_section(np.random.default_rng(0)), lake_fraction=1)
    flows = flows_of([Subarea("A", "R", 50, 20, ((80, 1.0),)), lake], 2)
    np.testing.assert_array_equal(flows["R"], flows["A"])


def test_no_partial_sum_is_given_below_a_subarea_without_a_cn():
    elements = [
        Subarea("A", "J", 50, 20, ((80, 1.0),)),
        Subarea("B", "J", 50, 20, c=0.5),
        Junction("J", None),
    ]
    assert list(flows_of(elements, 2)) == ["A"]


def test_a_loop_is_named():
    with pytest.raises(InputError, match="loop through J, K"):
        upstream_first([Junction("I", "J"), Junction("J", "K"), Junction("K", "J")])


def with_a_pond(elements):
    """In place of the last link."""
    link = max(
        (each for each in elements if not isinstance(each, Subarea)), key=lambda each: int(each.id[1:])
    )
    pond = Pond(link.id, link.to, from_areas((0, 60), (40, 70)), (Weir(0, 20, "broad"),), top_ft=60)
    return [pond if each is link else each for each in elements]


@pytest.mark.parametrize("seed", range(12))
def test_a_whole_network_is_routed_as_its_elements_are_one_by_one(seed):
    rng = np.random.default_rng(seed)
    elements = [*any_network(rng), Subarea("mixed", "L0", 40, 30, ((100.0, 0.25), (55.0, 0.75)))]
    elements = upstream_first(with_a_pond(elements) if seed % 2 else elements)
    rain_in = RAIN_IN * rainfall_pattern("type_ii").at_steps(2)
    floods = Router(elements, 2, keeps=lambda element_id: element_id.startswith("L")).floods(rain_in)
    arrived = Confluence()
    for at, element in enumerate(elements):
        flows = outflow_of(element, arrived.take(element), rain_in, 2)
        arrived.pass_on(element, flows)
        assert (floods.peak_cfs[at], floods.peak_step[at]) == (flows.max(), flows.argmax())
        assert floods.volume_acft[at] == pytest.approx(flows.sum() * 120 / 43_560, rel=1e-12)
        np.testing.assert_array_equal(floods.hydrographs.get(at), flows if element.id[0] == "L" else None)


def test_a_reach_that_never_drains_is_named():
    elements = [Subarea("A", "R", 50, 20, ((80, 1.0),)), LagReach("R", "J", 1e12), Junction("J", None)]
    with pytest.raises(InputError, match=r"^R: The water is still in the reach"):
        flows_of(elements, 2)
