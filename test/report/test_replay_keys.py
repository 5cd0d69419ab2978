"""The replay by keyboard, and the readout under a pointer that rests."""

import numpy as np
import pytest
from page_reading import moving_car, place
from replay_samples import sample_replay

STATE = '[...document.querySelectorAll("[type=checkbox]")].map((box) => box.checked) + rate.value'


@pytest.mark.parametrize("control", ["#zoom-in", "#sources button", "#layers input", "#rate"])
def test_keys_work_after_a_click_on_any_control(show, control):
    page = show(sample_replay())
    fitted = page.box("#scale")["width"]
    page.click(control)
    if control == "#rate":
        page.press("Enter")  # closes its list
    assert page.evaluate(f"document.activeElement.matches('{control}')")
    state, scale = page.evaluate(STATE), page.box("#scale")["width"]
    page.press("ArrowRight")
    assert page.text("#clock") == "1.1 / 2.0 s"
    for words in ("Pause", "Play"):
        page.press(" ")
        assert page.text("#play") == words
    page.press("ArrowDown")
    assert (page.evaluate(STATE), page.box("#scale")["width"]) == (state, scale)
    page.press("-")
    page.press("-")
    page.press("F", shift=True)
    assert page.box("#scale")["width"] == fitted


def test_a_switch_that_is_reached_by_tab_keeps_its_space(show):
    page = show(sample_replay())
    page.click("#layers input")
    page.press("Tab")
    page.press(" ")
    assert (page.text("#play"), page.evaluate("document.activeElement.checked")) == ("Play", False)


def test_a_track_is_chosen_and_the_view_panned_by_keys(show):
    page = show(sample_replay())
    centre, _ = moving_car(page)
    page.press("ArrowRight", shift=True)
    page.press("ArrowUp", shift=True)
    np.testing.assert_allclose(moving_car(page)[0] - centre, [-60, 60], atol=1)
    for key, name in (("ArrowDown", 42), ("ArrowDown", 43), ("ArrowDown", 42), ("ArrowUp", 43)):
        page.press(key)
        assert page.text("#track-name") == f"Track {name} · car"
    page.press("Escape")
    page.press("End")
    assert (page.box("#track")["height"], page.text("#clock")) == (0, "2.0 / 2.0 s")


def test_the_readout_follows_the_view_under_a_resting_pointer(show):
    page = show(sample_replay(shift=(1000, 2000)))
    box = page.box("#map")
    middle = np.array([box["width"], box["height"]]) / 2
    page.point(middle.tolist())
    centre = place(page)
    page.point((middle + (300, 0)).tolist())
    away = place(page) - centre
    page.press("+")
    np.testing.assert_allclose(place(page) - centre, away / 1.5, atol=0.15)
    page.press("ArrowLeft", shift=True)
    np.testing.assert_allclose(place(page) - centre, 0.8 * away / 1.5, atol=0.15)
    for key in ("ArrowDown", "l", "Home"):
        page.press(key)
    np.testing.assert_allclose(place(page), (992, 2000) + away / 1.5, atol=0.15)
    page.point((box["width"] + 50, 300))
    assert page.text("#place") == ""
