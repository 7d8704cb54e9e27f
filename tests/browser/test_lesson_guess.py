from playwright.sync_api import expect

DRAWN = "plot => plot.data.filter((trace) => trace.meta?.reveal).map((trace) => trace.x.length)"


def test_a_lesson_waits_for_play_and_then_judges_the_guess(page, server, player):
    page.goto(f"{server}/lessons?lessons.lesson=start")
    plot = player.wait().plot("Excess variance")
    page.get_by_text("No, the relaxation ends better").click()
    expect(page.get_by_text("Now press Play")).to_be_visible()
    expect(plot.locator(".nsewdrag")).to_be_visible()
    assert (player.frame, plot.evaluate(DRAWN)) == (0, [1, 1])

    player.press("Play")
    expect(page.get_by_text("Right. No, the relaxation")).to_be_in_viewport()
    page.wait_for_function(f"plot => Math.min(...({DRAWN})(plot)) > 10", arg=plot.element_handle())
    player.press("Reset")
    page.wait_for_function(f"plot => Math.max(...({DRAWN})(plot)) === 1", arg=plot.element_handle())
