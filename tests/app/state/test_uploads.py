import zipfile

import pytest

import excitonfit as ef
from excitonfit.app.state import uploads
from excitonfit.app.state.examples import EXAMPLES, simulated_file


@pytest.fixture
def store(tmp_path):
    folder = uploads.new_folder(tmp_path)

    def keep(name, text="data"):
        (tmp_path / "upload").write_text(text)
        return folder, uploads.store(folder, name, tmp_path / "upload")

    return keep


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("PL_4p5T σ+.txt", "PL_4p5T σ+.txt"),
        ("run7/0T.csv", "run7/0T.csv"),
        ("../../out.csv", "out.csv"),
        ("/a/./b.csv", "a/b.csv"),
        ("..\\out.csv", ".._out.csv"),
        ("~someone", "_someone"),
        ("a\0\n.csv", "a  .csv"),
        ("..", "unnamed"),
    ],
)
def test_a_file_keeps_its_name_within_its_folder(store, name, kept):
    folder, path = store(name)
    assert path == kept
    assert (folder / path).read_text() == "data"


def test_two_files_of_one_name_are_both_kept(store):
    (folder, first), (_, second) = store("a.csv", "sample"), store("a.csv", "reference")
    assert [(folder / name).read_text() for name in (first, second)] == ["sample", "reference"]


def test_a_name_that_the_disk_refuses_gets_a_message(store):
    with pytest.raises(ef.InputError, match="Rename the file"):
        store("x" * 300)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([("a.CSV", 100_000_001)], "at most 100 MB"),
        ([("a.wdf", 2_000_000_001)], "at most 2000 MB"),
        ([("a.wdf", 1_500_000_000)] * 3, "4500 MB in all"),
        ([("a.txt", 1)] * 50_001, "50001 files"),
    ],
)
def test_sizes_past_the_readers_limits_are_refused(files, words):
    uploads.check_sizes(files[1:])
    with pytest.raises(ef.InputError, match=words):
        uploads.check_sizes(files)


@pytest.mark.parametrize(
    ("members", "names"),
    [
        (["0T.csv", "9T.csv"], ["run7/0T.csv", "run7/9T.csv"]),
        (["in/0T.csv", "in/.DS_Store", "__MACOSX/in/._0T.csv"], ["in/0T.csv"]),
    ],
)
def test_a_zip_file_becomes_a_folder(tmp_path, members, names):
    with zipfile.ZipFile(tmp_path / "upload", "w") as archive:
        for member in members:
            archive.writestr(member, member)
    files = uploads.unpacked([("run7.ZIP", tmp_path / "upload")])
    assert [(name, path.read_text()) for name, path in files] == [
        *zip(names, members, strict=False)
    ]


def test_a_zip_file_that_is_damaged_or_too_large_gets_a_message(tmp_path):
    path = tmp_path / "upload"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("huge.csv", bytes(101_000_000))
    with pytest.raises(ef.InputError, match=r"huge\.csv has 101 MB"):
        uploads.unpacked([("a.zip", path)])
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(ef.InputError, match=r"Cannot unpack a\.zip"):
        uploads.unpacked([("a.zip", path)])


def test_every_example_is_installed_and_every_dataset_is_one():
    assert {name for name in EXAMPLES if not simulated_file(name)} == set(ef.datasets()["name"])
