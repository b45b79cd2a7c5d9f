"""Recognising the samples and figures of a report that left no list of its files.

The first reports kept no list, and copying ``*`` leaves the hidden list behind. Each file must then
prove its origin by its content; one that cannot is taken for the user's.
"""

import base64
import csv
import re
import struct
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

_FIGURES = ("spectrum", "fit", "shifts", "splitting", "corner", "traces", "convergence")
_PIXELS_PER_POINT = 300 / 72
_LONGEST_WRITING = 120  # seconds from the first figure of a report to its last


def unlisted_files(files: Mapping[str, Path]) -> set[str]:
    """Return the names of those among a folder's `files` that a report is sure to have written."""
    known = set()
    if {"result.npz", "samples.csv"} <= files.keys() and _same_samples(files):
        known.add("samples.csv")
    page = files["report.html"].read_bytes() if "report.html" in files else b""
    if b"@misc{excitonfit," not in page:
        return known
    for name in _FIGURES:
        png = files[f"{name}.png"].read_bytes() if f"{name}.png" in files else b""
        if b'base64,%s"' % base64.b64encode(png) in page:
            known.add(f"{name}.png")
            if {"fit.pdf", f"{name}.pdf"} <= files.keys() and _twin(files, f"{name}.pdf", png):
                known.add(f"{name}.pdf")
    return known


def _same_samples(files: Mapping[str, Path]) -> bool:
    """Tell whether samples.csv holds the samples of the result beside it, and nothing else."""
    import numpy as np

    from excitonfit.inference.storage.archive import unpack

    try:
        samples = unpack(files["result.npz"]).samples
        headings, *rows = csv.reader(files["samples.csv"].read_text("utf-8").splitlines())
        columns = np.array(rows, dtype=float).T
        return headings == [column.name for column in samples] and all(
            np.allclose(found, column.values, rtol=1e-7, atol=0)
            for found, column in zip(columns, samples, strict=True)
        )
    except (ValueError, csv.Error):
        return False


def _twin(files: Mapping[str, Path], name: str, png: bytes) -> bool:
    """Tell whether matplotlib drew this PDF at the size of `png`, while the report was written."""
    pdf = files[name].read_bytes()
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]", pdf)
    first, created = _created(files["fit.pdf"].read_bytes()), _created(pdf)
    if not (box and first and created):
        return False
    sides = zip(map(float, box.groups()), struct.unpack(">II", png[16:24]), strict=True)
    last = min(first + _LONGEST_WRITING, files["report.html"].stat().st_mtime)
    same_size = all(abs(points * _PIXELS_PER_POINT - pixels) < 2 for points, pixels in sides)
    return same_size and first <= created <= last


def _created(pdf: bytes) -> float | None:
    """Return when matplotlib wrote a PDF; None if another program wrote it or added to it."""
    date = re.search(rb"/CreationDate \(D:(\d{14}(?:Z|[+-]\d\d'\d\d'))\)", pdf)
    if not date or b"(Matplotlib pdf backend" not in pdf or pdf.count(b"%%EOF") != 1:
        return None
    return datetime.strptime(date[1].decode().replace("'", ""), "%Y%m%d%H%M%S%z").timestamp()
