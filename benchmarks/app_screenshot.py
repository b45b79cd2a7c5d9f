"""Take the picture of the page for the manual, from the simulated spectrum of a device.

python benchmarks/app_screenshot.py docs/images/app.png
"""

import io
import sys

from app_speed import IDLE, chromium, opened
from PIL import Image


def main(path):
    with (
        chromium() as browser,
        opened(browser, viewport={"width": 1280, "height": 800}) as (page, _),
    ):
        page.select_option("#example", "simulated-device.csv")
        page.get_by_text("The layers of the device").click()
        page.wait_for_selector(f"{IDLE} #command:has-text('stack')")
        page.locator("#spectrum_panel img").click(position={"x": 445, "y": 205})
        page.wait_for_selector(".menu")
        page.mouse.move(0, 0)
        top = page.locator("section").nth(1).evaluate("step => step.offsetTop")
        page.set_viewport_size({"width": 1280, "height": 1430})
        page.evaluate(f"scrollTo({{top: {top} - 54, behavior: 'instant'}})")
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
