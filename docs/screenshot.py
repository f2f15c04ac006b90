"""Make docs/screenshot.svg from a real run of `clkit tui`: python docs/screenshot.py"""

import asyncio
import html
import re
from pathlib import Path

from clkit.report.files import replacing
from clkit.tui.app import ClkitApp
from clkit.tui.request import Request

SIZE = (152, 42)
CELL = 12.2  # the width of one character in Rich's SVG
_TEXT = re.compile(r'<text class="([^"]+)" x="([\d.]+)" y="([\d.]+)" textLength[^>]*>([^<]*)</text>')
_RUN = re.compile(r"[!-~]+|([─━╌])\1*|\S")


def on_the_grid(svg: str) -> str:
    """Place each word and symbol by itself, as a terminal does, whatever fonts the viewer has."""

    def place(element: re.Match[str]) -> str:
        style, x, y, text = element.groups()
        return "".join(
            f'<text class="{style}" x="{float(x) + CELL * run.start():.1f}" y="{y}"'
            + f' textLength="{CELL * len(run[0]):.1f}"' * (len(run[0]) > 1)
            + f">{html.escape(run[0])}</text>"
            for run in _RUN.finditer(html.unescape(text))
        )

    # A README's image may not fetch a font.
    svg = re.sub(r"@font-face \{.*?\}\s*", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code, monospace", '"Fira Code", "DejaVu Sans Mono", Menlo, Consolas, monospace')
    return _TEXT.sub(place, re.sub(r"terminal-\d+", "t", svg))


async def photograph() -> str:
    app = ClkitApp(Request().toured())
    async with app.run_test(size=SIZE) as pilot, asyncio.timeout(60):
        # The second solve runs on a quiet screen, so its times are typical.
        for keys in ([], ["s"]):
            await pilot.press(*keys)
            while app.solved is None:
                await asyncio.sleep(0.1)
            await pilot.pause(1)
        return app.export_screenshot(title="clkit tui", simplify=True)


if __name__ == "__main__":
    picture = on_the_grid(asyncio.run(photograph()))
    with replacing(Path(__file__).with_suffix(".svg")) as file:
        file.write(picture)
