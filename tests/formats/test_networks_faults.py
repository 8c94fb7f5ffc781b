"""Small files that were once misread or refused, with their right answers."""

from pathlib import Path

import pytest

from smtcheck import InputError, load_topology
from smtcheck.formats.networks.values import channels_in

FAULTS = Path(__file__).parent / "faults"
LINE = "1-2 2-3"
READ = {
    "absent-channels.k7": ("0", "0-1 1-2"),
    "logistic.csc": ("1", LINE),
    "lossy-udgm.csc": ("1", LINE),
    "silent.csc": ("1", ""),
    "root-is-3.csc": ("3", "1-2 1-3"),
    "hopping.json": ("1", "1-2"),
    "ts_power.json": ("1", ""),
    "ts_z.json": ("1", "1-2"),
    "dead-gain.txt": ("1", LINE),
    "yed-labels.graphml": ("1", LINE),
    "link-type.graphml": ("1", "1-2"),
    "matrix3.csv": ("1", LINE),
    "matrix-labelled.csv": ("1", LINE),
    "self-rows.txt": ("1", LINE),
    "tossim-gain.txt": ("1", LINE),
    "networkx-default.edgelist": ("1", LINE),
    "node-link.json": ("1", LINE),
    "tsch-fraction.json": ("1", LINE),
    "tsch-root.json": ("1", LINE),
    "two-roots.csc": ("2", LINE),
    "k7-channel-range.k7": ("0", "0-1 0-2"),
    "nan-ratio.json": ("1", "1-2"),
    "weighted.edgelist": ("n1", "n1-n2 n2-n3 n2-n4"),
    "matrix-names-last.csv": ("door", "door-hall"),
    "matrix-remarks.csv": ("door", "door-hall"),
}


@pytest.mark.parametrize("name", READ)
def test_the_root_and_the_links(name):
    topology = load_topology(FAULTS / name)
    links = sorted("-".join(sorted(map(topology.name, link[:2]))) for link in topology.links)
    assert (topology.name(1), " ".join(links)) == READ[name]


@pytest.mark.parametrize(
    ("name", "near", "far"),
    [("absent-channels.k7", 1, 0.15), ("logistic.csc", 0.92, 0.001), ("lossy-udgm.csc", 0.77, 0.08)],
)
def test_what_each_pair_delivers(name, near, far):
    ratios = load_topology(FAULTS / name, min_pdr=0.0001).ratios
    assert [round(ratios[pair], 2) for pair in ((1, 2), (2, 1), (2, 3), (3, 2))] == [near] * 4
    assert round(ratios[1, 3], len(str(far)) - 2) == round(ratios[3, 1], len(str(far)) - 2) == far


def test_a_link_type_that_is_no_kind_is_noted():
    assert "Ignored edge attributes: 'LinkType'." in load_topology(FAULTS / "link-type.graphml").notes


def test_a_testbeds_nodes_make_a_line():
    topology = load_topology(FAULTS / "testbed-nodes.json", range_m=3)
    assert (topology.name(1), str(topology)) == ("m3-1.example", "1-2,2-3")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("tight.dot", "DOT.*give GraphML"),
        ("sixtisch-config.json", "6TiSCH simulator.*give the K7 file.*line:N"),
        ("generated-line.json", "TSCH-Sim generates.*add POSITIONS.*line:N"),
        ("tsch-default-nodes.json", "TSCH-Sim generates"),
        ("cooja-positions.dat", "Cooja mobility file.*--range"),
        ("sites.json", "no radio range"),
        ("weights-matrix.txt", "line 2: the matrix holds '4', which looks like a weight"),
    ],
)
def test_a_refusal_names_the_format_and_a_way_forward(name, message):
    with pytest.raises(InputError, match=message):
        load_topology(FAULTS / name)


def links_of(text, folder, **flags):
    (folder / "file").write_text(text)
    topology = load_topology(folder / "file", **flags)
    return " ".join(sorted("-".join(sorted(map(topology.name, link[:2]))) for link in topology.links))


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ((FAULTS / "cooja-positions.dat").read_text(), "0-1 0-2"),
        ("#node time x y\n0 0.0 0 0\n1 0.0 9 0\n0 0.5 40 0\n1 0.5 90 0\n2 0.0 18 0", "0-1 1-2"),
        ("".join(f"{mote} 0 {8 * mote} 0 0\n" for mote in range(5)), "0-1 1-2 2-3 3-4"),
        ((FAULTS / "sites.json").read_text(), "m3-1-m3-2"),
        ((FAULTS / "sites.json").read_text().strip()[1:-1], "m3-1-m3-2"),
        ("1 2 5\n2 3 7\n3 1 90", "1-2"),
    ],
)
def test_positions(text, links, tmp_path):
    assert links_of(text, tmp_path, range_m=10) == links


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("1 2 5\n2 3 7\n3 4 90", "1-2 2-3 3-4"),
        ("1 2 {'pdr': np.float64(0.9)}\n2 3 {'pdr': nan}\n3 4 {}", "1-2 3-4"),
        ("-1 1 -1\n1 -1 0.9\n-1 0.8 -1", "1-2 2-3"),
        ("Room;p;q;r;node\nhall;0;1;0;p\nattic;0;1;0;r\nhall;1;0;1;q", "p-q q-r"),
        (",p,q,Notes\np,0,1,moved in 2024\nq,1,0,", "p-q"),
    ],
)
def test_links(text, links, tmp_path):
    assert links_of(text, tmp_path) == links


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b 95\nb a 10", "do not look like links"),
        (",p,q,Remarks\np,0,inf,ok\nq,1,0,ok", "line 2: the matrix holds 'inf'"),
        (
            '[{"site": "n", "nodes": [{"id": 1}]}, {"site": "s", "nodes": [{"id": 2}]}]',
            "list just one of 'n', 's'",
        ),
    ],
)
def test_doubts(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        links_of(text, tmp_path)


@pytest.mark.parametrize("cell", ["11-13", "[11-13]", "11;12;13", "[11, 12-13]", "11 \u2013 13", "11..13"])
def test_lists_and_ranges_of_channels(cell):
    assert channels_in(cell) == {"11", "12", "13"}


def test_a_nan_in_a_graph_is_no_link_and_no_ratio_is_no_loss():
    pairs = [(1, 2, {"pdr": float("nan")}), (2, 3, {"pdr": 0.7}), (1, 3, {})]
    assert str(load_topology(pairs)) == "1-3,2-3"
