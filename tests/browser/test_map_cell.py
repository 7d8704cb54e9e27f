from playwright.sync_api import expect


def test_clicking_a_map_cell_replays_that_run(page, server):
    page.goto(f"{server}/tuning?tuning.detail=coarse&tuning.max_iter=40&tuning.constant_rho=on")
    expect(page.get_by_role("button", name="Use the best settings")).to_be_visible()
    area = page.get_by_role("figure", name="Gap to the best known").locator(".nsewdrag").bounding_box()

    page.mouse.click(area["x"] + area["width"] * 0.5 / 9, area["y"] + area["height"] * 2.5 / 5)
    expect(page.get_by_text("The cell at ρ = 0.03, ω = 1")).to_be_visible()
    expect(page.get_by_text("Cycling after 40 iterations")).to_contain_text("% above the best known")
    for part in page.get_by_text("Cycling after 40"), page.get_by_role("figure", name="Disagreement"):
        expect(part).to_be_in_viewport(ratio=1)

    page.get_by_role("button", name="Open in Portfolio").click()
    page.wait_for_url(lambda url: "/portfolio?" in url and "portfolio.rho=0.03&" in url)
