from playwright.sync_api import expect


def test_a_click_anywhere_on_a_curve_opens_that_portfolio(page, server, player):
    page.goto(f"{server}/frontier?frontier.counts=4")
    expect(page.get_by_text("along whole arcs")).to_be_visible()
    expect(page.get_by_role("heading", name="Along the frontier")).to_be_visible()
    figures = page.get_by_text("% volatility")
    before = figures.inner_text()
    # A little beside the curve, a quarter of the way along it.
    box = player.root.locator(".points:has(> .point:nth-child(200)) > .point").nth(60).bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + 4)
    label = player.root.locator(".hovertext")
    expect(label).to_contain_text("Held for returns of")
    hovered = label.text_content()
    page.mouse.click(box["x"] + 8, box["y"] + 4)
    page.wait_for_url("**frontier.point=*")
    expect(figures).not_to_have_text(before)
    volatility = figures.locator("strong").last.inner_text()
    assert f"volatility {volatility}" in hovered

    page.get_by_role("button", name="Open this run on the Portfolio page").click()
    page.wait_for_url("**/portfolio?*portfolio.K=4*")
    answer = page.get_by_test_id("stMetric").filter(has_text="After the finishing step")
    expect(answer).to_contain_text(volatility)
