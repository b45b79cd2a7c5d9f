"""The page from top to bottom: all that is there before any data are."""

import json
from pathlib import Path

from htmltools import HTMLDependency, Tag, TagChild, tags
from shiny import ui

from excitonfit.app.page.widgets import action, button, control, fold, marks
from excitonfit.app.state import uploads
from excitonfit.app.state.controls import CONTROLS, MEDIA, STACKS, Group
from excitonfit.app.state.examples import EXAMPLES
from excitonfit.common.version import __version__
from excitonfit.spectra.signals import SIGNALS

STATIC = Path(__file__).resolve().parent / "static"

# Scripts that Shiny would load. An empty one of a higher version takes the place of each.
_UNUSED = ("bootstrap-datepicker", "ionrangeslider", "selectize", "shiny-busy-indicators")
_WELCOME = (
    "Bring a reflectance, emission or absorption spectrum of a 2D semiconductor, a sweep of them "
    "in a magnetic field, or the peak energies of 1s, 2s and so on. You leave with a report of the "
    "reduced mass μ, the screening length r₀, the dielectric constant κ and the band gap, as far "
    "as your data determine them.",
    "A scan in temperature, gate voltage or position gives its lines step by step.",
    "If you are new here, take an example.",
)
_WHY_SAMPLE = "The fit above is a preview. This gives the errors to quote, and the report."
_PASTE_HINT = "state\tenergy (eV)\terror (eV)\n1s\t1.7210\t0.0005\n2s\t1.8513\t0.0005"


def layout() -> Tag:
    """Return the page."""
    steps = _data(), _lines(), _known(), _result()
    return ui.page_bootstrap(
        *(HTMLDependency(name, "999") for name in _UNUSED),
        ui.head_content(
            tags.link(rel="stylesheet", href="app.css"),
            tags.link(rel="icon", href="data:,"),
            tags.script(src="app.js", defer=True),
        ),
        tags.header(
            tags.h1("excitonfit ", tags.small(__version__)),
            tags.span(id="status", role="status"),
            button("Undo", action("undo"), id="undo", disabled=True),
            button("Redo", action("redo"), id="redo", disabled=True),
            tags.p(id="remark", role="status"),
        ),
        tags.p(
            "excitonfit has stopped. Start it again, and use the tab that it opens.",
            id="stopped",
            class_="problem",
            hidden=True,
        ),
        tags.main(*steps, data_kind="none", data_limits=json.dumps(uploads.LIMITS)),
        title="excitonfit",
        lang="en",
    )


def _data() -> Tag:
    examples = (tags.option(example.label, value=name) for name, example in EXAMPLES.items())
    drop = tags.div(
        tags.p(tags.b("Drop a spectrum, a folder of spectra or a peak table")),
        tags.div(
            _upload("data", "Choose files", multiple=True),
            tags.label(
                "Choose a folder",
                tags.input(type="file", webkitdirectory=True, id="folder"),
                class_="btn btn-sm btn-outline-secondary chooser",
            ),
            class_="row-of",
        ),
        tags.small(
            "Text, spreadsheets, a spectrometer's files or a zip. All stay on this computer."
        ),
        class_="drop",
    )
    paste = fold(
        "Paste a peak table from a spreadsheet",
        tags.textarea(
            id="pasted", rows=5, placeholder=_PASTE_HINT, class_="form-control", aria_label="Table"
        ),
        button("Use this table", action("paste"), data_text_from="pasted"),
    )
    example = tags.select(
        action("example"),
        tags.option("Take an example", value="", hidden=True),
        *examples,
        id="example",
        class_="form-select form-select-sm offer",
        aria_label="Example",
    )
    signals = (
        tags.label(
            tags.input(
                action("set", key="signal"),
                type="radio",
                name="signal",
                value=choice,
                data_option="signal",
                data_takes_reference=SIGNALS[choice].takes_reference,
            ),
            f" {shown}",
        )
        for choice, shown in CONTROLS["signal"].choices.items()
    )
    signal = tags.fieldset(tags.legend(CONTROLS["signal"].label), *signals, marks("signal"))
    reading = fold(
        "If the files leave something open",
        tags.div(*_controls("reading", but=("signal",)), class_="grid"),
        _side_file("dark"),
        _side_file("axis"),
        class_="with-data",
        id="reading",
    )
    return _step(
        "1. Data",
        tags.div(drop, example, paste),
        tags.div(
            _panel("data_note"),
            tags.div(*map(tags.p, _WELCOME), class_="without-data hint"),
            _panel("data"),
            tags.div(signal, _side_file("reference"), class_="with-data"),
            reading,
        ),
        columns="narrow-wide",
    )


def _lines() -> Tag:
    left = tags.div(
        tags.div(
            tags.span("Click a line to name it. Drag to zoom.", class_="hint"),
            button("Show all", action("show_all"), data_when="zoomed"),
            button("Fit only this range", action("fit_shown"), data_when="zoomed"),
            button("Fit the whole range", action("set", key="window", text=""), data_when="window"),
            class_="row-of tools",
            data_when="spectrum",
        ),
        tags.div(_panel("spectrum"), ui.output_ui("picked"), class_="stage"),
        tags.div(
            button("◀", {"data-step": "-1"}, aria_label="Previous trace"),
            tags.input(action("show_trace"), type="range", id="trace", min=0, aria_label="Trace"),
            button("▶", {"data-step": "1"}, aria_label="Next trace"),
            tags.span(id="trace-label"),
            class_="row-of",
            data_when="traces",
        ),
        tags.div(*_controls("lines"), class_="names"),
        _panel("overview"),
        data_kinds="spectra scan",
    )
    right = tags.div(
        _panel("lines_note"),
        _panel("tables", stale_with="lines"),
        tags.div(
            ui.download_button(
                "table_file", "Download the table", class_="btn-sm", data_when="table"
            ),
            button("Discard the edits", action("revert"), data_when="edited"),
            class_="row-of",
        ),
        _panel("lines"),
        _panel("step_lines", stale_with="spectrum"),
    )
    return _step("2. Lines", left, right, columns="wide-narrow")


def _known() -> Tag:
    plain = ("environment", "stack", "material", "literature")
    left = tags.div(
        control("environment"),
        ui.output_ui("surroundings"),
        _stack(),
        control("material"),
        control("literature"),
        fold(
            "Your own values, and more",
            tags.p(
                "Write 4.5 to fix a value, 4.5+-0.2 if it has an error, 4..5 for a range, or free. "
                "Press Enter to see the fit.",
                class_="hint",
            ),
            tags.div(*_controls("known", but=plain), class_="grid"),
            _side_file("prior"),
        ),
        _panel("fit_plot"),
    )
    return _step("3. What is known", left, _panel("fit"), columns="narrow-wide")


def _stack() -> Tag:
    """Return the editor of the stack. static/app.js keeps its rows and its text in step."""
    presets = tags.select(
        action("set", key="stack"),
        tags.option("Start from a device", value="", hidden=True),
        *(tags.option(label, value=stack) for label, stack in STACKS.items()),
        class_="form-select form-select-sm offer",
        aria_label="Device",
    )
    row = tags.div(
        tags.select(
            *(tags.option(it, value=it) for it in MEDIA),
            class_="form-select form-select-sm",
            aria_label="Medium",
        ),
        tags.input(
            placeholder="endless", class_="form-control form-control-sm", aria_label="Thickness"
        ),
        button("+", {"data-layer": "add"}, "link", aria_label="Add a layer below"),
        button("✕", {"data-layer": "remove"}, "link", aria_label="Remove this layer"),
        class_="layer",
    )
    rows = tags.div(
        tags.p("From top to bottom, in nm: 10, 10+-2 or 5..15.", class_="hint"),
        tags.template(row, id="layer"),
        tags.div(id="layers"),
        button("Add a layer on top", {"data-layer": "top"}, "link"),
        button("Remove the stack", action("set", key="stack", text=""), "link"),
        data_when="stack",
    )
    return fold("The layers of the device", presets, rows, control("stack"), _panel("sketch"))


def _result() -> Tag:
    start = tags.div(
        button("Sample the posterior", action("start"), "primary", id="start", disabled=True),
        tags.progress(id="progress", data_when="running"),
        tags.span(id="progress-text", data_when="running"),
        button("Cancel", action("cancel"), data_when="running"),
        ui.download_button(
            "report_file", "Download the report", class_="btn-sm", data_when="report"
        ),
        ui.download_button(
            "scan_table_file",
            "Download the scan's table",
            class_="btn-sm",
            data_when="report",
            data_kinds="scan",
        ),
        tags.span(_WHY_SAMPLE, id="why", class_="hint", data_kinds=CONTROLS["seed"].kinds),
        class_="row-of",
    )
    outdated = tags.p(
        "The entries above have changed since this result. Run it again for the new ones.",
        class_="warning",
        data_when="outdated",
    )
    return _step(
        "4. Result",
        tags.div(start, _panel("failure"), outdated, _panel("report"), class_="across"),
        tags.div(_panel("result_plot"), data_when="result"),
        tags.div(_panel("step"), _panel("result"), data_when="result", class_="beside"),
        tags.div(
            _panel("commands"),
            fold(
                "Sampling options",
                tags.div(*_controls("sampling"), class_="grid"),
                data_kinds=CONTROLS["seed"].kinds,
            ),
            class_="across",
        ),
        columns="narrow-wide",
    )


def _step(title: str, *parts: TagChild, columns: str) -> Tag:
    return tags.section(tags.h2(title), tags.div(*parts, class_=f"columns {columns}"))


def _panel(name: str, stale_with: str = "") -> Tag:
    return ui.output_ui(f"{name}_panel", data_panel=stale_with or name)


def _controls(group: Group, but: tuple[str, ...] = ()) -> list[Tag]:
    keys = (key for key, it in CONTROLS.items() if it.group == group and not it.upload)
    return [control(key) for key in keys if key not in but]


def _upload(role: str, label: str, *, multiple: bool = False) -> Tag:
    return ui.input_file(f"upload_{role}", None, multiple=multiple, button_label=label)


def _side_file(role: str) -> Tag:
    return tags.div(
        marks(role),
        tags.span(CONTROLS[role].label),
        _upload(role, "Choose"),
        tags.span(data_option=role, data_hint=CONTROLS[role].hint),
        button("Remove", action("set", key=role, text=""), "link", data_when=role),
        class_="side-file",
        data_role=role,
    )
