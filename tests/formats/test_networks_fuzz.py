"""Seeded damage to every sample, and random files against a direct computation."""

import json
import math
import random
import re
from itertools import combinations, permutations
from pathlib import Path

import pytest

from smtcheck.formats.networks.load import load_topology
from smtcheck.formats.networks.native import topology_to_json
from smtcheck.model.errors import InputError

HERE = Path(__file__).parent
FILES = [*sorted((HERE / "samples").iterdir()), HERE.parent / "fixtures" / "format-1" / "topology.json"]
ROUNDS = 400
PIECES = [
    *(bytes([byte]) for byte in b",;\t \n\r\"'#{}[]<>&-=%0\0\xff\x1b"),
    *b'null true [] {} [[]] "" -1 0.5 1e999 1e308 NaN "x" "\\ud800" "\\u001b" // /* a b x id pdr'.split(),
    b"9" * 400,
    "²".encode(),
    b"\xef\xbb\xbf",
]


def damaged(data, rng):
    cut = rng.choice([rb'"[^"\n]*"|[\w.-]+|.', rb"[\w.-]+|.", rb"[^\n]*\n?"])
    tokens = re.findall(cut, data, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.choice([at for at, token in enumerate(tokens) if token != b" "])
        piece = rng.choice([rng.choice(PIECES), rng.choice(tokens), b""])
        tokens[at] = piece + rng.choice([b"", b"", tokens[at]])
    return b"".join(tokens)[: rng.randrange(len(data)) if rng.random() < 0.05 else None]


@pytest.mark.parametrize("sample", FILES, ids=lambda path: path.name)
def test_damage_gives_a_network_or_a_printable_message(tmp_path, sample):
    rng, path, refused = random.Random(sample.name), tmp_path / "damaged", 0
    for _ in range(ROUNDS):
        path.write_bytes(damaged(sample.read_bytes(), rng))
        try:
            topology = load_topology(path, range_m=rng.choice([None, 50, 50]), close_rssi=-70)
        except InputError as error:
            assert str(error).isprintable()
            refused += 1
        else:
            path.write_text(json.dumps(topology_to_json(topology), ensure_ascii=False), "utf-8")
            assert load_topology(path) == topology
    assert 0 < refused < ROUNDS


def links_by_name(topology):
    return {(int(topology.name(a)), int(topology.name(b))): close for a, b, close in topology.links}


@pytest.mark.parametrize("seed", range(10))
def test_random_traces(tmp_path, seed):
    rng = random.Random(seed)
    rows = {
        pair: [(rng.randint(-90, -50), rng.randint(1, 10)) for _ in range(rng.randint(1, 4))]
        for pair in permutations(range(12), 2)
        if rng.random() < 0.9
    }
    lines = [f"t,{a},{b},11,{rssi},{tenths / 10}" for (a, b), own in rows.items() for rssi, tenths in own]
    rng.shuffle(lines)
    (tmp_path / "k7").write_text("\n".join(["{}", "datetime,src,dst,channel,mean_rssi,pdr", *lines]))
    heard = {pair for pair, own in rows.items() if sum(tenths for _, tenths in own) >= 5 * len(own)}
    strong = {pair for pair, own in rows.items() if sum(rssi for rssi, _ in own) >= -70 * len(own)}
    assert links_by_name(load_topology(tmp_path / "k7", close_rssi=-70)) == {
        (a, b): {(a, b), (b, a)} <= strong for a, b in heard if a < b and (b, a) in heard
    }


@pytest.mark.parametrize("seed", range(10))
def test_random_positions(tmp_path, seed):
    rng = random.Random(seed)
    places = {node: [rng.randint(-5, 5) for _ in "xyz"] for node in range(20)}
    lines = [f"{node},{x / 10},{y / 10},{z / 10}" for node, (x, y, z) in places.items()]
    (tmp_path / "places").write_text("\n".join(["id,x,y,z", *lines]))
    squares = {(a, b): round(math.dist(places[a], places[b]) ** 2) for a, b in combinations(places, 2)}
    assert links_by_name(load_topology(tmp_path / "places", range_m=0.7, close_m=0.3)) == {
        pair: square <= 9 for pair, square in squares.items() if square <= 49
    }
