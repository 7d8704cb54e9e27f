from pathlib import Path

import pytest
from playwright.sync_api import expect

# Looks at every painted frame of one playback.
WATCH_PLAYBACK = """async () => {
    const root = document.querySelector('.ssal-player');
    const seen = new Set(), pictures = new Set();
    let blank = 0;
    while (+root.dataset.frame < root.dataset.frames - 1) {
        await new Promise(requestAnimationFrame);
        const plots = [...document.querySelectorAll('.ssal-plot')];
        blank += plots.length !== 5 || plots.some(plot => !plot.querySelector('.trace path'));
        seen.add(root.dataset.frame);
        pictures.add(plots[0].querySelector('.barlayer').innerHTML);
    }
    return { blank, seen: seen.size, pictures: pictures.size, frames: +root.dataset.frames };
}"""
GREEN_BARS_ARE = """([plot, held]) => {
    const green = bar => bar.getBBox().height > 1 && getComputedStyle(bar).fill === 'rgb(0, 158, 115)';
    const bars = [...plot.querySelectorAll('.trace.bars:last-child path')];
    return String(plot.layout.xaxis.ticktext.filter((_, i) => bars[i] && green(bars[i]))) === String(held);
}"""
# It takes 2,000 iterations at the largest size, because ρ is too small for x and y ever to agree.
LONG_RUN = "signal.n=2048&signal.p=1024&signal.sparsity=500&signal.K=500&signal.rho=0.02&signal.max_iter=2000"


def x_range(plot):
    return plot.evaluate("plot => [...plot._fullLayout.xaxis.range]")


def test_the_controls_move_all_charts_together(page, server, player):
    page.goto(f"{server}/portfolio")
    player.wait("complete && frame > 0")  # it plays with no click
    player.press("Reset")
    for name, frame in [("Step", 1), ("Step", 2), ("Back", 1)]:
        player.press(name)
        assert player.frame == frame

    player.root.get_by_role("slider").fill("9")
    page.keyboard.press("ArrowLeft")
    expect(player.root).to_contain_text("Iteration 8 of")
    for title in ("Disagreement", "Objective"):
        assert player.plot(title).evaluate("plot => [plot.data[0].x[0], plot.data[1].x.at(-1)]") == [8, 8]

    player.root.get_by_label("Speed").select_option("0.25")
    player.root.get_by_role("slider").press("Space")
    player.wait("frame > 8")
    player.press("Pause")
    paused, run = player.frame, player.run
    page.get_by_text("Type exact values").click()  # a rerun with the same inputs
    expect(page.get_by_role("spinbutton", name="Penalty ρ")).to_be_visible()
    assert (player.frame, player.run) == (paused, run)


def test_playback_is_never_blank_and_keeps_the_zoom(page, server, player):
    page.goto(f"{server}/portfolio")
    expect(page.get_by_text("Proven optimal")).to_be_visible()
    player.wait("complete").press("Reset")
    plot = player.plot("Disagreement")
    whole, box = x_range(plot), plot.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 40, box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + 140, box["y"] + 120, steps=4)
    page.mouse.up()
    zoomed = x_range(plot)
    assert zoomed[1] - zoomed[0] < 0.7 * (whole[1] - whole[0])

    player.press("Play")
    playback = page.evaluate(WATCH_PLAYBACK)
    assert playback["blank"] == 0
    assert playback["pictures"] > playback["seen"] / 2 > playback["frames"] / 4
    assert x_range(plot) == zoomed
    assert player.plot("Weights").locator(".trace.bars").count() == 4  # the band, which never moves, too


def test_the_timeline_leads_to_the_answer_in_the_table(page, server, player):
    page.goto(f"{server}/portfolio")
    expect(page.get_by_text("Proven optimal").first).to_be_visible()
    for label in "Penalty ρ", "Multiplier step ω":
        expect(page.get_by_test_id("stSlider").filter(has_text=label)).to_be_in_viewport(ratio=1)
    player.wait("complete").root.get_by_text("Re-solve", exact=True).click()
    expect(player.root).to_contain_text("SSAL's last choice is solved exactly")
    page.keyboard.press("End")
    expect(player.root).to_contain_text("less variance")
    held = page.get_by_role("table").first.locator("tbody td:first-child").all_inner_texts()
    page.wait_for_function(GREEN_BARS_ARE, arg=[player.plot("Weights").element_handle(), sorted(held)])

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("radio", name="Tuned").click()
    expect(player.plot("Disagreement")).to_contain_text("Previous run")
    page.get_by_role("button", name="Share", exact=True).click()
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Link copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == f"{page.url}&v=1"


def test_frames_arrive_during_a_long_solve_and_a_change_abandons_it(page, server, player):
    page.goto(f"{server}/signal_recovery?{LONG_RUN}")
    player.wait("!complete && frames > 1")
    abandoned = player.run
    page.get_by_role("radio", name="256").click()
    player.wait(f"complete && run !== '{abandoned}'")
    expect(page.get_by_text("of the 20 spikes")).to_be_visible()


def test_the_downloaded_animation_plays_offline(page, server, player, tmp_path):
    page.goto(f"{server}/signal_recovery")
    expect(page.get_by_role("heading", name="The answer")).to_be_visible()
    page.get_by_role("button", name="Share", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Animation (HTML)").click()
    download.value.save_as(tmp_path / "run.html")
    page.goto("about:blank")
    page.context.set_offline(True)
    page.goto((tmp_path / "run.html").as_uri())
    player.wait("frame > 2")
    assert player.plot("The signal").locator(".point").count() >= 20


def test_panels_clicks_and_user_text(page, serve, player):
    with serve(Path(__file__).with_name("specimen_app.py")) as url:
        page.goto(url)
        player.wait()
        expect(player.root.get_by_text("Opening")).to_be_visible()
        expect(player.root.get_by_text("Ending")).to_be_hidden()
        assert player.frame == 0
        expect(page.get_by_text("played to the end")).to_be_hidden()
        player.press("Play")
        expect(player.root.locator(".lit")).to_have_text("second half")
        expect(player.root.get_by_text("Ending")).to_be_visible()
        expect(page.get_by_text("played to the end")).to_be_visible()
        expect(player.root.get_by_role("button", name="Pause")).to_have_count(0)

        area = player.plot("Plane").locator(".nsewdrag").bounding_box()
        page.mouse.click(area["x"] + 0.25 * area["width"], area["y"] + 0.5 * area["height"])
        x, y = page.get_by_text("plane click").inner_text().split()[2:]
        assert (float(x), float(y)) == pytest.approx((1, 2), abs=0.05)
        assert player.frame == 1  # although the message above it remounted the component

        point = page.get_by_role("figure", name="Points").locator(".point").nth(1)
        for _ in range(100):  # the message above may still be moving the chart from under the mouse
            point.hover(force=True)
            page.wait_for_timeout(200)
            if page.locator(".hovertext").is_visible():
                break
        expect(page.locator(".hovertext")).to_be_visible()
        point.click(force=True)
        expect(page.get_by_text("point click 1 second")).to_be_visible()

        typed = page.get_by_test_id("stText").last.inner_text()
        for shown in page.locator(".st-key-markdown p, figcaption span, .xtitle").all_text_contents():
            assert typed in shown.replace("\u2060", "")
        assert page.locator(".st-key-markdown p, figcaption span, .xtitle").count() == 3
        assert page.locator(".st-key-markdown p *").count() == 0
