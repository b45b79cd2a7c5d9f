import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import excitonfit as ef
from excitonfit.inference.fit_and_sample import least_squares
from excitonfit.inference.storage.result_format import FORMAT

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture
def saved(tmp_path):
    return ef.fit("liu2019-wse2").save(tmp_path / "result.npz")


def test_a_posterior_is_restored_whole(sampled, tmp_path):
    posterior = sampled("stier2018-wse2", mu="free")
    restored = ef.load_result(posterior.save(tmp_path / "result.npz"))
    assert isinstance(restored, ef.Posterior)
    assert restored.to_dict() == posterior.to_dict()
    assert restored.samples.equals(posterior.samples)
    assert restored.data == posterior.data
    assert restored.parameters == posterior.parameters


def test_a_joint_fit_is_restored_whole(sweep, tmp_path):
    best = ef.fit([sweep, "liu2019-wse2"], g_per_state=True, scatter=0.5, r0="3..6")
    restored = ef.load_result(best.save(tmp_path / "any name"))
    assert isinstance(restored, ef.Fit)
    assert (restored.to_dict(), repr(restored)) == (best.to_dict(), repr(best))


@pytest.mark.parametrize("name", ["fit", "posterior"])
@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_files_of_every_format_still_open(version, name, tmp_path):
    folder = FIXTURES / f"format-{version}"
    restored = ef.load_result(folder / f"{name}.npz")
    then = json.loads((folder / f"{name}.json").read_text("utf-8"))
    now = restored.to_dict()
    for key in ("method", "model", "chi2", "dof", "priors", "warnings"):
        assert now[key] == then[key]
    for group in ("parameters", "derived"):
        assert list(now[group]) == list(then[group])
        for quantity, stored in then[group].items():
            assert {key: now[group][quantity][key] for key in stored} == stored
    pd.testing.assert_frame_equal(pd.DataFrame(now["residuals"]), pd.DataFrame(then["residuals"]))
    if name == "posterior":
        assert now["sampling"] == then["sampling"]
        assert restored.samples["r0"].median() == pytest.approx(then["parameters"]["r0"]["value"])
    assert "Verdict" in restored.report(tmp_path / "report.html").read_text("utf-8")


def test_a_peak_table_of_format_1_still_opens():
    rows = ef.load(FIXTURES / "format-1" / "simulated-peaks.csv").rows
    stored = ef.load_result(FIXTURES / "format-1" / "fit.npz").data[0].rows
    assert rows == stored
    assert len(rows) == 18


def test_format_1_gains_the_systematic_errors_of_a_new_fit(tmp_path):
    old = ef.load_result(FIXTURES / "format-1" / "fit.npz")
    new = ef.Fit(least_squares(old._record.problem))
    of_layer_and_instruments = dict(new.parameters["r0"].shifts)
    del of_layer_and_instruments["surroundings"]
    assert old.parameters["r0"].shifts == pytest.approx(of_layer_and_instruments)
    assert old.parameters["r0"].systematic > 0
    assert ef.load_result(old.save(tmp_path / "again.npz")).to_dict() == old.to_dict()


def test_format_2_keeps_what_it_added():
    record = ef.load_result(FIXTURES / "format-2" / "fit.npz")._record
    table = ef.load(FIXTURES / "format-2" / "simulated-peaks.csv")
    assert record.problem.files[0].rows == table.rows
    assert {(row.kind, row.common_error) for row in table.rows} == {("peak", 0.2), ("edge", 0)}
    assert (record.sizes.thickness, record.sizes.given) == (0.7, ("thickness",))
    assert [group.tolist() for group in record.problem.priors.groups] == [[2, 3]]
    assert record.spectra[0] is None
    assert record.spectra[1].peaks[0].energy == pytest.approx(1721, abs=0.1)


def test_format_3_keeps_what_it_added():
    restored = ef.load_result(FIXTURES / "format-3" / "fit.npz")
    table = ef.load(FIXTURES / "format-3" / "simulated-peaks.csv")
    assert restored.data[0].rows == table.rows
    assert [row.state for row in table.rows] == ["1s", "2s", "3s", "2p", "B:1s", "B:2s"]
    problem = restored._record.problem
    assert problem.surroundings == (table.header["stack"], table.header["stack"], "")
    assert abs(problem.parameters[0].prior.correlation) > 0.1
    assert restored._record.spectra[2].unassigned[0].role == "trion"


def test_arrays_are_read_in_the_scales_that_the_file_states(tmp_path):
    path = ef.fit("stier2018-wse2").save(tmp_path / "result.npz")
    expected = ef.load_result(path)._record
    with np.load(path) as stored:
        arrays = dict(stored)
    description = json.loads(arrays["description"].tobytes())
    description["parameters"][3]["scale"] /= 4
    arrays["point"][3] *= 4
    arrays["factor"][3] *= 4
    arrays["description"] = np.frombuffer(json.dumps(description).encode(), np.uint8)
    np.savez(path, **arrays)
    found = ef.load_result(path)._record
    assert (found.point == expected.point).all()
    assert (found.factor == expected.factor).all()


def test_the_file_holds_no_pickle(saved):
    with np.load(saved, allow_pickle=False) as stored:
        assert all(stored[name].dtype != object for name in stored)


def test_saving_overwrites_only_with_force(saved):
    other = ef.fit("stier2018-wse2")
    with pytest.raises(ef.InputError, match="force"):
        other.save(saved)
    assert ef.load_result(saved).data[0].name == "liu2019-wse2"
    assert ef.load_result(other.save(saved, force=True)).data[0].name == "stier2018-wse2"


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_refused(saved, share):
    content = saved.read_bytes()
    saved.write_bytes(content[: int(share * len(content))])
    with pytest.raises(ef.InputError, match="truncated or damaged"):
        ef.load_result(saved)


def test_a_flipped_byte_is_never_misread(saved):
    content, expected, refused = saved.read_bytes(), ef.load_result(saved).to_dict(), 0
    for place in range(2, len(content), 37):
        saved.write_bytes(content[:place] + bytes([content[place] ^ 5]) + content[place + 1 :])
        try:
            assert ef.load_result(saved).to_dict() == expected
        except ef.InputError:
            refused += 1
    assert refused > 100


def test_foreign_files_are_refused(tmp_path):
    np.savez(tmp_path / "arrays.npz", x=np.arange(3))
    (tmp_path / "text.npz").write_text("state,energy\n")
    with zipfile.ZipFile(tmp_path / "zip.npz", "w") as archive:
        archive.writestr("letter.txt", "Dear editor")
    for path in tmp_path.iterdir():
        with pytest.raises(ef.InputError, match="not an excitonfit result"):
            ef.load_result(path)
    with pytest.raises(ef.InputError, match=r"Cannot read .*absent\.npz"):
        ef.load_result(tmp_path / "absent.npz")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": FORMAT + 1}, "Upgrade excitonfit"),
        ({"parameters": []}, "damaged"),
        ({"quantities": {}}, "damaged"),
    ],
)
def test_a_newer_or_inconsistent_file_is_refused(saved, change, words):
    with np.load(saved) as stored:
        arrays = dict(stored)
    description = json.loads(arrays["description"].tobytes()) | change
    arrays["description"] = np.frombuffer(json.dumps(description).encode(), np.uint8)
    np.savez(saved, **arrays)
    with pytest.raises(ef.InputError, match=words):
        ef.load_result(saved)
