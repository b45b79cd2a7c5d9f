"""The page as a user meets it. Whatever needs no browser is tested without one."""

import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import pytest
from matplotlib.image import imread

import excitonfit as ef

TABLE = "state\tenergy (eV)\terror (eV)\n1s\t1,7210\t0,0003\n2s\t1,8513\t0,0003\n3s\t1,8734\t0,0005"


@pytest.fixture(scope="module")
def expect(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=90_000)
    return expect


@pytest.fixture(scope="module")
def open_tab(browser, server):
    """Open the page. It may raise no error, and ask no other server for anything."""
    context = browser.new_context(viewport={"width": 1366, "height": 700})
    context.set_default_timeout(90_000)
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda line: line.type == "error" and faults.append(line.text))
    own = (server.address, "data:")
    context.on("request", lambda it: it.url.startswith(own) or faults.append(it.url))

    def open_tab():
        page = context.new_page()
        page.goto(server.address)
        page.wait_for_selector("main[aria-busy]")
        return page

    yield open_tab
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def shared_tab(open_tab):
    return open_tab()


@pytest.fixture
def page(shared_tab):
    """One tab serves all tests, since each new one starts its own workers."""
    yield shared_tab
    for prior in ("environment", "literature", "kappa", "stack"):
        shared_tab.locator(f"[data-option={prior}]").evaluate(
            "box => { box.value = ''; box.dispatchEvent(new Event('change', {bubbles: true})) }"
        )


def upload(page, name, content, role="data"):
    content = content.encode() if isinstance(content, str) else content
    page.set_input_files(f"#upload_{role}", {"name": name, "mimeType": "", "buffer": content})


def settled(page, panel):
    return page.locator(f"main[aria-busy=false] #{panel}_panel:not(.stale)")


def cell(page, column, row):
    return settled(page, "tables").get_by_label(f"{column}, row {row}", exact=True)


def unfold(page, title):
    page.locator("details", has_text=title).evaluate("fold => fold.open = true")


def take_report(page, button="Sample the posterior"):
    page.get_by_role("button", name=button).click()
    page.wait_for_selector("main:not(:has([data-when=outdated].holds)) #report_file.holds")
    with page.expect_download() as download:
        page.get_by_text("Download the report").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        return {Path(name).name: archive.read(name) for name in archive.namelist()}


def place_of(page, energy, first=1650, last=1919.5):
    """Find an energy in the picture as a user would, between the two ends of its frame."""
    image = settled(page, "spectrum").locator("img")
    dark = imread(io.BytesIO(image.screenshot()))[:, :, :3].max(axis=2) < 0.65
    left, *_, right = (dark.mean(axis=0) > 0.6).nonzero()[0]
    x = left + (right - left) * (energy - first) / (last - first)
    return image, {"x": float(x), "y": 120}


def test_the_mote2_example_goes_to_its_report(page, expect):
    page.get_by_label("Example").select_option("goryca2019-mote2")
    expect(settled(page, "data")).to_contain_text("MoTe2")
    report = take_report(page)
    corner = page.get_by_alt_text("The corner plot")
    corner.click()
    assert corner.bounding_box()["height"] == 700
    page.keyboard.press("Escape")
    assert {"report.html", "corner.png", "table.tex", "result.npz"} <= report.keys()
    parameters = json.loads(report["summary.json"])["parameters"]
    # Goryca et al. give 0.36 and 6.4 nm.
    assert parameters["mu"]["value"] == pytest.approx(0.36, abs=0.02)
    assert parameters["r0"]["value"] == pytest.approx(6.4, abs=0.2)


def test_a_name_is_corrected_by_a_click_and_the_command_gives_the_same(
    page, expect, emission, command
):
    # The strong line at 1830 passes for 2s, but this sample's owner knows better.
    Path("my flake.csv").write_text(emission({1721: 8000, 1830: 1200, 1851.3: 300}))
    page.set_input_files("#upload_data", "my flake.csv")
    expect(settled(page, "data")).to_contain_text("my flake.csv")
    page.get_by_label("Emission (PL)").check()
    expect(cell(page, "energy (meV)", 2)).to_have_value(re.compile(r"^18(29|30)"))

    image, position = place_of(page, 1851.3)
    image.click(position=position)
    page.locator(".menu").get_by_role("button", name="2s").click()
    expect(cell(page, "energy (meV)", 2)).to_have_value(re.compile(r"^1851"))
    page.get_by_label("Published μ and r₀").select_option("WSe2")
    expect(settled(page, "commands")).to_contain_text("--literature WSe2")

    summary = json.loads(take_report(page)["summary.json"])
    _, *words = shlex.split(page.locator("#command").inner_text())
    assert summary == command("", *words, "--json").json()
    assert summary["parameters"]["gap"]["value"] == pytest.approx(1890, abs=5)


@pytest.mark.slow
def test_a_drag_zooms_and_sets_the_window(page, expect, emission):
    upload(page, "drag.csv", emission({1721: 8000, 1851.3: 900}))
    expect(settled(page, "data")).to_contain_text("drag.csv")
    page.get_by_label("Emission (PL)").check()
    expect(cell(page, "state", 2)).to_have_value("2s")
    (image, start), (_, end) = place_of(page, 1680), place_of(page, 1780)
    image.drag_to(image, source_position=start, target_position=end)
    page.get_by_role("button", name="Fit only this range").click()
    expect(cell(page, "state", 2)).to_have_count(0)
    expect(page.get_by_label("Window", exact=True)).not_to_have_value("")
    ends = page.get_by_label("Window", exact=True).input_value().replace("meV", "").split("..")
    assert [*map(float, ends)] == pytest.approx([1680, 1780], abs=1.5)
    page.get_by_role("button", name="Undo").click()
    expect(cell(page, "state", 2)).to_have_value("2s")
    expect(page.get_by_label("Window", exact=True)).to_have_value("")
    expect(page.locator("#remark")).to_have_text("Undone: the change of “Window”.")
    page.get_by_role("button", name="Redo").click()
    expect(cell(page, "state", 2)).to_have_count(0)


def test_a_pasted_table_is_fitted_and_edited(page, expect):
    unfold(page, "Paste a peak table")
    page.locator("#pasted").fill(TABLE)
    page.get_by_role("button", name="Use this table").click()
    expect(cell(page, "energy (eV)", 3)).to_have_value("1.8734")
    expect(settled(page, "fit")).to_contain_text("not determined")
    expect(settled(page, "fit")).not_to_contain_text("--")

    settled(page, "fit").get_by_role("link", name="Surroundings: hBN").first.click()
    expect(page.get_by_label("Surroundings")).to_be_focused()
    page.get_by_label("Surroundings").select_option("hBN")
    expect(settled(page, "fit")).to_contain_text(re.compile(r"reduced mass\s*0\.2[01]"))

    cell(page, "energy (eV)", 3).fill("oops")
    page.keyboard.press("Tab")
    expect(settled(page, "fit").get_by_role("alert")).to_contain_text("row 3")
    expect(cell(page, "error (eV)", 3)).to_be_focused()
    page.get_by_label("Use row 3").uncheck()
    expect(settled(page, "fit")).to_contain_text("give one spacing")
    with page.expect_download() as download:
        page.get_by_text("Download the table").click()
    assert [row.value for row in ef.load(download.value.path()).rows] == [1721.0, 1851.3]


def test_the_files_of_a_folder_are_a_sweep(page, expect, sweep_files, tmp_path):
    folder = tmp_path / "run7"
    folder.mkdir()
    for name, text in (sweep_files | {"notes.md": "The second cool-down"}).items():
        (folder / name).write_text(text)
    page.set_input_files("#folder", folder)
    expect(settled(page, "data")).to_contain_text("a sweep of 6 spectra")
    page.get_by_label("Emission (PL)").check()
    expect(settled(page, "fit")).to_contain_text(re.compile(r"g-factor\s*−(3\.9|4\.0)"))
    expect(page.locator("#command")).to_have_text("excitonfit sample run7 --signal pl --seed 1")
    page.locator("#trace").fill("1")
    expect(page.locator("#trace-label")).to_have_text("10 T, sigma+")
    page.get_by_label("Next trace").click()
    expect(page.locator("#trace-label")).to_have_text("20 T, sigma+")


def test_a_corrupt_file_gets_a_message_and_loses_nothing(page, expect):
    upload(page, "good.tsv", TABLE)
    page.get_by_label("Surroundings").select_option("hBN")
    expect(settled(page, "data")).to_contain_text("good.tsv")
    cell(page, "energy (eV)", 1).fill("1.7205")
    page.keyboard.press("Enter")
    expect(settled(page, "commands")).to_contain_text("good-edited.csv")

    upload(page, "broken.xlsx", b"PK\x03\x04" + bytes(range(256)))
    expect(settled(page, "data").get_by_role("alert")).to_contain_text(re.compile(r"^broken\.xlsx"))
    page.get_by_role("button", name="Undo").click()
    expect(cell(page, "energy (eV)", 1)).to_have_value("1.7205")
    expect(page.get_by_label("Surroundings")).to_have_value("hBN")


def test_a_closed_fold_shows_the_values_that_are_in_force(page, expect):
    upload(page, "first.tsv", TABLE)
    expect(settled(page, "data")).to_contain_text("first.tsv")
    title = page.locator("summary", has_text="Your own values")
    unfold(page, "Your own values")
    page.locator("[data-option=kappa]").fill("2,5+-0,1")
    title.click()
    upload(page, "second.tsv", TABLE)
    page.get_by_label("Surroundings").select_option("hBN")
    expect(settled(page, "commands")).to_contain_text(
        "second.tsv --environment hBN --kappa 2.5+-0.1"
    )
    expect(title.get_by_text("Dielectric constant κ: 2,5+-0,1")).to_be_visible()
    expect(settled(page, "fit").locator(".warning", has_text="overruled")).to_contain_text("hBN")


def test_the_rows_of_a_stack_its_text_and_its_sketch_follow_each_other(page, expect):
    upload(page, "device.tsv", TABLE)
    expect(settled(page, "data")).to_contain_text("device.tsv")
    unfold(page, "The layers of the device")
    page.get_by_label("Device", exact=True).select_option(label="In hBN, on SiO₂")
    rows, text = page.locator("#layers .layer"), page.get_by_label("Stack", exact=True)
    expect(rows).to_have_count(5)
    sketch = settled(page, "sketch").locator("img")
    before = sketch.get_attribute("src")

    rows.nth(0).get_by_label("Thickness").fill("5")
    page.keyboard.press("Enter")
    rows.nth(4).get_by_label("Remove this layer").click()
    rows.nth(3).get_by_label("Medium").select_option("graphite")
    expect(text).to_have_value("hBN 5 / layer / hBN 30 / graphite 285")
    expect(sketch).not_to_have_attribute("src", before)
    expect(settled(page, "commands")).to_contain_text("--stack 'hBN 5 / layer / hBN 30 / graphite")

    page.get_by_role("button", name="Undo").click()
    expect(rows.nth(3).get_by_label("Medium")).to_have_value("SiO2")
    text.fill("WSe2 / eps(3.9) 10+/-1")
    page.keyboard.press("Enter")
    expect(rows).to_have_count(2)
    expect(rows.nth(1).get_by_label("Medium")).to_have_value("eps(3.9)")


@pytest.mark.parametrize("width", [390, 920, 1366])
def test_nothing_is_cut_off_by_a_narrow_screen_or_long_names(page, expect, width):
    name = "WSe2_flake_from_the_second_batch_after_annealing_spot"
    texts = {f"{name}_A.tsv": TABLE, f"{name}_B.tsv": TABLE.replace("1,7210", "1,7220")}
    files = [{"name": it, "mimeType": "", "buffer": text.encode()} for it, text in texts.items()]
    page.set_input_files("#upload_data", files)
    page.get_by_label("Surroundings").select_option("hBN")
    expect(settled(page, "commands")).to_contain_text("_B.tsv --environment hBN")
    expect(settled(page, "fit")).to_contain_text(f"[{name}_B]")
    usual = page.viewport_size
    page.set_viewport_size({"width": width, "height": 700})
    hidden = page.locator("html, .summary").evaluate_all(
        "parts => parts.map(it => it.scrollWidth - it.clientWidth)"
    )
    page.set_viewport_size(usual)
    assert max(hidden) == 0


def test_a_file_past_the_limits_is_refused_before_it_is_sent(page, expect, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(101_000_000)
    sent = []
    page.on("request", lambda request: sent.append(request.method))
    page.set_input_files("#upload_data", tmp_path / "huge.csv")
    expect(page.locator("#data_note_panel")).to_contain_text("huge.csv has 101 MB")
    assert "POST" not in sent


def test_names_and_headers_stay_text(page, expect):
    upload(page, "<b>x</b>.csv", f"# material: <img src=x onerror=alert(1)><u>y</u>\n{TABLE}")
    expect(settled(page, "data")).to_contain_text("<b>x</b>.csv")
    expect(settled(page, "data")).to_contain_text("<img src=x onerror=alert(1)><u>y</u>")
    expect(settled(page, "fit")).to_contain_text("r₀")
    expect(page.locator("#command")).to_contain_text("'<b>x</b>.csv'")
    expect(page.locator("b:text-is('x'), main u, img[src=x]")).to_have_count(0)


def test_a_dropped_file_is_asked_for_its_unit(page, expect):
    bare = "".join(f"{1000 + 3 * step},{step % 7}\n" for step in range(200))
    page.locator("h2").last.evaluate(
        """(place, text) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "bare.txt"));
            place.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        bare,
    )
    expect(settled(page, "data").get_by_role("alert")).to_contain_text("“Unit")
    expect(settled(page, "data").get_by_role("alert")).to_be_in_viewport()
    page.locator("[data-option=unit]").select_option("meV")
    expect(settled(page, "data")).to_contain_text("from 1000 to 1597 meV")


@pytest.mark.slow
def test_two_tabs_are_apart_and_one_takes_its_files_with_it(
    page, expect, open_tab, server, eventually
):
    upload(page, "mine.tsv", TABLE)
    other = open_tab()
    upload(other, "mine.tsv", TABLE.replace("1,7210", "1,7200"))
    upload(other, "theirs.tsv", TABLE.replace("1,7210", "1,7200"))
    expect(cell(other, "energy (eV)", 1)).to_have_value("1.72")
    expect(cell(page, "energy (eV)", 1)).to_have_value("1.721")
    assert any(server.temporary.rglob("theirs.tsv"))
    other.close()
    eventually(lambda: len([*server.temporary.glob("*/tab-*")]) == 1)
    assert not any(server.temporary.rglob("theirs.tsv"))
    page.get_by_label("Surroundings").select_option("hBN")
    expect(settled(page, "commands")).to_contain_text("mine.tsv --environment hBN")


def test_sampling_shows_its_progress_and_can_be_cancelled(page, expect):
    # A fitted spacer takes many seconds to sample, so the result cannot arrive before the click.
    table = ef.load("screened-wse2").to_csv()
    header = "# stack: hBN / layer / hBN 0.3..3 / graphene / hBN\n# mu: 0.19+-0.02\n"
    upload = {"name": "spacer.csv", "mimeType": "", "buffer": (header + table).encode()}
    page.set_input_files("#upload_data", [upload])
    expect(settled(page, "commands")).to_contain_text("spacer.csv")
    page.get_by_role("button", name="Sample the posterior").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("progressbar")).to_be_hidden()
    expect(settled(page, "result")).to_be_empty()
    expect(page.get_by_role("button", name="Sample the posterior")).to_be_enabled()


@pytest.mark.slow
def test_a_scan_shows_the_spectrum_of_a_step_that_is_clicked(page, expect, emission):
    files = [
        {"name": f"{kelvin}K.csv", "mimeType": "", "buffer": text.encode()}
        for kelvin in (10, 40, 70, 100)
        for text in [emission({1721 - kelvin / 20: 8000, 1851.3 - kelvin / 20: 900}, kelvin)]
    ]
    page.set_input_files("#upload_data", files)
    expect(settled(page, "data")).to_contain_text("a scan of 4 spectra")
    page.get_by_label("Emission (PL)").check()
    expect(settled(page, "commands")).to_contain_text("excitonfit scan")
    report = take_report(page, "Fit the scan")
    with page.expect_download() as download:
        page.get_by_text("Download the scan's table").click()
    assert download.value.suggested_filename.endswith(".csv")
    assert download.value.path().read_bytes() == report["table.csv"]
    plots = page.get_by_alt_text("The plots of the scan")
    plots.click(position={"x": 150, "y": 90})
    expect(page.get_by_alt_text("The spectrum of the step")).to_be_visible()
