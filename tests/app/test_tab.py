"""What a user does in a tab, with its jobs run in this process and no browser."""

import asyncio
import json
import shutil
import tempfile
import zipfile
from dataclasses import asdict
from pathlib import Path

import pytest

import excitonfit as ef
from excitonfit.app.state.user_entries import Entries
from excitonfit.app.tab import Tab
from excitonfit.app.work.jobs import answer

TABLE = "state,energy (meV),error (meV)\n1s,1721.0,0.3\n2s,1851.3,0.3\n3s,1873.4,0.5\n"
SERIES = {1721: 8000, 1851.3: 900, 1873.4: 300}
UNSEEN = ("fit_plot", "overview", "result_plot")


class InProcess:
    """A worker that skips the pictures which no test looks at, and never ends the job `stuck`."""

    stuck = None

    async def run(self, job, entries, tell):
        while job == self.stuck:
            await asyncio.sleep(0.01)
        if job in UNSEEN:
            return None
        sent = Entries.from_json(json.loads(json.dumps(asdict(entries))))
        return json.loads(json.dumps(answer(job, sent)))

    async def stop(self):
        pass


class User:
    """Calls the tab's methods, and after each waits until the page has caught up."""

    def __init__(self, runner, folder):
        self.worker = InProcess()
        self.tab, self._runner, self._folder = (
            Tab(lambda: None, lambda: self.worker),
            runner,
            folder,
        )

    def __getattr__(self, action):
        async def act(*arguments):
            if done := getattr(self.tab, action)(*arguments):
                await done
            while self.tab.quick.news or (
                (run := self.tab.running()) and run.stale()[:1] != [self.worker.stuck]
            ):
                await asyncio.sleep(0.001)

        return lambda *arguments: self._runner.run(act(*arguments))

    def drop(self, files, role="data"):
        paths = {name: self._folder / str(place) for place, name in enumerate(files)}
        for name, content in files.items():
            paths[name].write_bytes(content.encode() if isinstance(content, str) else content)
        self.upload(role, [*paths.items()])

    def place(self, energy):
        axes = self.tab.quick.contents["spectrum"]["picture"]["axes"][0]
        (left, right), (low, high) = axes["x_place"], axes["x_range"]
        return left + (right - left) * (energy - low) / (high - low)

    def call(self, energy, name):
        self.pick(self.place(energy), 0.5)
        self.name(name)

    def states(self):
        table = self.tab.tables()[0]
        return [table.rows[row][0] for row in table.used()]

    def sees(self, panel):
        from excitonfit.app.page.wiring import content_of

        return content_of(self.tab, panel)


@pytest.fixture
def user(extra, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    with asyncio.Runner() as runner:
        yield User(runner, tmp_path)


@pytest.fixture
def with_spectrum(user, emission):
    user.drop({"a.csv": emission(SERIES)})
    user.set("signal", "pl")
    assert user.states() == ["1s", "2s", "3s"]
    return user


@pytest.fixture
def with_table(user):
    user.set("environment", "hBN")
    user.set("max_steps", "60")
    user.drop({"a.csv": TABLE})
    return user


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """The folders of two reports."""
    folder = tmp_path_factory.mktemp("reports")
    for name in ("liu2019-wse2", "stier2018-wse2"):
        (folder / name).mkdir()
        ef.fit(name).save(folder / name / "result.npz")
        (folder / name / "table.csv").write_text("quantity,value\nmu,0.2\n")
        (folder / name / "report.html").write_text("<p>A report</p>")
    return sorted(folder.iterdir())


def test_new_data_keep_the_priors_and_say_what_they_drop(with_table):
    user, tab = with_table, with_table.tab
    user.drop({"bare.csv": "bare"}, "reference")
    user.set("environment:0", "SiO2")
    user.use(0, 2, False)
    before = tab.entries
    user.drop({"b.csv": TABLE})
    assert tab.entries.options == {"environment": "hBN", "max_steps": "60"}
    assert "“Reference”" in tab.remark
    assert "edits of the table" in tab.remark
    user.undo()
    assert tab.entries == before
    assert Path(before.folder, "bare.csv").read_text() == "bare"


def test_a_reference_can_be_replaced_by_one_of_the_same_name(with_table):
    with_table.drop({"bare.csv": "first"}, "reference")
    first = with_table.tab.entries
    with_table.drop({"bare.csv": "second"}, "reference")
    for entries, text in ((first, "first"), (with_table.tab.entries, "second")):
        assert Path(entries.folder, entries.options["reference"]).read_text() == text
        assert Path(entries.folder, "a.csv").exists()


def test_one_of_the_dropped_files_can_be_called_the_reference(user):
    user.drop({"a.csv": "a", "b.csv": "b"})
    user.assign("reference", "elsewhere.csv")
    assert user.tab.entries.options == {}
    user.assign("reference", "b.csv")
    assert (user.tab.entries.files, user.tab.entries.options) == (["a.csv"], {"reference": "b.csv"})


def test_text_never_names_a_file(user, tmp_path):
    path = str(tmp_path / "peaks.csv")
    with pytest.raises(ef.InputError, match="only be uploaded"):
        user.set("reference", path)
    user.paste(path)
    assert user.tab.entries.files == ["pasted.txt"]
    assert Path(user.tab.entries.folder, "pasted.txt").read_text() == path


def test_undo_takes_back_one_step_says_which_and_can_be_redone(with_spectrum):
    user, tab = with_spectrum, with_spectrum.tab
    user.zoom(0.3, 0.6)
    zoomed = tab.entries
    user.undo()
    assert (tab.entries.span, tab.entries.options) == (None, {"signal": "pl"})
    assert tab.remark == "Undone: the zoom."
    user.undo()
    assert tab.remark == "Undone: the change of “What was measured”."
    user.redo()
    user.redo()
    assert (tab.entries, tab.remark) == (zoomed, "Redone: the zoom.")


def test_edits_outlast_a_new_fit_of_the_lines(with_spectrum):
    user, tab = with_spectrum, with_spectrum.tab
    user.edit(0, 0, 2, "1,5")
    user.use(0, 1, False)
    user.add_row(0)
    for column, text in enumerate(["5s", "1885", "2"]):
        user.edit(0, 3, column, text)
    user.set("shape", "lorentzian")
    user.set("window", "1680..1900")
    user.call(1873.4, "3s")
    assert user.states() == ["1s", "3s", "5s"]
    assert tab.idle_edits() == ""
    fitted = ef.load(Path(tab.entries.folder, "a-edited.csv")).rows
    assert [(row.state, row.error) for row in fitted[::2]] == [("1s", 1.5), ("5s", 2)]


def test_edits_of_a_line_that_is_gone_are_told_of_and_come_back_with_it(with_spectrum):
    user, tab = with_spectrum, with_spectrum.tab
    user.edit(0, 1, 1, "1852")
    user.call(1873.4, "2s")
    assert float(tab.tables()[0].rows[1][1]) == pytest.approx(1873.4, abs=0.3)
    assert "2s" in tab.idle_edits()
    assert "edited" not in user.sees("commands")["command"]
    user.set("near", "")
    assert (tab.tables()[0].rows[1][1], tab.idle_edits()) == ("1852", "")


def test_a_row_that_is_switched_on_again_leaves_no_edit(with_table):
    with_table.use(0, 1, False)
    with_table.use(0, 1, True)
    assert with_table.tab.entries.edits == {}


def test_a_window_around_the_excited_states_keeps_their_names(with_spectrum):
    user = with_spectrum
    user.zoom(user.place(1820), user.place(1900))
    user.fit_shown()
    assert user.states() == ["2s", "3s"]
    assert "keep their names" in user.tab.remark
    user.set("window", "")
    assert user.states() == ["1s", "2s", "3s"]


def test_a_line_can_be_called_a_trion_and_the_series_is_proposed_anew(user, emission):
    user.drop({"a.csv": emission({1691: 6000} | SERIES)})
    user.set("signal", "pl")
    user.set("near", "1s=1691")
    user.call(1691, "trion")
    assert float(user.tab.tables()[0].rows[0][1]) == pytest.approx(1721, abs=0.2)
    user.pick(user.place(1691), 0.5)
    assert user.tab.picked["name"] == "trion"


def test_a_line_of_a_sweep_can_be_named_at_any_field(user, sweep_files):
    user.drop(sweep_files)
    user.set("signal", "pl")
    user.set("near", "1s=1721")
    user.show_trace(2)
    user.call(1851, "2s")
    assert user.tab.entries.options["near"].endswith("meV@20T")
    assert user.states() == ["1s"] * 6 + ["2s"] * 6


def test_the_material_the_leak_and_a_pattern_of_names_reach_the_fit(user, sweep_files):
    user.drop(
        {name.replace("PL_", "run/b").replace("T", ""): it for name, it in sweep_files.items()}
    )
    texts = {"names": "b{field}_{polarization}", "signal": "pl", "material": "WSe2", "leak": "2,5%"}
    for key, text in texts.items():
        user.set(key, text)
    assert "g-factor" in user.sees("fit")["html"]
    assert "--leak 2.5% --material WSe2" in user.sees("commands")["command"]
    user.use(0, 0, False)
    assert "g-factor" in user.sees("fit")["html"]


def test_leaving_out_3s_adds_no_edge_and_an_edge_can_be_left_out(user):
    user.example("simulated-reflectance.csv")
    user.set("near", "1s=1723, 2s=1852, 3s=1874")
    user.call(1874, "nothing")
    assert user.states() == ["1s", "2s"]
    user.set("near", "1s=1723, 2s=1852")
    assert user.states() == ["1s", "2s", "edge"]
    user.call(float(user.tab.tables()[0].rows[2][2]), "nothing")
    assert user.states() == ["1s", "2s"]


def test_a_stack_and_the_surroundings_replace_each_other_and_say_so(with_table):
    user, tab = with_table, with_table.tab
    user.set("stack", "hBN 7,5 / layer / hBN")
    assert tab.remark == "“Stack” takes the place of “Surroundings”."
    assert "picture" in user.sees("sketch")
    assert "--stack 'hBN 7.5 / layer / hBN' --seed" in user.sees("commands")["command"]
    user.set("environment", "SiO2")
    assert ("stack" in tab.entries.options, user.sees("sketch")) == (False, None)
    user.undo()
    assert tab.entries.options["stack"] == "hBN 7,5 / layer / hBN"


def test_an_earlier_result_is_the_prior_also_for_new_data(user, reports, tmp_path):
    packed = shutil.make_archive(tmp_path / "r", "zip", reports[0].parent, reports[0].name)
    user.drop({"a.csv": TABLE})
    assert "not determined" in user.sees("fit")["html"]
    user.drop({"report.zip": Path(packed).read_bytes()}, "prior")
    user.drop({"b.csv": TABLE})
    assert "not determined" not in user.sees("fit")["html"]
    assert f"b.csv --prior {reports[0].name}/result.npz" in user.sees("commands")["command"]


def test_a_result_outlasts_a_cancelled_report_which_can_be_finished(with_table):
    user = with_table
    user.worker.stuck = "report"
    user.start()
    user.cancel()
    assert "reduced mass" in user.sees("result")["html"]
    assert (user.sees("report"), user.tab.running()) == (None, None)
    user.worker.stuck = None
    user.start()
    assert zipfile.is_zipfile(user.sees("report")["path"])


def test_a_result_and_its_command_outlast_a_run_that_fails_or_is_cancelled(with_table):
    user, tab = with_table, with_table.tab
    user.worker.stuck = "report"
    user.start()
    user.cancel()
    result, command = user.sees("result"), user.sees("commands")
    user.set("kappa", "four")
    user.start()
    assert "four" in tab.failure()
    assert (user.sees("result"), user.sees("commands"), tab.outdated()) == (result, command, True)
    user.set("kappa", "4")
    user.worker.stuck = "result"
    user.start()
    user.cancel()
    assert (user.sees("result"), user.sees("commands"), tab.failure()) == (result, command, None)
    assert "--kappa" not in command["command"]


def test_a_second_saved_result_takes_the_place_of_the_first(user, reports):
    user.worker.stuck = "report"
    for folder in reports:
        user.drop({"result.npz": (folder / "result.npz").read_bytes()})
        assert folder.name in user.sees("result")["html"]
        user.cancel()
    user.worker.stuck = None
    user.start()
    assert reports[1].name in user.sees("report")["path"]
    user.undo()
    assert reports[0].name in user.sees("result")["html"]


def test_a_report_is_opened_from_its_zip_and_from_its_folder(user, reports, tmp_path):
    user.worker.stuck = "report"
    packed = shutil.make_archive(tmp_path / "r", "zip", reports[0].parent, reports[0].name)
    user.drop({"report.zip": Path(packed).read_bytes()})
    assert reports[0].name in user.sees("result")["html"]
    user.cancel()
    user.drop({f"report/{path.name}": path.read_bytes() for path in reports[1].iterdir()})
    assert reports[1].name in user.sees("result")["html"]


def test_a_zip_of_spectra_is_a_sweep(user, sweep_files, tmp_path):
    with zipfile.ZipFile(tmp_path / "run7.zip", "w") as archive:
        for name, text in sweep_files.items():
            archive.writestr(name, text)
    user.drop({"run7.zip": (tmp_path / "run7.zip").read_bytes()})
    assert ["kind", "a sweep of 6 spectra"] in user.sees("data")["facts"]
