import shlex

import pytest

from excitonfit.common.shell import shell_command


def test_a_posix_shell_gets_the_words_back(monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    words = ["fit", "Ann's flake.csv", "--names", "*_B{field}_*", "$HOME", ""]
    assert shlex.split(shell_command(words)) == words


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\data\peaks.csv", r"C:\data\peaks.csv"),
        ("4.5+-0.2", "4.5+-0.2"),
        ("hBN 10 / layer", '"hBN 10 / layer"'),
        ("Ann's", '"Ann\'s"'),
        ("R&D.csv", '"R&D.csv"'),
        ("mu,r0", '"mu,r0"'),
        ("my run\\", r'"my run\\"'),
        ('a"b', r'"a\"b"'),
        ("", '""'),
    ],
)
def test_windows_gets_double_quotes(monkeypatch, word, quoted):
    monkeypatch.setattr("sys.platform", "win32")
    assert shell_command(["fit", word]) == f"fit {quoted}"
