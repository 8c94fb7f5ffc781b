"""`study`, on a protocol whose figures can be worked out by hand."""

import csv
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from smtcheck import InputError, Options, built_in_protocol, simulate, study
from smtcheck.present.figures.study import study_pictures, study_svg
from smtcheck.present.report.study import study_page
from smtcheck.questions.study.varying import read_vary
from smtcheck.results.study import whole

SAVED = Path(__file__).parents[1] / "fixtures" / "format-1" / "study"
COIN = SAVED / "coin.py"
ASK = ("study", "1-2", "--protocol", COIN, "--jobs", 1)
SHIP = ("--vary", "talk=0.05,0.4,0.8", "--require", "p90 <= 100ms", "--minimise", "paid_for", "--runs", 400)


def quantile_ms(share, talk):
    return 10 * (math.ceil(math.log(1 - share) / math.log(1 - talk)) - 1)


@pytest.fixture(scope="module")
def exact():
    vary = {"talk": [0.05, 0.4, 0.8], "deaf": "0,0.05,0.5"}
    return study(
        "1-2", Options(protocol=COIN), vary=vary, require="p90 <= 100ms", minimise="paid-for", exact=True
    )


def test_exact_points_are_judged_by_quantiles_of_all_runs(exact):
    assert (exact.best, exact.ties) == ({"talk": 0.4, "deaf": 0}, [{"talk": 0.4, "deaf": 0.05}])
    for point in exact.points:
        forms = 1 - point["deaf"]
        p90 = quantile_ms(0.9 / forms, point["talk"]) if forms > 0.9 else None
        assert (point["figures"]["p90"]["value"], point["meets"]) == (p90, p90 is not None and p90 <= 100)
        assert point["mean_ms"] == pytest.approx(10 * (1 / point["talk"] - 1))
        assert point["probability"] == pytest.approx(forms)


def test_points_go_into_a_data_frame(exact):
    frame = pytest.importorskip("pandas").DataFrame(exact.points)
    assert frame[frame.meets].groupby("talk")["paid-for"].mean().to_dict() == pytest.approx(
        {0.4: 0.4, 0.8: 0.8}
    )


def test_two_settings_give_heat_maps_curves_and_the_trade_off(exact):
    drawn = ElementTree.fromstring(study_svg(whole(exact)))
    classes = [part.get("class") for part in drawn.iter()]
    assert classes.count("cell") == 3 * 9
    assert "band" in classes
    assert [each.title for each in study_pictures(whole(exact))][
        -1
    ] == "The trade-off between p90 and paid-for"
    assert study_page(whole(exact)).count("<svg") == 2 * exact._repr_html_().count("<svg") == 14


def test_a_sampled_study_is_made_of_simulations_and_the_best_is_a_fresh_one(smtcheck, tmp_path):
    told = smtcheck(*ASK, *SHIP, "--json", "-o", tmp_path / "out.jsonl")
    assert (told.code, told.json["best"], told.json["ties"]) == (0, {"talk": 0.4}, [])
    points = told.json["points"]
    assert [(it["meets"], it["runs"], it["seed"] != 0) for it in points] == [
        (False, 100, False),
        (True, 400, True),
        (True, 100, False),
    ]
    options = Options(protocol=COIN, parameters={"talk": 0.4})
    alone = simulate("1-2", options, runs=400, seed=points[1]["seed"]).to_json()
    assert alone.keys() - points[1].keys() == {"slots", "counterexample", "stuck"}
    assert all(points[1][key] == alone[key] for key in ("mean_ms", "p90_interval", "join_slots"))

    saved = (tmp_path / "out.jsonl").read_bytes()
    (tmp_path / "out.jsonl").write_bytes(saved[: saved.index(b"\n") + 100])
    assert smtcheck(*ASK[:-1], 2, *SHIP, "--json", "-o", tmp_path / "out.jsonl").json == told.json


def test_a_saved_study_answers_again_without_a_run(smtcheck, tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    file = shutil.copy(SAVED / "study.jsonl", tmp_path)
    told = smtcheck(*ASK, *SHIP, "-o", file)
    assert (told.code, "Recommended: talk=0.4." in told.out) == (0, True)
    narrower = smtcheck(*ASK, "--vary", "talk=0.4", "--minimise", "mean", "--runs", 400, "-o", file)
    assert "Confirmed on 400 fresh runs" in narrower.out
    other = smtcheck(*ASK, *SHIP, "--pdr", 0.5, "-o", file)
    assert (other.code, "another study" in other.err) == (2, True)
    assert Path(file).read_bytes() == (SAVED / "study.jsonl").read_bytes()


@pytest.mark.parametrize("how", [("--runs", 2), ("--exact",)])
@pytest.mark.few(1)
def test_a_study_resumes_only_while_what_a_method_read_is_unchanged(smtcheck, tmp_path, monkeypatch, how):
    text = COIN.read_text().replace("node.chance(self.talk)", 'node.chance(float(os.environ["TALK"]))')
    (tmp_path / "reading.py").write_text(f"import os\n{text}")
    arguments = ("study", "1-2", "--protocol", tmp_path / "reading.py", *how, "-o", tmp_path / "out")
    monkeypatch.setenv("TALK", "0.5")
    assert [smtcheck(*arguments).code for _ in range(2)] == [0, 0]
    monkeypatch.setenv("TALK", "0.25")
    assert "$TALK, which has changed" in smtcheck(*arguments).err


@pytest.mark.parametrize("text", ["my notes\n", '{"format": 1}\n', "[1]\n", '{"format": 2, "point": "a"}\n'])
def test_another_file_is_left_alone(smtcheck, tmp_path, text):
    (tmp_path / "out").write_text(text)
    told = smtcheck(*ASK, "-o", tmp_path / "out")
    assert (told.code, "line 1" in told.err, (tmp_path / "out").read_text()) == (2, True, text)


def test_refusals_and_mistakes_are_rows_and_text_stays_text(smtcheck, tmp_path):
    files = ("--csv", tmp_path / "a.csv", "--report", tmp_path / "a.html")
    labels = "label==1+1<b>,mistake,unsound"
    told = smtcheck(*ASK, "--vary", labels, "--vary", "price=1,10", "--runs", 20, *files)
    assert told.code == 0
    assert "VIOLATED: a run breaks is-sound at label=unsound price=1." in told.words
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row["runs"] for row in rows] == ["20", "", "", "", "20", ""]
    assert rows[0]["label"] == "'=1+1<b>"
    assert "must be in 1..9" in rows[1]["note"]
    assert "coin.py:" in rows[2]["note"]
    assert "<b>" not in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (("--require", "p90 <= 1ms"), 1, "The nearest is talk=0.2"),
        (("--require", "p99 <= 1h"), 3, "at least 368 runs"),
        (("--minimise", "mean"), 0, "edge of the range: its talk is the highest"),
    ],
)
@pytest.mark.few(1)
def test_what_is_said_besides_the_best(smtcheck, arguments, code, said):
    told = smtcheck(*ASK, "--vary", "talk=0.05,0.2", "--runs", 100, *arguments)
    assert (told.code, said in told.words) == (code, True), told.out


def test_two_protocols_on_two_networks_give_their_differences():
    class Mine(built_in_protocol("repaired")):
        pass

    result = study(["1-2", [(1, 2), (1, 3)]], vary={"protocol": ["no-acks", Mine]}, exact=True, jobs=1)
    shares = [each for each in result.differences if each["figure"] == "share"]
    assert [each["settings"]["topology"] for each in shares] == ["1-2", "1-2,1-3"]
    assert [each["difference"] for each in shares] == pytest.approx([0, 11 / 45])


def test_all_points_are_cut_off_at_one_time():
    options = Options(protocol="tsch", channels=2)
    result = study("disk:3:2", options, vary="slotframe=7,101", max_time="2s", runs=3, jobs=1)
    assert [point["max_slots"] for point in result.points] == [29, 2]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x=0.1:0.3:0.1", ["0.1", "0.2", "0.3"]),
        ("x=30:10:-10, 5,", ["30", "20", "10", "5"]),
        ("x=(10,15),(1)", ["(10,15)", "(1)"]),
    ],
)
def test_values_as_text(text, values):
    assert read_vary(text) == {"x": values}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--vary", "tlak=1"), "did you mean talk?"),
        (("--vary", "talk=a"), "takes a number"),
        (("--vary", "talk=0:1:0"), "steps of 0"),
        (("--vary", "talk=0:1:1e-9"), "limit of 100,000"),
        (("--vary", "talk=0:1:0.001", "--vary", "deaf=0:1:0.01"), "101,101 points"),
        (("--vary", "talk=1", "--set", "talk=1"), "both --set and --vary"),
        (("--vary", "price=10,11"), "must be in 1..9"),
        (("--vary", "pdr=0.5,2"), "at most 1"),
        (("--vary", "protocol=acks,axe"), "unknown protocol"),
        (("--vary", f"protocol=acks,{COIN}", "--minimise", "paid-for"), "acks has no figure"),
        (("--require", "p99 <= 5"), "needs a time with its unit"),
        (("--require", "share >= 99"), "from 0 to 1"),
        (("--require", "charge-uc <= 5min"), "plain number"),
        (("--require", "p99"), "in quotes"),
        (("--minimise", "charge"), "did you mean charge-uc?"),
        (("--exact", "--runs", 5), "do not go together"),
        (("--max-time", "7"), "with its unit"),
        (("--csv", COIN), "named twice"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(smtcheck, monkeypatch, arguments, message):
    monkeypatch.setattr(subprocess, "Popen", None)
    told = smtcheck(*ASK, *arguments)
    assert (told.code, told.out, message in told.err) == (2, "", True), told.err


def test_a_misspelt_role_is_refused():
    with pytest.raises(InputError, match="did you mean role:HEAD"):
        study("1-2", minimise="role:HAED", runs=2, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_keeps_what_it_had(smtcheck, tmp_path, stop):
    file = tmp_path / "out.jsonl"
    arguments = [*map(str, ASK), "--vary", "talk=0.1:0.8:0.1", "--json", "-o", str(file)]
    command = [sys.executable, "-m", "smtcheck", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        while process.poll() is None and not (file.exists() and file.read_bytes().count(b"\n") >= 2):
            time.sleep(0.01)
        os.killpg(process.pid, stop)
        printed = process.communicate(timeout=60)[0]
    if stop == signal.SIGINT:
        points = json.loads(printed)["points"]
        assert (process.returncode, points[0]["runs"], points[-1]["meets"]) == (130, 1_000, None)
    kept = file.read_bytes().rpartition(b"\n")[0]
    assert smtcheck(*arguments).json == smtcheck(*arguments[:-2]).json
    assert file.read_bytes().startswith(kept)
    assert file.read_bytes().count(b"\n") == 8


@pytest.mark.slow
def test_a_time_limit_ends_a_point_that_would_not(smtcheck):
    told = smtcheck(*ASK, "--runs", 10**12, "--timeout", 3, "--json")
    assert (told.code, told.json["stopped"]) == (3, "timeout")


@pytest.mark.slow
def test_a_cluster_gives_the_same_study(smtcheck):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "processes": False, "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", scheduler_port=0, **settings) as cluster:
        told = smtcheck(*ASK[:-2], *SHIP, "--json", "--scheduler", cluster.scheduler_address)
    assert told.json == smtcheck(*ASK, *SHIP, "--json").json
