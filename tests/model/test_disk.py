"""Random layouts, against a comparison of all pairs."""

import math
from itertools import combinations, count

import networkx
import pytest

from smtcheck import InputError, check, load_topology
from smtcheck.formats.networks.load import load_layouts
from smtcheck.model.disk import DiskFamily, scatter


def first_connected(nodes, degree, seed):
    for attempt in count():
        places = dict(enumerate(scatter(nodes, f"{seed} {attempt}").T.tolist(), 1))
        pairs = sorted(combinations(places, 2), key=lambda pair: math.dist(*map(places.get, pair)))
        graph = networkx.Graph(pairs[: math.floor(nodes * degree / 2 + 0.5)])
        if len(graph) == nodes and networkx.is_connected(graph):
            return sorted(tuple(sorted(edge)) for edge in graph.edges)


@pytest.mark.parametrize(
    ("nodes", "degree"), [(2, 1), (5, 1.6), (9, 8), (12, 3), (50, 5), (50, 12), (120, 7)]
)
def test_the_nearest_pairs_of_the_first_connected_layout(nodes, degree):
    for seed in range(4):
        links = load_topology(f"disk:{nodes}:{degree}:{seed}").links
        assert [(a, b) for a, b, _ in links] == first_connected(nodes, degree, seed)


def test_a_seed_keeps_its_layout():
    assert str(load_topology("disk:6:3:1")) == "1-2,1-3,1-5,2-3,2-5,2-6,3-5,3-6,4-5"


def test_each_run_has_a_layout_that_can_be_named():
    family = load_layouts("disk:20:6")
    assert family == DiskFamily(20, 6) == load_layouts(family)
    seeds = [family.seed_of(seed, run) for seed in (0, -1) for run in range(5)]
    assert len({family.topology(seed) for seed in seeds}) == 10
    assert load_layouts(f"{family}:{seeds[3]}") == family.topology(seeds[3])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("disk:20:6", "only simulate and study can use; add a seed"),
        ("disk:100:2.5:1", "hardly ever connected; try a degree of 8"),
        ("disk:20:0:1", "hardly ever connected"),
        ("disk:5:4.5:1", "the degree is 4 at most"),
        ("disk:1:1:1", "at least 2 nodes"),
        ("disk:20", "write it like disk:50:12:1"),
        ("disk:20:6:-1", "write it like disk:50:12:1"),
    ],
)
def test_refusals(text, complaint):
    with pytest.raises(InputError, match=complaint):
        check(text)


def test_a_part_needs_one_layout():
    with pytest.raises(InputError, match="--nearest is for one layout"):
        load_layouts("disk:20:6", nearest=4)
