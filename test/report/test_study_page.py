"""The page of `pmb study` in a real browser, for made-up traffic whose figures are known."""

import base64
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from headless_browser import TWO_FRAMES
from study.made_up_sites import CROSSROADS, along, standing, studied, traffic, way

from pmb_tracking.report import study_page as page_module
from pmb_tracking.report.study_page import page_data, study_page
from pmb_tracking.study.results import tables_of
from pmb_tracking.study.site import Line, Site, Zone, facing_outwards

NAMES = ("North", "East", "South", "West")
WORLD = 500 + 300j  # where the junction is
HOSTILE = ("<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "__proto__", "W" * 80)


def arms_at(bearings, names, radius=16, middle=0j):
    ends = middle + np.exp(1j * np.radians(bearings))[:, None] * (radius + np.array([7j, -7j]))
    return facing_outwards([Line(name, *pair) for name, pair in zip(names, ends.tolist())])


def junction(names=NAMES, more=("Gate", "in", "out", "Bay", "Zebra")):
    """Those from the west brake late: twice for a car from the south, and once for one that stands."""
    movers = [
        along(9, way(90, 0), 60),
        along(10, way(90, 0), 70),
        along(11, [-9 + 20j, 9 + 20j], 75, 1.4, "person"),
    ]
    for number, start in ((1, 5), (3, 25)):
        movers.append(along(number, [-70, 70], start, stop=(65.8, 1), braking=5))
        movers.append(along(number + 1, [-67j, 70j], start))
    movers += [along(5, [-70, 70], 90, stop=(40, 8), braking=5), along(6, [-70, 70], 83, stop=(45.6, 9))]
    site = Site(
        arms_at(CROSSROADS, names, middle=WORLD),
        (Line(more[4], WORLD - 8 + 20j, WORLD + 8 + 20j),),
        (Line(more[0], WORLD + 30 - 6j, WORLD + 30 + 6j, directions=more[1:3]),),
        (Zone(more[3], WORLD + np.array([-40 - 3j, -20 - 3j, -20 + 3j, -40 + 3j])),),
        "Asia/Kolkata",
    )
    return studied(movers, site, moved=(WORLD, 0.0))


@pytest.fixture(scope="module")
def study():
    return junction()


@pytest.fixture
def show(browser, tmp_path):
    def open_page(study, **window):
        (tmp_path / "study.html").write_text(study_page(study, tables_of(study)), "utf-8")
        browser.open(tmp_path / "study.html", **window)
        browser.evaluate(TWO_FRAMES)
        assert browser.evaluate("notice.hidden || notice.textContent") is True
        return browser

    return open_page


def reach(page, selector):
    """Scrolls to it, and gives its middle."""
    page.evaluate(f"document.querySelector({selector!r}).scrollIntoView({{block: 'center'}})")
    box = page.box(selector)
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def click(page, selector):
    page.drag(reach(page, selector))


def tab_to(page, selector):
    for _ in range(80):
        page.call("Input.dispatchKeyEvent", type="keyDown", key="Tab", windowsVirtualKeyCode=9)
        if page.evaluate(f"document.activeElement.matches({selector!r})"):
            return
    pytest.fail(f"Tab does not reach {selector}")


def rows(page, selector):
    found = f"[...document.querySelectorAll('{selector} tbody tr')]"
    return page.evaluate(f"{found}.map((row) => [...row.cells].map((cell) => cell.textContent))")


def hold_the_clock(page):
    """The player then moves only when `window.now` does, so a slow machine changes nothing."""
    page.evaluate("window.now = 0; performance.now = () => window.now")


def fits_the_window(page):
    return page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")


def test_it_names_the_most_dangerous_movement_and_gives_the_counts_in_the_sites_time(show, study):
    page = show(study)
    assert page.text(".answer") == "West to East, through"
    verdict = page.text("#verdict")
    assert "3 conflicts in 4 trips (too few trips for a rate)" in verdict and "chance" in verdict
    assert "crossing, with South to North, through (2 of 3)" in verdict
    assert page.text("#period").startswith("16 June 2025, 17:30:00")
    assert rows(page, "#matrix") == [
        ["North", "0", "2", "0", "0", "2"],
        ["East", "0", "0", "0", "0", "0"],
        ["South", "2", "0", "0", "0", "2"],
        ["West", "0", "4", "0", "0", "4"],
        ["Total", "2", "6", "0", "0", "8"],
    ]
    assert page.texts("#turn-diagram .count") == ["2", "2", "4"]
    assert rows(page, "#crossings") == [["Zebra", "1"]]
    assert rows(page, "#lines") == [["Gate", "in", "0", "0"], ["Gate", "out", "6", "6"]]
    assert rows(page, "#speed-charts figure:first-child")[0] == ["All", "2*", "36.0", "36.0"]
    assert page.texts("#headlines dd:not(.note)")[3] == "–" and not page.boxes(".peak, .north")


def test_a_click_on_a_conflict_plays_its_seconds(show, study):
    page = show(study)
    hold_the_clock(page)
    assert (page.text("#play"), page.text("#clock")) == ("Play", "+0.0\xa0s")
    click(page, "#conflict-map .conflict")  # the mildest, as the worst is drawn last
    assert "crossing at 17:30:" in page.text("#clip-title")
    assert (page.text("#play"), page.text("#clock")) == ("Pause", "−5.0\xa0s")

    click(page, "#conflict-list tbody tr:first-child")
    assert page.text("#clip-title").startswith("Conflict 1 of 3: rear-end at 17:31:3")
    page.evaluate(f"window.now = 3000; {TWO_FRAMES}")
    before = page.boxes("#clip-map .party")
    page.evaluate(f"window.now = 5000; {TWO_FRAMES}")
    assert len(before) == 2 and before != page.boxes("#clip-map .party")
    worst = min(study.conflicts, key=lambda each: each.ttc)
    speeds = [f"{i} · {3.6 * x.speed:.0f}\xa0km/h" for i, x in ((1, worst.first), (2, worst.second))]
    assert page.texts("#clip-map .tag") == [*speeds, f"Least TTC: {worst.ttc:.2f}\xa0s"]
    page.evaluate(f"window.now = 60000; {TWO_FRAMES}")
    assert (page.text("#play"), page.text("#clock")) == ("Play", "+5.0\xa0s")


def test_the_keyboard_sorts_filters_and_plays(show, study):
    page = show(study)
    hold_the_clock(page)
    tab_to(page, "#ranking thead th:nth-child(5) button")
    page.press("Enter")
    assert [(row[0], row[4]) for row in rows(page, "#ranking")] == [
        ("2South to North, through", "100.0*"),
        ("1West to East, through", "75.0*"),
    ]
    tab_to(page, "#ranking tbody button")
    page.press("Enter")
    assert len(rows(page, "#conflict-list")) == len(page.boxes("#conflict-map .conflict")) == 2
    assert page.text("#play") == "Pause"
    page.press(" ")
    assert page.text("#play") == "Play"
    page.press("n")
    assert page.text("#clip-title").startswith("Conflict 2 of 2")
    page.press("t")
    tab_to(page, "#scrub")
    page.press("ArrowRight")
    assert (page.text("#play"), page.text("#clock")) == ("Play", "+0.1\xa0s")

    page.evaluate("document.getElementById('type-choice').focus()")
    page.press("ArrowDown")
    page.press("ArrowDown")
    assert page.text("#clip-title") == "No conflict fits this choice"
    assert not page.boxes("#conflict-map .conflict, #clip-map .actor")


def test_the_map_gives_places_in_the_world_and_leaves_the_wheel_to_the_page(show, study):
    page = show(study)
    at, scale = reach(page, "#site-map .count-line"), page.box("#site-map .scale")["width"]
    page.drag(at)
    for text in (page.text("#site-map .place"), page.text("#places")):
        assert list(map(float, re.findall(r"[\d.]+", text))) == pytest.approx([530, 300], abs=0.3)
    page.evaluate("addEventListener('wheel', (event) => setTimeout(() => (window.wheeled = event)), true)")
    page.scroll(at, 100)
    page.evaluate("new Promise(function poll(done) { window.wheeled ? done() : setTimeout(poll, 10, done) })")
    assert page.evaluate("wheeled.defaultPrevented") is False
    assert page.box("#site-map .scale")["width"] == scale
    page.press("+")
    assert page.box("#site-map .scale")["width"] != scale


def test_it_prints_with_every_figure_drawn_for_the_paper_even_from_a_phone(show, study):
    page = show(study, width=390, height=844)
    pdf = base64.b64decode(page.call("Page.printToPDF", paperWidth=8.27, paperHeight=11.69)["data"])
    assert 3 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 6
    assert not re.search(rb"/Subtype /Image", pdf), "all of it is lines and text"
    assert fits_the_window(page)

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.call("Emulation.setEmulatedMedia", media="print")
    try:
        paper, figures = page.box("body"), page.boxes("table, .map, #volume-chart svg, #speed-charts svg")
        assert all(box["right"] <= paper["right"] + 1 for box in figures)
        assert page.box("#volume-chart svg")["width"] == paper["width"]
        assert not any(box["width"] for box in page.boxes("nav, select, #transport, .zoom"))
    finally:
        page.call("Emulation.setEmulatedMedia", media="")


@pytest.mark.parametrize("width", [320, 390, 1440])
def test_hostile_and_long_names_stay_text_and_nothing_scrolls_sideways(show, width):
    page = show(replace(junction(HOSTILE, (*HOSTILE, "<b>")), title=HOSTILE[1] + "$head"), width=width)
    assert page.text("h1") == HOSTILE[1] + "$head"
    assert [row[0] for row in rows(page, "#arm-table")] == list(HOSTILE)
    assert rows(page, "#crossings")[0][0] == "<b>" and rows(page, "#zone-table")[0][0] == HOSTILE[3]
    assert len(page.boxes("img, script")) == 2
    assert fits_the_window(page)


def test_missing_time_is_hatched_and_never_read_as_no_traffic(show):
    starts = [*range(100, 900, 100), *range(2800, 6300, 50), 7400]
    movers = [along(number, [-30, 30], start) for number, start in enumerate(starts)]
    silent = dict.fromkeys(("east", "west"), (900, 2250))
    page = show(studied(movers, Site(arms_at((0, 180), "EW")), end=8100, rate=1, silent=silent))
    reach(page, "#volume-chart")
    axis, hatch, peak = (page.box(f"#volume-chart {name}") for name in (".axis", ".missing", ".peak"))
    for box, seconds in ((hatch, (900, 2250)), (peak, (2700, 6300))):
        found = [(box[side] - axis["left"]) / axis["width"] * 8100 for side in ("left", "right")]
        assert found == pytest.approx(seconds, abs=15)
    assert len(page.boxes("#volume-chart .flag")) == 1

    page.evaluate("document.getElementById('volume-chart').focus()")
    readings = []
    for _ in range(8):
        page.press("ArrowRight")
        readings.append(page.text("#volume-reading").replace("\xa0", " "))
    assert readings[1] == "12:15 to 12:30: missing. The traffic is not known."
    assert readings[2].endswith("Not whole: 7 min 30 s of 15 min observed.")
    assert readings[7] == "13:45 to 14:00: 0 motor vehicles, 0 riders, 0 people."
    assert rows(page, "#missing-table")[0][:3] == ["all", "12:14:59", "12:37:30"]
    assert page.texts("#headlines dd:not(.note)")[3] == "70"


@pytest.mark.parametrize("movers", [[], [along(1, [0, 20], 1, 1.4, "person"), standing(2, 9j, 0, 20)]])
def test_a_study_with_no_arms_says_what_it_lacks(show, movers):
    words = show(studied(movers, end=20), width=390).text("body")
    for sentence in ("None can be named", "no turning movements", "no speeds were taken", "No conflicts in"):
        assert sentence in words
    assert not re.search("NaN|undefined|null|Infinity", words)


def test_live_tracks_are_said_to_be_smoothed(show):
    assert "smoothed" in show(studied([along(1, way(0, 180))], noise=0.1)).text("#cautions")


@pytest.mark.parametrize("bearings", [(0, 180), (0, 35, 200), (5, 60, 100, 190, 280), range(0, 360, 30)])
def test_the_diagram_keeps_its_counts_apart_and_has_each_arms_alone(show, bearings):
    names = [f"Arm {number}" for number in range(len(bearings))]
    movers = traffic(list(bearings), 60, every=12, mouth=35, reach=55)
    page = show(studied(movers, Site(arms_at(bearings, names, 40)), rate=1))
    boxes = page.boxes("#turn-diagram .count")
    middles = [complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]
    assert len(middles) >= len(names) and min(abs(a - b) for a, b in combinations(middles, 2)) > 16
    assert page.texts("#turn-diagram .name") == names
    if len(names) > 2:
        page.evaluate("document.getElementById('entry-choice').focus()")
        page.press("ArrowDown")
        assert page.texts("#turn-diagram .count") == [x for x in rows(page, "#matrix")[0][1:-1] if x != "0"]


@pytest.mark.parametrize("side", [1, -1])
def test_the_diagram_has_traffic_on_the_side_that_it_keeps_to(show, side):
    movers = [along(1, [40 + 2j * side, -40 + 2j * side]), along(2, [-40 - 2j * side, 40 - 2j * side], 10)]
    from_east, from_west = show(studied(movers, Site(arms_at((0, 180), "EW")))).boxes("#turn-diagram .count")
    assert np.sign(from_west["y"] - from_east["y"]) == side


def test_outlines_that_touched_neither_rank_a_movement_nor_crowd_out_near_misses(show, study, monkeypatch):
    rear_end = next(each for each in study.conflicts if each.type == "rear-end")
    crowded = replace(study, conflicts=[*study.conflicts, *[rear_end._replace(ttc=0.0)] * 30])
    monkeypatch.setattr(page_module, "MOST_CONFLICTS", 10)
    monkeypatch.setattr(page_module, "MOST_ROUTES", 4)
    held = page_data(crowded, tables_of(crowded))["conflicts"]
    assert [each["ttc_s"] > 0 for each in held] == [True] * 3 + [False] * 7
    page = show(crowded)
    assert rows(page, "#ranking")[0][1:3] == [str(sum(each.is_severe for each in study.conflicts)), "33"]
    assert "hold the worst 10" in page.text("#safety-note") and "In 30 of them" in page.text("#safety-note")
    assert "4 of the 9 trips" in page.text("#site-note")
    click(page, "#page-on")
    assert [row[2] for row in rows(page, "#conflict-list")] == ["0.00"] * 2


def test_it_shows_a_trip_that_turned_back_and_a_rider_on_a_crossing(show):
    movers = [
        along(1, [-70 - 2j, -40 - 2j, -40 + 2j, -70 + 2j], 5),
        along(2, [-9 + 20j, 9 + 20j], 5, 4, "two_wheeler"),
    ]
    page = show(studied(movers, Site(arms_at(CROSSROADS, NAMES), (Line("Zebra", -8 + 20j, 8 + 20j),))))
    assert rows(page, "#unknown") == [["West", "0", "0", "1"]] and "Turned back" in page.text("#unknown")
    assert page.text("#crossings h3") == "People and riders by crossing"
