import errno
from pathlib import Path

import pytest

from excitonfit import InputError
from excitonfit.common.files import require_writable, write_file
from excitonfit.common.output_folder import OutputFolder


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    target = write_file(tmp_path / "result", "old")
    real = Path.write_bytes

    def disk_fills(path, content):
        real(path, content[:1])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_fills)
    with pytest.raises(InputError, match="No space left"):
        write_file(target, "new", force=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_trying_a_folder_leaves_no_trace(tmp_path):
    require_writable(tmp_path / "deep" / "new")
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(InputError, match="Cannot write"):
        require_writable(write_file(tmp_path / "file", "") / "below")


def test_a_folder_without_permission_is_refused_at_the_first_try(tmp_path, monkeypatch):
    """On Windows `os.access` allows such a folder, and `tempfile` would try names without end."""
    tries = []

    def denied(path, *_, **__):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as windows, pytest.raises(InputError, match="Access is denied"):
        windows.setattr("os.mkdir", denied)
        require_writable(tmp_path / "report")
    assert len(tries) == 1


@pytest.mark.parametrize("step", ["open", "replace"])
def test_a_table_that_is_open_in_excel_is_to_be_closed(tmp_path, monkeypatch, step):
    folder, real = OutputFolder(tmp_path, force=True), getattr(Path, step)
    folder.write({"table.csv": lambda: "old"})

    def locked(path, other="r", *more, **keywords):
        if "table.csv" in (path.name, Path(other).name) and other != "rb":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, other, *more, **keywords)

    with monkeypatch.context() as windows, pytest.raises(InputError, match=r"Excel.* close it"):
        windows.setattr(Path, step, locked)
        folder.write({"table.csv": lambda: "new"})
    assert (tmp_path / "table.csv").read_text() == "old"
