"""The references that a result needs, as BibTeX."""

from __future__ import annotations

from importlib import resources
from typing import TYPE_CHECKING

from excitonfit.common.version import __version__

if TYPE_CHECKING:
    from excitonfit.reporting.content.fit_summary import FitSummary
    from excitonfit.reporting.content.scan_summary import ScanSummary

_MODEL = ["rytova1967", "keldysh1979", "dinh2024"]
# These are cited where the source of a value names them.
_MEASUREMENTS = ("goryca2019", "liu2019", "stier2018", "ly2023")


def bibtex(summary: FitSummary | ScanSummary, *, ladder: bool = False) -> str:
    """Return the entries for the model, the data, the published values and the libraries used."""
    if summary.kind == "scan":
        version, model = __version__, summary.findings.model
        keys = [*_MODEL, *_named_in([model.mu.origin, model.r0.origin])]
        keys *= bool(summary.findings.estimates)
    else:
        record, version = summary.record, summary.record.versions["excitonfit"]
        origins = [file.header.get("source", "") for file in record.problem.files]
        origins += [origin for *_, origin in summary.priors]
        origins += [entry.origin for entry in summary.published]
        keys = [*_MODEL, *_named_in(origins), *["molas2019"] * ladder, "lmfit"]
        keys += ["emcee", "corner"] * bool(record.chain)
    keys = ["excitonfit", *keys, "numpy", "scipy", "matplotlib"]
    library = resources.files("excitonfit.reporting").joinpath("templates", "references.bib")
    text = library.read_text("utf-8").replace("VERSION", version)
    entries = {entry.split("{")[1].split(",")[0]: entry for entry in text.strip().split("\n\n")}
    return "\n\n".join(entries[key] for key in keys) + "\n"


def _named_in(origins: list[str]) -> list[str]:
    return [
        key
        for key in _MEASUREMENTS
        if any(f"{key[:-4].capitalize()} et al." in text and key[-4:] in text for text in origins)
    ]
