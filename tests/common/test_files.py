import errno
from pathlib import Path

import pytest

from excitonfit import InputError
from excitonfit.common.files import require_writable, write_file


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
