"""Retake the README's animation in Chromium. From the top of a checkout: python -m docs.images.retake"""

import io
from pathlib import Path
from typing import Any

from PIL import Image

from benchmarks.dashboard import browser_and_server, visitor

TARGET = Path(__file__).with_name("portfolio.gif")
EVERY = 2  # of SSAL's iterations
ITERATION_MS, STEP_MS, ANSWER_MS = 140, 1600, 3500
COLOURS = 96
PLAYER = "[...ssalPlayers.values()][0]"


def picture(page: Any, index: int) -> Image.Image:
    page.evaluate(f"index => {PLAYER}.seek(index)", index)
    page.wait_for_function(f"[...{PLAYER}.views.values()].every(view => !view.busy)")
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save(pictures: list[Image.Image], durations: list[int]) -> None:
    """With one palette for all frames, a GIF stores only what changes between them."""
    first, last = pictures[len(pictures) // 3], pictures[-1]
    both = Image.new("RGB", (first.width, 2 * first.height))
    both.paste(first)
    both.paste(last, (0, first.height))
    palette = both.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
    frames = [each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures]
    frames[0].save(TARGET, save_all=True, append_images=frames[1:], duration=durations, loop=0)


def main() -> None:
    with browser_and_server() as (browser, url, _):
        page = visitor(browser).new_page()
        page.goto(f"{url}/portfolio")
        page.get_by_text("✓ Proven optimal").wait_for()
        page.wait_for_selector('.ssal-player[data-complete="true"] .trace', state="attached")
        held = page.evaluate(f"{PLAYER}.animation.frames.map(frame => frame.seconds > 0)")
        durations = {
            i: STEP_MS if long else ITERATION_MS for i, long in enumerate(held) if long or i % EVERY == 0
        }
        durations[len(held) - 1] = ANSWER_MS
        save([picture(page, index) for index in durations], list(durations.values()))
    print(f"{TARGET}: {len(durations)} frames, {TARGET.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
