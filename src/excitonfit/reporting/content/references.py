"""The references that a result needs, as BibTeX."""

from collections.abc import Iterable
from importlib import resources

from excitonfit.reporting.content.summary import Summary


def bibtex(summary: Summary, *, ladder: bool) -> str:
    """Return the entries for the model, the data, the published values and the libraries used."""
    record = summary.record
    origins = [file.header.get("source", "") for file in record.problem.files]
    origins += [origin for *_, origin in summary.priors]
    origins += [entry.origin for entry in summary.published]
    keys = ["excitonfit", "rytova1967", "keldysh1979", "dinh2024"]
    keys += [
        key
        for key in ("goryca2019", "liu2019", "stier2018", "ly2023")
        if any(
            f"{key[:-4].capitalize()} et al." in origin and key[-4:] in origin for origin in origins
        )
    ]
    keys += ["molas2019"] * ladder + ["lmfit"] + ["emcee", "corner"] * bool(record.chain)
    keys += ["numpy", "scipy", "matplotlib"]
    return entries_for(keys, record.versions["excitonfit"])


def entries_for(keys: Iterable[str], version: str) -> str:
    """Return these entries of templates/references.bib, citing this `version` of excitonfit."""
    library = resources.files("excitonfit.reporting").joinpath("templates", "references.bib")
    text = library.read_text("utf-8").replace("VERSION", version)
    entries = {entry.split("{")[1].split(",")[0]: entry for entry in text.strip().split("\n\n")}
    return "\n\n".join(entries[key] for key in keys) + "\n"
