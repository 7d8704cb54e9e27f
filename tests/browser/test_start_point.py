from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from pages.how_it_works.settings import PLANE_HEIGHT, PLANE_WIDTH


def test_clicking_the_plane_moves_the_start_and_changes_the_outcome(page, server, player):
    page.goto(f"{server}/how_it_works?plane.rho=3")
    expect(page.get_by_text("the wrong piece of Y")).to_be_visible()
    before = player.wait().run

    area = player.plot("Click to set the start").locator(".nsewdrag").bounding_box()
    (left, right), (bottom, top) = PLANE_WIDTH, PLANE_HEIGHT
    across, down = (-1 - left) / (right - left), (top - 2) / (top - bottom)
    page.mouse.click(area["x"] + across * area["width"], area["y"] + down * area["height"])
    expect(page.get_by_text("on the optimum's piece of Y")).to_be_visible()
    page.wait_for_url(lambda url: "plane.start1=-" in url)
    link = parse_qs(urlsplit(page.url).query)
    assert [float(link[f"plane.start{i}"][0]) for i in (1, 2)] == pytest.approx([-1, 2], abs=0.05)

    player.wait(f"run !== {before!r}").press("Reset")
    for button, line in [("Step", "y-step"), ("Step", "x-step"), ("Step", "λ update"), ("Back", "x-step")]:
        player.press(button)
        expect(player.root.locator(".lit > b").first).to_have_text(line)
