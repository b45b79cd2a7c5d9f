"""The names of the files that excitonfit writes, and how it avoids reading them as spectra."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from excitonfit.common.output_folder import CHECKSUMS, Checksums


def _figures(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}.{suffix}" for name in names for suffix in ("png", "pdf"))


PAGE = "report.html"
_EVERY_REPORT = (PAGE, "summary.json", "table.csv", "table.tex", "curves.csv")
FIT_FILES = (*_EVERY_REPORT, "result.npz", *_figures("fit", "spectrum", "shifts", "splitting"))
POSTERIOR_FILES = (*FIT_FILES, "samples.csv", *_figures("corner", "traces", "convergence"))
STACK_FILES = _figures("stack")
SCAN_FILES = (*_EVERY_REPORT, "scan.nc", *_figures("scan", "fits", "histograms"))
# The hidden folder in which a scan keeps its finished chunks.
UNFINISHED = ".unfinished"

_DEFAULT_PEAKS = re.compile(r".*-peaks(\.kept(-\d+)?)?\.(csv|png|pdf)")
# How a saved peak table and a saved result begin.
_PEAK_TABLE = re.compile(rb"(#.*\n)*state[,;].*(energy \(meV\)|value)[,;]error")
_RESULT = re.compile(rb"PK\x03\x04.{26}description\.npy", re.DOTALL)
_BEGINNING = 8192  # bytes, which is more than the header of any peak table


def without_own_output(paths: Iterable[Path]) -> list[Path]:
    """Leave out reports, saved results, peak tables and their plots, and folders of only those."""
    checksums, report_names = cache(Checksums.read), cache(_report_names)

    def is_output(path: Path) -> bool:
        if path.is_dir():
            marked = any((path / name).exists() for name in (CHECKSUMS, PAGE, UNFINISHED))
            visible = (entry for entry in path.iterdir() if not entry.name.startswith("."))
            return marked and all(entry.is_file() and is_output(entry) for entry in visible)
        return (
            path.name in report_names(path.parent)
            or checksums(path.parent).proves(path)
            or bool(_DEFAULT_PEAKS.fullmatch(path.name))
            or _known_by_content(path)
        )

    def may_be_data(path: Path) -> bool:
        with suppress(OSError):  # the reader will say what is wrong with it
            return not is_output(path)
        return True

    return list(filter(may_be_data, paths))


def _report_names(folder: Path) -> set[str]:
    """Return the names of a report's files, edited or not, for as long as its page is there."""
    if not _known_by_content(folder / PAGE):
        return set()
    # Copying ``*`` leaves the hidden list behind.
    return set(Checksums.read(folder).report or (*POSTERIOR_FILES, *STACK_FILES, *SCAN_FILES))


def _known_by_content(path: Path) -> bool:
    """Recognise the files that are saved alone, and so are in no list."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        beginning = stream.read(_BEGINNING)
        if path.suffix.lower() in (".html", ".htm"):
            return b"@misc{excitonfit," in beginning + stream.read()
    return bool(_PEAK_TABLE.match(beginning) or _RESULT.match(beginning))
