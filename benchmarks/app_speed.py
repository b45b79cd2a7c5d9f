"""How long the page makes a user wait, as ratios within one run.

    python benchmarks/app_speed.py [--repeats N]

It needs the extra `test` and Chromium. Times are medians of wall times, so use a quiet machine.
"""

import argparse
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from statistics import median

from playwright.sync_api import sync_playwright

import excitonfit as ef
from excitonfit.app.state.examples import simulated_file

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
IDLE = "main[aria-busy=false]:has(#fit_plot_panel img)"
# The time from a control's change until the panel holds something new, by the browser's clock.
CHANGE = """([key, text]) => new Promise((resolve) => {
    const start = performance.now();
    const box = document.querySelector(`[data-option=${key}]`);
    new MutationObserver((_, observer) => {
        observer.disconnect();
        resolve((performance.now() - start) / 1000);
    }).observe(document.getElementById("fit_panel"), { childList: true });
    box.value = text;
    box.dispatchEvent(new Event("change", { bubbles: true }));
})"""


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    function(*arguments, **keywords)
    return time.perf_counter() - start


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        yield browser
        browser.close()


@contextmanager
def opened(browser, **view):
    """Start the command, and yield its page once that takes input, with the time it took."""
    page = browser.new_page(**view)
    page.set_default_timeout(120_000)
    start = time.perf_counter()
    command = [sys.executable, "-m", "excitonfit", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(re.search(r"http\S+", server.stdout.readline())[0])
            page.wait_for_selector("main[aria-busy]")
            yield page, time.perf_counter() - start
        finally:
            page.close()
            server.terminate()


def changed_prior(page, example, key, texts, data, **keywords):
    """Return the page's time for a changed prior, and that of the same fit in this process."""
    page.select_option("#example", example)
    page.wait_for_selector(f"#command:has-text('{example}')")
    ef.fit(data, **keywords)  # the page has had its first fit too
    shown, alone = [], []
    for text in texts:
        page.wait_for_selector(IDLE)
        shown.append(page.evaluate(CHANGE, [key, text]))
        page.wait_for_timeout(200)
        page.wait_for_selector(IDLE)
        alone.append(timed(ef.fit, data, **keywords, **{key: text}))
    page.evaluate(CHANGE, [key, ""])
    return median(shown), median(alone)


def show(what, seconds, against, reference):
    print(f"{what:52}{seconds:6.2f} s {seconds / reference:5.2f} × {against} ({reference:.2f} s)")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    with chromium() as browser:
        imports, ready, first = [], [], []
        for _ in range(repeats):
            imports.append(timed(subprocess.run, [sys.executable, "-c", "import lmfit, pandas"]))
            with opened(browser) as (page, seconds):
                ready.append(seconds)
                page.select_option("#example", "goryca2019-mote2")
                first.append(seconds + timed(page.wait_for_selector, "#fit_panel table"))
        show("from the command to the page", median(ready), "import", median(imports))
        show("from the command to an example's fit", median(first), "import", median(imports))

        kappas = [f"{4.3 + step / 50:.2f}+-0.2" for step in range(2 * repeats)]
        spectrum = simulated_file("simulated-reflectance.csv")
        lines = ef.fit_spectrum(spectrum, signal="reflectance")
        with opened(browser) as (page, _):
            for what, example, key, texts, data, keywords in [
                ("kappa, peak table", "liu2019-wse2", "kappa", kappas, "liu2019-wse2", {}),
                ("kappa, spectrum", spectrum.name, "kappa", kappas, lines, {}),
                (
                    "material, spectrum (fits the lines again)",
                    *(spectrum.name, "literature", ["WSe2", "WS2", "MoS2"], spectrum),
                    {"signal": "reflectance"},
                ),
            ]:
                shown, alone = changed_prior(page, example, key, texts, data, **keywords)
                show(f"changed {what}", shown, "the fit", alone)


if __name__ == "__main__":
    main()
