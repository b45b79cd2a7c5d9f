"""The jobs, run in this process."""

import json
import runpy
import shlex
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import excitonfit as ef
from excitonfit.app.state.editable_table import EditableTable, RowEdit
from excitonfit.app.work import line_jobs, result_jobs
from excitonfit.app.work.jobs import answer

TABLE = "state,energy (meV),error (meV)\n1s,1721.0,0.3\n2s,1851.3,0.3\n3s,1873.4,0.5\n"
SERIES = {1721: 8000, 1851.3: 900}


def numbers(result):
    return {name: (one.value, one.error) for name, one in result.parameters.items()}


def by_the_command(entries, command):
    """Return the best fit that the shown command gives, with `fit` in place of `sample`."""
    _, _, *words, _, _ = shlex.split(answer("commands", entries)["command"])
    ran = command("fit --json", *words)
    assert ran.status == 0, ran.err
    return {name: (it["value"], it["error"]) for name, it in ran.json()["parameters"].items()}


def test_a_broken_table_gets_the_message_of_a_table(uploaded):
    found = answer("data", uploaded({"a.csv": TABLE, "b.csv": TABLE.replace("1851.3", "oops")}))
    assert found["error"].startswith("b.csv, line 3")


def test_spectra_that_may_be_repeats_or_samples_are_asked_about(uploaded, emission):
    files = {"frame1.csv": emission(SERIES), "frame2.csv": emission(SERIES, seed=1)}
    assert "not the steps of one sweep" in answer("data", uploaded(files))["error"]
    assert answer("data", uploaded(files, field="0, 5"))["kind"] == "spectra"


def test_loose_files_with_a_dark_spectrum_give_what_their_command_gives(
    command, uploaded, sweep_files, emission
):
    files = {name: text for name, text in sweep_files.items() if "10T" not in name}
    options = {"signal": "pl", "dark": "d.csv", "window": "1690..1.9eV", "environment": "hBN"}
    entries = uploaded(files | {"d.csv": emission({})}, **options)
    best = result_jobs._best(entries)
    assert best.parameters["g"].value == pytest.approx(-4, abs=0.1)
    assert numbers(best) == by_the_command(entries, command)


def test_tables_are_fitted_jointly_each_in_its_surroundings(command, uploaded):
    other = ef.simulate(mu=0.2, r0=4.2, kappa=1.55, seed=1).to_csv()
    options = {"environment": "hBN", "environment:1": "SiO2"}
    entries = uploaded({"a.csv": TABLE, "b.csv": other}, **options)
    table = EditableTable(**answer("lines", entries)["tables"][1])
    entries = replace(entries, edits={"b.csv": table.with_change([], 3, {}, used=False)})
    best = result_jobs._best(entries)
    assert [len(data) for data in best.data] == [3, 3]
    assert best.parameters["kappa[a]"].value == pytest.approx(4.5, abs=0.3)
    assert best.parameters["kappa[b]"].value == pytest.approx(1.55, abs=0.15)
    assert numbers(best) == by_the_command(entries, command)


@pytest.mark.parametrize("address", ["flake1", "flake1.csv"])
@pytest.mark.parametrize("others", [[], ["flake3.csv"]])
def test_a_prior_still_reaches_a_table_that_was_edited(command, uploaded, address, others):
    files = dict.fromkeys(others, TABLE.replace("1721.0", "1722.0")) | {"flake1.csv": TABLE}
    entries = uploaded(files, kappa=f"{address}=4.1+-0.01", environment="hBN")
    table = EditableTable(**answer("lines", entries)["tables"][0])
    edits = table.with_change([], 0, {"energy (meV)": "1720,5"})
    entries = replace(entries, edits={"flake1.csv": edits})
    best = result_jobs._best(entries)
    assert best.data[0].rows[0].value == 1720.5
    kappa = best.parameters["kappa[flake1]" if others else "kappa"]
    assert kappa.value == pytest.approx(4.1, abs=0.02)
    assert numbers(best) == by_the_command(entries, command)


@pytest.mark.parametrize(
    ("unit", "heading", "rows"),
    [
        ("eV", "energy", [["1s", "1.7213", "0.0003"], ["2s", "1.8513", "0.0007"]]),
        ("nm", "wavelength", [["1s", "720.4", "0.1"], ["2s", "669.7", "0.3"]]),
        ("cm-1", "energy", [["1s", "13881", "2"], ["2s", "14932", "5"]]),
    ],
)
def test_a_table_is_edited_in_its_own_unit_and_digits(uploaded, unit, heading, rows):
    columns = ["state", f"{heading} ({unit})", f"error ({unit})"]
    entries = uploaded({"a.csv": "\n".join(map(",".join, [columns, *rows]))})
    table = EditableTable(**answer("lines", entries)["tables"][0])
    assert (table.columns, table.rows) == (columns, rows)
    Path("again.csv").write_text(table.to_csv(), "utf-8")
    again, first = (
        [(it.value, it.error) for it in ef.load(f).rows] for f in ("again.csv", "a.csv")
    )
    assert again == first


@pytest.mark.parametrize("notes", ["README", "README.md", "log.txt", "figure.png"])
def test_a_folder_of_tables_may_hold_notes(uploaded, notes):
    text = "Peaks of two flakes.\n1s, 2s and 3s were read off at 4 K.\n"
    entries = uploaded({"run/a.csv": TABLE, "run/b.csv": TABLE, f"run/{notes}": text})
    found = answer("data", entries)
    assert found["kind"] == "table"
    assert notes in found["warnings"][-1]["message"]
    assert answer("commands", entries)["command"].startswith(
        "excitonfit sample run/a.csv run/b.csv -"
    )


def test_a_folder_of_spectra_may_hold_a_table(uploaded, sweep_files):
    files = {f"run/{name}": text for name, text in (sweep_files | {"A.csv": TABLE}).items()}
    assert answer("data", uploaded(files))["kind"] == "spectra"


def test_the_report_of_a_scan_is_called_one(uploaded):
    entries = uploaded({f"r/{name}": "x" for name in ("report.html", "scan.nc", "table.csv")})
    assert "report of a scan" in answer("data", entries)["error"]


def test_an_edited_table_keeps_its_warnings_and_comes_with_the_report(
    uploaded, warned, tmp_path, monkeypatch
):
    warm = "state,energy (meV),temperature (K)\n1s,1721,4\n2s,1851.3,4\n3s,1873.4,200\n"
    entries = uploaded({"a.csv": warm}, environment="hBN", seed="3", max_steps="60")
    added = RowEdit(cells={"state": "4s", "energy (meV)": "1881", "error (meV)": "1"})
    entries = replace(entries, edits={"a.csv": [added]})
    assert "no extra scatter" in answer("fit", entries.with_options(scatter="free"))["note"]
    assert "temperature" in warned(result_jobs._result(entries), "mixed-conditions")

    python = answer("commands", entries)["python"]
    with zipfile.ZipFile(answer("report", entries)["path"]) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path / "excitonfit-a-edited")
    Path("shown.py").write_text(python, "utf-8")
    again = runpy.run_path("shown.py")["result"].to_dict()
    assert again["parameters"] == json.loads(Path("summary.json").read_text())["parameters"]
    assert "mixed-conditions" in Path("a-edited.csv").read_text("utf-8")


def test_a_changed_prior_does_not_fit_the_lines_again(uploaded, emission):
    entries = uploaded({"a.csv": emission(SERIES)}, signal="pl")
    assert line_jobs.fitted(entries) is line_jobs.fitted(
        entries.with_options(kappa="4.5", seed="2")
    )
    assert line_jobs.fitted(entries) is not line_jobs.fitted(
        entries.with_options(window="1700..1900")
    )


def test_the_material_of_a_stack_counts_in_the_preview_as_in_the_command(uploaded, emission):
    entries = uploaded({"a.csv": emission(SERIES)}, signal="pl", stack="hBN 9,5 / WSe2 / hBN")
    assert line_jobs.fitted(entries).measurements.header["material"] == "WSe2"


def test_a_spectrum_without_lines_is_still_drawn_to_be_clicked(uploaded, emission):
    entries = uploaded({"a.csv": emission({})}, signal="pl")
    assert answer("lines", entries)["tables"] == []
    assert answer("spectrum", entries)["picture"]["axes"][0]["x_range"] == (1650, 1919.5)
    assert answer("fit", entries) is None
    assert answer("commands", entries) is None


def test_a_click_on_a_map_draws_that_pixel(uploaded, monkeypatch):
    energy, rng = np.arange(1680, 1900.0), np.random.default_rng(0)
    x, y = np.meshgrid([0, 2, 4], [10, 20])
    counts = rng.poisson(50 + 8000 / (1 + ((energy - 1721 - x[..., None]) / 2.5) ** 2))
    entries = replace(uploaded({}, signal="pl"), files=["map.npz"])
    np.savez("map.npz", energy_meV=energy, x=x[0], y=y[:, 0], counts=counts)
    assert answer("data", entries)["kind"] == "scan"
    (line,) = answer("spectrum", replace(entries, trace=2))["lines"]
    assert (line["name"], line["energy"]) == ("1s", pytest.approx(1725, abs=0.2))

    drawn = []
    monkeypatch.setattr(
        result_jobs, "step_figure", lambda scan, at: drawn.append(at) or scan.plot()
    )
    answer("step", replace(entries, step={"x": 3.3, "y": 12}))
    assert drawn == [{"x": 2, "y": 0}]


def test_a_saved_result_is_opened(uploaded):
    entries, saved = replace(uploaded({}), files=["result.npz"]), ef.fit("liu2019-wse2")
    saved.save("result.npz")
    assert answer("commands", entries)["command"] == "excitonfit report result.npz"
    assert answer("result", entries)["html"] == saved._repr_html_()


def test_the_reference_may_be_a_column_of_the_file(uploaded):
    energy = np.arange(1680, 1780, 0.5)
    bare = 100 * energy - 150_000
    contrast = (1.5 / (energy - 1721 + 2j)).real + np.random.default_rng(0).normal(0, 1e-3, 200)
    rows = map("{},{},{}\n".format, energy, 600 + bare * (1 + contrast), 600 + bare)
    options = {"column": "R", "reference_column": "R0", "dark_level": "600"}
    entries = uploaded({"a.csv": "E (meV),R,R0\n" + "".join(rows)}, signal="reflectance", **options)
    assert line_jobs.fitted(entries)._fits[0].signal == pytest.approx(contrast)


def test_a_fault_of_ours_is_shown_and_logged(uploaded, monkeypatch, capsys):
    monkeypatch.setattr(ef, "fit", lambda *_, **__: 1 / 0)
    assert "ZeroDivisionError" in answer("fit", uploaded({"a.csv": TABLE}))["error"]
    assert "Traceback" in capsys.readouterr().err
