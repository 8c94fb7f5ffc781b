"""Traces as the terminal shows them."""

import dataclasses
import random
import re

import pytest

from smtcheck.frontend.rules import Rules
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.model.timing import PAPER_TIMING
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run
from smtcheck.present.terminal.grid import grid
from smtcheck.present.terminal.trace import lasso_text, timeline_text, witness_text


def first_choices(links, slots, names=(), **options):
    topology = dataclasses.replace(parse_topology(links), names=names)
    network = Network(Rules(Options(**options), topology.nodes), topology)
    return Run.of(network, [lambda choice: 0] * (slots + 1))


def test_the_fastest_run_of_the_star():
    lines = witness_text(first_choices("star:3", 9, start=(1, 3)).trace(), PAPER_TIMING, 110).splitlines()
    assert [" | ".join(re.split(r"(?<=\S)  +", line)) for line in lines[3:]] == [
        "0 | ch1 BEACON tier=0 | ch1 hears 1 picks 2 [TENTATIVE] | ch3 .",
        "1 | ch1 . | ch2 . | ch3 .",
        "2 | ch1 BEACON tier=0 | ch1 hears 1 | ch1 hears 1 picks 2 [TENTATIVE]",
        "3 | ch1 hears 2 | ch1 ASSOCIATE to 1 role=HEAD | ch2 .",
        "4 | ch1 ASSOCIATE_ACK to 2 granted=2 | ch1 hears 1 *joins [HEAD] | ch1 hears 1",
        "5 | ch1 . | ch2 BEACON tier=1 | ch1 .",
        "6 | ch1 BEACON tier=0 | ch2 . | ch1 hears 1",
        "7 | ch1 hears 3 | ch2 BEACON tier=1 | ch1 ASSOCIATE to 1 role=HEAD",
        "8 | ch1 ASSOCIATE_ACK to 3 granted=3 | ch2 . | ch1 hears 1 *joins [HEAD]",
        "",
        "Formed in slot 8 (9 slots used, 5760 ms):",
        "  node 1: HEAD from the start",
        "  |- node 2: HEAD since slot 4",
        "  `- node 3: HEAD since slot 8",
    ]


def test_a_lasso_marks_its_collision_and_loop_and_escapes_names():
    run = first_choices("star:3", 6, ("root", "\x1b[2Jred", "two\nlines"), start=1)
    text = lasso_text(run.trace(4), stuck_nodes(run, 4), 200)
    lines = text.splitlines()
    assert (lines[6].count("!collision"), lines[6].count("!collides")) == (1, 2)
    assert lines[7].startswith("-- the loop starts here")
    assert lines[8].startswith("4 ")
    assert lines[10].startswith("-- back to slot 4")
    assert r"node \x1b[2Jred, associate-collision" in text
    assert all(line.isprintable() for line in lines)


@pytest.mark.parametrize(("nodes", "width", "tables"), [(7, 110, 1), (7, 80, 2), (12, 110, 2)])
def test_wide_networks_fit(nodes, width, tables):
    text = timeline_text(first_choices(f"tree:{nodes}", 20, start=(1, *[3] * (nodes - 2))).trace(), width)
    assert max(map(len, text.splitlines())) <= width
    assert text.count("slot ") == tables


def test_a_grid_loses_nothing_and_fits():
    generator = random.Random(1)
    for _ in range(200):
        columns, width = generator.randint(2, 12), generator.randint(20, 120)
        words = (f"w{number}" for number in range(10_000))
        rows = [
            [["."], *([next(words) for _ in range(generator.randint(0, 4))] for _ in range(columns))]
            for _ in range(3)
        ]
        text = grid(rows, width)
        assert max(map(len, text.splitlines())) <= width
        wanted = [word for row in rows for cell in row[1:] for word in cell]
        assert sorted(word for word in text.split() if word != ".") == sorted(wanted)


def test_wide_letters_keep_columns_aligned():
    assert grid([[["门"], ["a"]], [["xyz"], ["b"]]], 80) == "门   a\nxyz  b"
