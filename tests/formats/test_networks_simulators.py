"""Cooja's media and TSCH-Sim's link models, against ratios worked out from their formulas."""

import json
import math

import pytest

from smtcheck import InputError, load_topology


@pytest.fixture
def load(tmp_path):
    def load(text, **flags):
        (tmp_path / "file").write_text(text if isinstance(text, str) else json.dumps(text))
        return load_topology(tmp_path / "file", **{"min_pdr": 0, **flags})

    return load


def logistic(x):
    return 1 / (1 + math.exp(-x))


def tags(**settings):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in settings.items())


def cooja(medium, settings="", metres=10, types=("", ""), plugin=""):
    """A mote of each type, in a row."""
    body = "".join(
        tags(motetype=tags(identifier=f"type{at}") + mote_type)
        + tags(
            mote=tags(interface_config=tags(x=at * metres, y=0, id=at + 1), motetype_identifier=f"type{at}")
        )
        for at, mote_type in enumerate(types)
    )
    return tags(
        simconf=tags(simulation=tags(radiomedium=f"se.sics.cooja.{medium}{settings}") + body, plugin=plugin)
    )


@pytest.mark.parametrize(
    ("medium", "settings", "metres", "ratio"),
    [
        ("UDGM", {}, 50, 1),
        ("UDGM", {}, 50.1, None),
        ("UDGM", {"interference_range": 50}, 50, None),
        ("UDGM", {"success_ratio_tx": 0.8, "success_ratio_rx": 0.6}, 25, 0.72),
        ("UDGM", {"success_ratio": 0.3}, 25, 0.3),
        ("UDGMConstantLoss", {"success_ratio_tx": 0.8, "success_ratio_rx": 0.6}, 25, 0.48),
        ("UDGMConstantLoss", {"transmitting_range": 24}, 25, None),
        ("LogisticLoss", {}, 0, 1),
        ("LogisticLoss", {}, 20, None),
        ("LogisticLoss", {"success_ratio_tx": 0.5, "path_loss_exponent": 0.8}, 2, 0.25),
        (
            "LogisticLoss",
            {"transmitting_range": 90, "rx_sensitivity": -90, "rssi_inflection_point": -61},
            9,
            logistic(1),
        ),
    ],
)
def test_cooja_media(load, medium, settings, metres, ratio):
    expected = {} if ratio is None else {(1, 2): ratio, (2, 1): ratio}
    assert load(cooja(medium, tags(**settings), metres)).ratios == pytest.approx(expected)


@pytest.mark.parametrize("medium", ["UDGM", "LogisticLoss", "SilentRadioMedium", "MRM"])
def test_range_replaces_any_medium_with_a_disk(load, medium):
    topology = load(cooja(medium, tags(success_ratio_tx=0), 70, ["", "", ""]), range_m=70)
    assert (str(topology), topology.ratios) == ("1-2,2-3", {})


@pytest.mark.parametrize("text", [cooja("MRM"), cooja("LogisticLoss", tags(enable_time_variation="false"))])
def test_a_medium_whose_range_is_not_in_the_file_needs_one(load, text):
    with pytest.raises(InputError, match="add --range"):
        load(text)


def test_cooja_edges_by_channel(load):
    rows = [(1, 2, 15, 0.8), (1, 2, 20, 0.4), (2, 1, 20, 0.9), (2, 3, -1, 0.7), (3, 2, -1, 1)]
    edges = "".join(
        tags(edge=tags(source=a, dest=tags(radio=b, channel=on, ratio=it))) for a, b, on, it in rows
    )
    topology = load(cooja("DirectedGraphMedium", edges, types=["", "", ""]), close_rssi=-10)
    assert topology.ratios == pytest.approx({(1, 2): 0.6, (2, 1): 0.45, (2, 3): 0.7, (3, 2): 1})
    assert str(topology) == "1=2,2=3"


@pytest.mark.parametrize(
    ("mote_type", "root"),
    [
        (tags(description="DAGRoot"), "2"),
        (tags(description="Sky #1", source="a/udp-sink.c"), "2"),
        (tags(firmware="border-router.z1"), "2"),
        (tags(description="6LBR"), "2"),
        (tags(source="rpl-border-router/client.c"), "1"),
        (tags(description="Non-root node"), "1"),
        (tags(description="Sinkhole"), "1"),
    ],
)
def test_the_type_of_a_mote_marks_the_root(load, mote_type, root):
    assert load(cooja("UDGM", types=["", mote_type])).name(1) == root


def test_several_roots_are_noted_and_the_flag_outranks_a_mark(load):
    sink = tags(description="Sink")
    topology = load(cooja("UDGM", types=["", sink, sink]))
    assert (topology.name(1), "(2, 3)" in topology.notes[-1]) == ("2", True)
    assert load(cooja("UDGM", types=["", sink, ""]), root="3").name(1) == "3"


def tschsim(connection, metres=10, own=None, **settings):
    """Two nodes, the first of which has settings of its `own`."""
    return {
        "NODE_TYPES": [{"NAME": "a", "COUNT": 1, **(own or {})}, {"NAME": "b", "COUNT": 1}],
        "POSITIONS": [{"ID": 1}, {"ID": 2, "X": metres}],
        "CONNECTIONS": [{"FROM_ID": a, "TO_ID": 3 - a, **connection} for a in (1, 2)],
        **settings,
    }


UDGM, LOGISTIC, PISTER = ({"LINK_MODEL": it} for it in ("UDGM", "LogisticLoss", "PisterHack"))
BY_CHANNEL = {"LINK_QUALITY": {"11": 1, "15": 0.8, "20": 0.4}}


@pytest.mark.parametrize(
    ("config", "there", "back"),
    [
        (tschsim(UDGM, 25, UDGM_RX_SUCCESS=0.2), 0.8, 0.8),
        (tschsim(UDGM, 25, {"UDGM_CONSTANT_LOSS": True}, UDGM_RX_SUCCESS=0.2), 0.2, 0.8),
        (tschsim(UDGM, 50), 1, 1),
        (tschsim(UDGM, 50.9), None, None),
        (tschsim(LOGISTIC, 20, {"TX_POWER_DBM": -27}, TX_POWER_DBM=-25), logistic(-1), logistic(1)),
        (tschsim(LOGISTIC, 20, TX_POWER_DBM=-30), None, None),
        (tschsim(LOGISTIC, 200, TX_POWER_DBM=30), None, None),
        (tschsim(LOGISTIC, 20, {"LOGLOSS_PATH_LOSS_EXPONENT": 9}, LOGLOSS_PATH_LOSS_EXPONENT=0.4), 0.5, 0.5),
        (tschsim({"LINK_MODEL": "Other"}, 20, LOGLOSS_RSSI_INFLECTION_POINT_DBM=-70), 0.5, 0.5),
        # Free space takes 80.052 dB over 100 m, which leaves -93.5 dBm and -79 dBm.
        (tschsim(PISTER, 100, {"TX_POWER_DBM": 6.552}, TX_POWER_DBM=21.06), 0.5215, 1),
        (tschsim(PISTER, 100), None, None),
        (tschsim(BY_CHANNEL), 0.3, 0.3),
        (tschsim(BY_CHANNEL, own={"MAC_HOPPING_SEQUENCE": [11, 11, 11, 12]}), 0.75, 0.3),
        (tschsim(BY_CHANNEL, MAC_HOPPING_SEQUENCE="TSCH_HOPPING_SEQUENCE_16_16"), 0.1375, 0.1375),
        (tschsim({**UDGM, "LINK_QUALITY": 0.6}, 999), 0.6, 0.6),
    ],
)
def test_tschsim_models(load, config, there, back):
    expected = {} if there is None else {(1, 2): there, (2, 1): back}
    assert load(config).ratios == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("config", "rssi"),
    [(tschsim({}), -70), (tschsim(UDGM, 10, TX_POWER_DBM=-3), -30), (tschsim(LOGISTIC, 20), -70)],
)
def test_tschsim_signal_strengths(load, config, rssi):
    assert [str(load(config, close_rssi=it)) for it in (rssi, rssi + 0.1)] == ["1=2", "1-2"]


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (tschsim(UDGM, own={"MOBILITY_MODEL": "Line"}), "MOBILITY_MODEL"),
        (tschsim({}, SIMULATION_SCRIPT_FILE="script.js"), "SIMULATION_SCRIPT_FILE"),
        (tschsim(LOGISTIC), "noise"),
        (cooja("UDGM", tags(interference_range=80)), "interference"),
        (cooja("UDGM", plugin="Mobility"), "Mobility"),
        (cooja("LogisticLoss", tags(transmitting_range=30, enable_time_variation="true")), "over time"),
        (cooja("OwnMedium", tags(transmitting_range=30)), "OwnMedium"),
    ],
    ids=lambda it: it if len(str(it)) < 30 else "",
)
def test_what_is_not_modelled_is_noted(load, text, word):
    topology = load(text)
    assert (str(topology), word in " ".join(topology.notes)) == ("1-2", True)
