import re
from functools import partial

import pytest
from playwright.sync_api import expect


def test_a_link_reproduces_a_run_on_a_cold_server_and_settings_survive_other_pages(page, serve, player):
    with serve() as url:
        page.goto(f"{url}/portfolio?portfolio.K=4&portfolio.rho=0.7312&portfolio.omega=fast")
        expect(page.get_by_text("must be a number from 0 to 2")).to_be_visible()
        expect(page.get_by_text("4 nonzero, at most 4")).to_be_visible()
        expect(page.get_by_test_id("stSidebar")).to_contain_text("0.7312")

        page.get_by_role("slider", name="Most holdings K").press("ArrowLeft")
        expect(page.get_by_text("3 nonzero, at most 3")).to_be_visible()
        expect(page).to_have_url(re.compile(r"portfolio\.K=3&.*portfolio\.rho=0\.7312$"))

        page.get_by_role("link", name="Home").click()
        page.get_by_test_id("stPageLink").get_by_text("Portfolio").click()
        expect(page.get_by_text("3 nonzero, at most 3")).to_be_visible()
        page.go_back()
        expect(page.get_by_role("heading", name="Choose a few")).to_be_visible()


@pytest.mark.parametrize("path", ["portfolio", "signal_recovery"])
def test_a_laptop_shows_the_essentials_and_a_phone_needs_no_sideways_scroll(page, server, player, path):
    page.goto(f"{server}/{path}")
    player.wait("complete")
    sliders = page.get_by_test_id("stSidebar").get_by_test_id("stSlider").filter(visible=True).all()
    assert len(sliders) >= 5
    for essential in [*sliders, player.root.get_by_role("group"), player.plot("Disagreement")]:
        expect(essential).to_be_in_viewport(ratio=0.99)

    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function(
        """() => [...document.querySelectorAll('.ssal-plot .main-svg, .ssal-bar > *')]
            .every(part => part.getBoundingClientRect().right <= innerWidth)"""
    )
    assert player.plot("Disagreement").bounding_box()["width"] > 300


def test_charts_follow_the_theme(page, server, player):
    page.goto(server)
    tick = player.wait("complete").plot("Weights").locator(".ytick text").first
    expect(tick).to_have_css("fill", "rgb(31, 41, 51)")
    page.emulate_media(color_scheme="dark")
    expect(tick).to_have_css("fill", "rgb(228, 233, 239)")


def test_charts_out_of_view_rest_and_catch_up_on_return(page, server, player):
    page.goto(f"{server}/portfolio")
    player.wait("complete").press("Reset")
    player.root.get_by_label("Speed").select_option("0.25")
    player.press("Play")
    page.get_by_text("This run in Python").evaluate("box => box.scrollIntoView()")
    expect(player.root).not_to_be_in_viewport()
    drawn = partial(player.plot("Weights").evaluate, "plot => JSON.stringify(plot.data.map(t => t.y))")
    player.wait(f"frame > {player.frame + 1}")
    resting = drawn()
    player.wait(f"frame > {player.frame + 3}")
    player.root.get_by_role("button", name="Pause", exact=True).dispatch_event("click")
    assert drawn() == resting

    player.root.scroll_into_view_if_needed()
    page.wait_for_function(
        "([plot, old]) => JSON.stringify(plot.data.map(t => t.y)) !== old",
        arg=[player.plot("Weights").element_handle(), resting],
    )


def test_the_list_of_stocks_stays_under_the_pointer_when_a_note_appears(page, server, player):
    page.goto(f"{server}/portfolio")
    player.wait("complete")
    picker = page.locator(".st-key-stocks")
    before = picker.bounding_box()["y"]
    picker.locator("input").click()
    page.get_by_role("option", name="Apple").click()
    expect(page.get_by_text("b is now 100%")).to_be_visible()
    expect(page.get_by_text("The answer: 1 holding")).to_be_visible()
    assert picker.bounding_box()["y"] == before
