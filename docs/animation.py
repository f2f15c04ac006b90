"""Make docs/animation.gif from a real run of `clkit tui --example rents`: python docs/animation.py"""

import asyncio
import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.segment import Segment

from clkit.report.files import replacing
from clkit.settings import Data
from clkit.tui.app import ClkitApp
from clkit.tui.pages import groups
from clkit.tui.request import Request

COLUMNS, LINES = 112, 34
WIDTH, HEIGHT, POINTS = 9, 18, 15  # of a cell in pixels, and of the font
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
STEP, PAUSE = 220, 2500  # milliseconds


@cache
def stencil(letter: str, bold: bool) -> Image.Image:
    """The monospaced font lacks the Braille dots of the plots."""
    name = "DejaVuSans" if "⠀" <= letter <= "⣿" else "DejaVuSansMono" + "-Bold" * bold
    mask = Image.new("L", (WIDTH, HEIGHT))
    font = ImageFont.truetype(FONTS / f"{name}.ttf", POINTS)
    ImageDraw.Draw(mask).text((WIDTH / 2, 14), letter, 255, font, "ms")
    return mask.point(lambda shade: 85 * round(shade / 85))  # few shades keep the file small


def picture(lines: Iterable[Iterable[Segment]]) -> Image.Image:
    image = Image.new("RGB", (COLUMNS * WIDTH, LINES * HEIGHT))
    for line, segments in enumerate(lines):
        x, y = 0, line * HEIGHT
        for text, style, _ in segments:
            end = x + WIDTH * cell_len(text)
            image.paste(style.bgcolor.get_truecolor(), (x, y, end, y + HEIGHT))
            for k, letter in enumerate(text):
                if letter != " ":
                    mask = stencil(letter, bool(style.bold))
                    image.paste(style.color.get_truecolor(), (x + k * WIDTH, y), mask)
            x = end
    return image


async def film() -> list[tuple[Image.Image, int]]:
    """The replay is stepped from here, so that a slow machine drops no frame."""
    groups.PACE = math.inf
    app, frames = ClkitApp(Request(Data(example="rents")), page="groups"), []
    async with app.run_test(size=(COLUMNS, LINES)) as pilot, asyncio.timeout(120):
        while app.model is None:
            await asyncio.sleep(0.1)
        page = app.page

        async def shoot(milliseconds: int) -> None:
            page.tick(at_once=True)
            await pilot.pause(0.1)
            frames.append((picture(page._compositor.render_strips()), milliseconds))

        page.say("")
        page.frame = 0
        while page.frame is not None:
            await shoot(STEP)
            page.advance()
        await shoot(PAUSE)
        for key in ("right", "right", "b", "down", "down"):
            await pilot.press(key)
            await shoot(PAUSE // 3)
        await shoot(PAUSE // 2)
    return frames


if __name__ == "__main__":
    images, durations = zip(*asyncio.run(film()), strict=True)
    # With one palette for all, a frame stores only what has changed.
    reel = Image.fromarray(np.vstack(images)).quantize(255, dither=Image.Dither.NONE)
    width, height = images[0].size
    first, *rest = (reel.crop((0, k * height, width, (k + 1) * height)) for k in range(len(images)))
    with replacing(Path(__file__).with_suffix(".gif"), "wb") as file:
        first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
