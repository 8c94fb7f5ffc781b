import dataclasses
import math
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_results import HOSTILE_NAMES, PAPERS_TREE, network, random_run, twins

from smtcheck.model.notation import parse_topology
from smtcheck.model.timing import PAPER_TIMING
from smtcheck.model.topology import Link, Topology
from smtcheck.model.trace import Trace
from smtcheck.present.figures.excerpt import Excerpt
from smtcheck.present.figures.graph import draw_graph
from smtcheck.present.figures.histogram import histogram
from smtcheck.present.figures.markup import element
from smtcheck.present.figures.placement import layout
from smtcheck.present.figures.timeline import timeline_svg

README_PICTURE = Path(__file__).parents[2] / "docs" / "images" / "lasso.svg"
quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def parsed(svg):
    return ElementTree.fromstring(svg.encode())


def words(tree):
    return ["".join(text.itertext()) for text in tree.findall(".//{*}text")]


def of_class(tree, name):
    return tree.findall(f".//*[@class='{name}']")


def test_the_timeline_tells_the_story_of_a_collision():
    figure = parsed(timeline_svg(twins().counterexample))
    slots = [words(slot) for slot in of_class(figure, "slot")]
    assert len(slots) == 6
    assert slots[0] == ["0", "BEACON", "1", "1", "TENTATIVE", "1", "TENTATIVE"]
    assert slots[1] == ["1", "1", "2", "2"]
    assert slots[3] == ["3", "1", "ASSOCIATE", "1", "ASSOCIATE", "1"]
    assert {"collision", "loop: repeats for ever"} <= set(words(figure))
    # Shapes, and not only colours: a cross on each party, and broken arrows.
    crosses = [len(slot.findall("{*}circle[@r='6']")) for slot in of_class(figure, "slot")]
    assert crosses == [0, 0, 0, 3, 0, 0]
    assert len(of_class(figure, "slot")[3].findall("{*}path[@stroke-dasharray]")) == 2


def test_a_run_that_forms_has_joins_and_no_loop():
    figure = parsed(timeline_svg(twins().witness))
    assert sum(words(slot).count("HEAD") for slot in of_class(figure, "slot")) == 2
    assert not of_class(figure, "loop")


def test_drops_are_in_the_legend_only_when_they_happen():
    lossy = network("star:3", drops=2)
    traces = [random_run(lossy, seed)[0] for seed in range(4)] + [twins().witness]
    dropping = [any(node.dropped for slot in trace.slots for node in slot) for trace in traces]
    assert set(dropping) == {True, False}
    assert ["frame dropped" in words(parsed(timeline_svg(trace))) for trace in traces] == dropping


def test_a_long_run_is_wrapped_and_its_codes_explained():
    trace, _ = random_run(network(PAPERS_TREE, channels=16), 0)
    figure = parsed(timeline_svg(trace))
    assert [words(slot)[0] for slot in of_class(figure, "slot")] == list(map(str, range(len(trace.slots))))
    assert float(figure.get("width")) < 1300 and words(figure).count("slot") > 1
    assert {"B BEACON", "AA ASSOCIATE_ACK", "CH HEAD"} <= set(words(figure))


def test_a_run_of_no_slots_shows_the_start():
    figure = parsed(timeline_svg(Trace(twins().witness.start, ())))
    assert words(figure)[:7] == ["slot", "1", "HEAD", "2", "FREE", "3", "FREE"]


def test_names_stay_text_in_a_figure():
    figure = parsed(timeline_svg(random_run(network("star:4", HOSTILE_NAMES), 0)[0]))
    assert {"<script>", "=1+1"} <= set(words(figure))
    assert {node.tag.split("}")[1] for node in figure.iter()} <= {
        "svg",
        "g",
        "rect",
        "path",
        "circle",
        "text",
        "tspan",
    }


@quick
@given(st.text(st.characters(exclude_categories=()) | st.sampled_from("<>&\"'\0\uffff\ud800")))
def test_any_text_makes_well_formed_markup(text):
    tree = parsed(element("text", text, class_=text))
    assert len(tree) == 0 and list(tree.attrib) == ["class"]
    assert not text.isprintable() or (tree.text or "") == tree.get("class") == text


def test_similar_names_get_different_codes():
    trace = twins().witness
    roles = ("SYNC", "SYNCED", "SYNCING")
    start = tuple(dataclasses.replace(node, role=role) for node, role in zip(trace.start, roles, strict=True))
    assert list(Excerpt.of(Trace(start, ())).role_codes.values()) == ["S", "Sy", "Sn"]


@pytest.mark.parametrize("loop", [None, 0, 50, 2_500, 4_998])
def test_an_excerpt_keeps_the_start_the_turn_and_the_end(loop):
    lasso = twins().counterexample
    excerpt = Excerpt.of(Trace(lasso.start, (lasso.slots[-1],) * 5_000, loop))
    assert {0, loop or 0, 4_999} <= set(excerpt.slots) and len(excerpt.slots) < 10
    assert excerpt.omission.startswith(f"The timeline shows {len(excerpt.slots)} of 5,000 slots")


def test_an_excerpt_keeps_the_nodes_that_failed():
    lasso, _ = random_run(network("grid:9x9", channels=1), 0)
    asked = {node.id for slot in lasso.slots for node in slot if node.sends}
    assert len(asked) > 1 and asked <= set(Excerpt.of(lasso).nodes)
    assert "The timeline shows 32 of 81 nodes." in words(parsed(timeline_svg(lasso)))


def test_links_are_dashed_in_range_and_solid_when_close():
    graph = draw_graph(parse_topology("1-2,1=3"))
    (dashed,), (solid,) = (of_class(parsed(graph.svg), kind) for kind in ("in-range", "close"))
    root, second, third = (f"{x} {y}" for x, y in graph.centres)
    assert dashed.get("d") == f"M {root} L {second}" and dashed.get("stroke-dasharray")
    assert solid.get("d") == f"M {root} L {third}" and not solid.get("stroke-dasharray")


@st.composite
def connected_topologies(draw):
    nodes = draw(st.integers(2, 30))
    pairs = {(draw(st.integers(1, node - 1)), node) for node in range(2, nodes + 1)}
    pairs |= draw(st.sets(st.sampled_from(list(combinations(range(1, nodes + 1), 2)))))
    return Topology(nodes, tuple(Link(a, b) for a, b in pairs))


@quick
@given(connected_topologies())
def test_nodes_never_touch(topology):
    positions = layout(topology)
    assert sorted(positions) == list(topology.ids) and positions == layout(topology)
    assert min(abs(a - b) for a, b in combinations(positions.values(), 2)) > 0.69


@pytest.mark.parametrize("text", ["ring:9", "line:14", "grid:2x2", "grid:2x3", "grid:4x4", "grid:5x8"])
def test_regular_topologies_have_even_links_and_no_other_node_as_near(text):
    topology = parse_topology(text)
    at = layout(topology)
    lengths = [abs(at[a] - at[b]) for a, b, _ in topology.links]
    assert max(lengths) < 1.25 * min(lengths)
    assert min(abs(a - b) for a, b in combinations(at.values(), 2)) == pytest.approx(min(lengths))


def test_trees_hang_from_the_root_and_cliques_are_round():
    at = layout(parse_topology("tree:15"))
    assert all(at[node].imag == math.floor(math.log2(node)) for node in at)
    assert all(at[2 * node].real < at[node].real < at[2 * node + 1].real for node in range(1, 8))
    assert len({round(abs(point), 6) for point in layout(parse_topology("clique:7")).values()}) == 1


@quick
@given(st.lists(st.integers(0, 20) | st.integers(0, 100_000), min_size=1))
def test_a_histogram_counts_every_run_once(slots):
    bars = of_class(parsed(histogram(slots, PAPER_TIMING)), "bar")
    assert sum(int(bar[0].text.split(": ")[1]) for bar in bars) == len(slots) and len(bars) <= 51


def test_a_histogram_says_the_slot_and_the_slots_used():
    low, high = of_class(parsed(histogram([8, 10, 10, 10], PAPER_TIMING)), "bar")
    assert (low[0].text, high[0].text) == ("slot 8 (9 slots used): 1", "slot 10 (11 slots used): 3")
    assert float(high.get("height")) == 3 * float(low.get("height"))


def test_the_picture_in_the_readme_is_a_lasso_on_white():
    figure = ElementTree.parse(README_PICTURE).getroot()
    assert figure.tag == "{http://www.w3.org/2000/svg}svg"
    assert figure[0].attrib == {
        "width": figure.get("width"),
        "height": figure.get("height"),
        "fill": "#ffffff",
    }
    assert len(of_class(figure, "loop")) == 1 and "collision" in words(figure)
