"""Pages driven in headless Chromium. The `visit` fixture also fails on any error in the console."""

import dataclasses

import pytest
from sample_results import HOSTILE_NAMES, network, question, sampled, simulation, small_sweep, twins

import smtcheck
from smtcheck.model.timing import PAPER_TIMING, Timing
from smtcheck.model.topology_classes import topology_classes
from smtcheck.model.trace import Trace
from smtcheck.present.report.probability import probability_page
from smtcheck.present.report.result import result_page
from smtcheck.present.report.simulation import simulation_page
from smtcheck.present.report.sweep import sweep_page
from smtcheck.results.check import CheckResult, PropertyResult
from smtcheck.results.sweep import SweepEntry

LEFT, RIGHT, HOME, END, ESCAPE = "\ue012", "\ue014", "\ue011", "\ue010", "\ue00c"  # WebDriver's keys


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)"
    return browser.execute_script(script, selector)


def click(browser, selector):
    browser.find_element("css selector", selector).click()


def press(browser, keys):
    browser.switch_to.active_element.send_keys(keys)


def test_arrow_keys_step_through_a_lasso_while_the_graph_follows(browser, visit):
    visit(result_page(twins(), Timing(slot_ms=10, frame_slots=12, active=(0, 1))))
    press(browser, LEFT)
    assert texts(browser, ".now") == ["Start"] and texts(browser, ".node .role") == ["CH", "F", "F"]
    press(browser, RIGHT)
    assert texts(browser, ".node .role") == ["CH", "T", "T"]
    assert texts(browser, "[data-node]")[:3] == ["HEAD", "TENTATIVE", "TENTATIVE"]
    assert len(texts(browser, ".frames .delivered")) == 2
    press(browser, RIGHT * 3)
    assert texts(browser, ".now, .when") == ["Slot 3", "starts at 130 ms"]
    assert texts(browser, ".slot.current > text")[0] == "3"
    assert texts(browser, ".frames .tag") == ["✕ ch 1", "✕ A ch 1", "✕ A ch 1"]
    assert "A ASSOCIATE" in texts(browser, ".codes span")
    assert len(texts(browser, ".frames .missed")) == 2 and not texts(browser, ".node.stuck")
    assert "Node 1 hears nothing: frames collide on channel 1." in texts(browser, ".events li")
    assert "phase=AWAIT_GRANT" in texts(browser, ".states tbody tr")[1]
    press(browser, END)
    assert texts(browser, ".now") == ["Slot 5"] and texts(browser, ".node.stuck title") == ["2", "3"]
    assert texts(browser, ".stuck-nodes td")[:2] == ["2, 3", "associate-collision"]
    press(browser, RIGHT)
    assert texts(browser, ".now") == ["Slot 4"]
    press(browser, HOME)
    assert texts(browser, ".node .role") == ["CH", "F", "F"]


def test_buttons_and_clicks_switch_runs_and_slots(browser, visit):
    witness = twins().witness
    at_once = PropertyResult(name="calm", kind="always", status="violated", trace=Trace(witness.start, ()))
    visit(result_page(dataclasses.replace(twins(), properties=(at_once,)), PAPER_TIMING))
    assert texts(browser, ".tabs button") == ["Counterexample", "Violates calm", "Fastest run"]
    click(browser, ".tabs button:nth-child(2)")
    click(browser, "[data-move=forward]")
    assert texts(browser, ".now") == ["Start"]
    click(browser, ".tabs button:nth-child(3)")
    click(browser, ".run:not([hidden]) .slot")
    assert texts(browser, ".now") == ["Slot 0"] and not texts(browser, ".tree .parent")
    click(browser, "[data-move=last]")
    click(browser, "[data-move=forward]")
    last = len(witness.slots) - 1
    assert texts(browser, ".now") == [f"Slot {last}"]
    assert len(texts(browser, ".node.joined")) == 3 and len(texts(browser, ".tree .parent")) == 2
    assert f"formed in slot {last} ({last + 1} slots used" in texts(browser, ".events .join")[-1]


def test_a_users_names_roles_and_frames_stay_text(browser, visit):
    result = sampled(network("star:4", HOSTILE_NAMES), seeds=2)
    lasso, role, frame = result.counterexample, "<b>Lord</b>", "</script><!--"

    def renamed(node):
        return dataclasses.replace(node, role=role, sends=node.sends and frame, state={"note": frame})

    slots = tuple(tuple(map(renamed, slot)) for slot in lasso.slots)
    visit(
        result_page(
            dataclasses.replace(result, counterexample=Trace(lasso.start, slots, lasso.loop)), PAPER_TIMING
        )
    )
    press(browser, RIGHT)
    assert texts(browser, ".node title") == [*HOSTILE_NAMES[:3], "a\\x00\\ufffe\\ud800&amp;\"'<!--"]
    assert texts(browser, ".states td")[:3] == ["<script>", role, f"note={frame}"]
    assert any(f"Node <script> sends {frame}" in event for event in texts(browser, ".events li"))
    assert len(texts(browser, "script")) == 2 and not texts(browser, "img, td b")


def test_a_gallery_is_filtered_and_a_card_opens_its_run(browser, visit):
    visit(sweep_page(small_sweep(), PAPER_TIMING))
    assert len(texts(browser, ".card")) == 13
    click(browser, "[data-value=never]")
    assert texts(browser, ".card code") == ["1=3, 2-3", "1=3, 2=3"]
    click(browser, "[data-value=associate-collision]")
    assert not texts(browser, ".card")
    click(browser, "[data-filter=verdict][data-value='']")
    assert texts(browser, ".card .cause") == ["associate-collision"] * 9
    click(browser, ".card")
    press(browser, RIGHT * 2)
    assert texts(browser, "dialog .now") == ["Slot 1"]
    press(browser, ESCAPE)
    assert not texts(browser, "dialog[open]")


@pytest.mark.slow
def test_a_gallery_of_five_nodes_comes_a_page_at_a_time(browser, visit):
    asked = question(network("star:5"))
    entries = [
        SweepEntry(result=CheckResult(**asked | {"topology": topology}), class_size=size, note="<i>late</i>")
        for topology, size in topology_classes(5)
    ]
    visit(sweep_page(entries, PAPER_TIMING))
    assert texts(browser, ".count")[0].startswith("2871 of 2871") and len(texts(browser, ".card")) == 120
    click(browser, ".card")
    assert "<i>late</i>" in texts(browser, "dialog p")
    click(browser, ".dismiss")
    click(browser, ".more")
    assert len(texts(browser, ".cards .card")) == 240


@pytest.mark.slow
def test_a_simulation_of_a_large_network_with_a_long_lasso(browser, visit):
    result = sampled(network("tree:1000", channels=1), seeds=1)
    short = result.counterexample
    slots = short.slots + short.slots[short.loop :] * 400
    result = dataclasses.replace(result, counterexample=Trace(short.start, slots, short.loop))
    visit(
        simulation_page(
            simulation(result, (8, 9, 9), stuck_runs=1, cause_counts={"blocked": 1}), PAPER_TIMING
        )
    )
    assert len(texts(browser, ".wide .bar")) == 2 and len(texts(browser, ".node")) == 1000
    assert (
        f"32 of 1,000 nodes and {len(texts(browser, '.slot'))} of {len(slots)} slots"
        in texts(browser, ".run .aside")[0]
    )
    press(browser, END)
    assert texts(browser, ".now") == [f"Slot {len(slots) - 1}"]
    assert len(texts(browser, ".node.stuck")) == len(result.stuck)
    click(browser, ".zoom")
    assert texts(browser, ".canvas.zoomed")


def smallest_text(browser, selector):
    """In pixels on the screen, after any scaling of the picture that it is in."""
    script = """return Math.min(...[...document.querySelectorAll(arguments[0])]
        .filter((each) => each.getBoundingClientRect().width)
        .map((each) => parseFloat(getComputedStyle(each).fontSize) * (each.getScreenCTM?.().a ?? 1)))"""
    return browser.execute_script(script, selector)


def boxes(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.getBoundingClientRect())"
    return browser.execute_script(script, selector)


@pytest.fixture
def window(browser):
    def resize(width, media="screen"):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})

    yield resize
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})


def test_text_stays_readable_in_a_narrow_window(browser, visit, window):
    visit(probability_page(smtcheck.probability("star:3")))
    for width in (360, 700, 920):
        window(width)
        for selector in (".histogram text", ".legend span, .legend text", ".graph text"):
            assert 9 <= smallest_text(browser, selector) < 20, (width, selector)
        assert boxes(browser, ".stuck-nodes td:last-child")[0]["width"] > 250
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width


def test_every_slot_is_on_the_paper(browser, visit, window):
    result = sampled(network("line:4", channels=8))
    visit(result_page(result, PAPER_TIMING))
    window(700, "print")
    slots = boxes(browser, ".slot > rect:first-child")
    assert len(slots) == len(result.witness.slots) > 25
    assert all(0 < box["left"] < box["right"] <= 700 for box in slots)
    assert len({box["top"] for box in slots}) == sum(box["width"] > 0 for box in boxes(browser, ".names")) > 1


def test_the_stepper_comes_before_the_proofs_and_says_which_moment_it_shows(browser, visit):
    claims = [PropertyResult(name=it, kind="always", status=it) for it in ("proven", "undecided")]
    visit(result_page(dataclasses.replace(twins(), properties=tuple(claims)), PAPER_TIMING))
    assert "Property undecided: undecided." in texts(browser, "header p")
    assert texts(browser, ".player ~ .panel p") == ["Property proven: proven."]
    assert texts(browser, ".state-title") == ["State of each node before slot 0"]
    press(browser, RIGHT)
    assert texts(browser, ".state-title") == ["State of each node at the end of slot 0"]
    assert "each choose wait = 2, out of 2 to 6. cluster.py:" in texts(browser, ".events li")[-1]
