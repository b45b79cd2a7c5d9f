"""Spectra as what one fit takes: a single trace, or a sweep in field."""

import re
from collections.abc import Iterable

import numpy as np

from excitonfit.common.messages import InputError, listing
from excitonfit.data.input_files import stem
from excitonfit.data.names_option import offer_helicities, offer_pattern
from excitonfit.data.sheet import few, quoted
from excitonfit.data.spectra.frames import as_frames, average_frames
from excitonfit.data.spectra.spectra import Spectra, described, written
from excitonfit.data.spectra.trace_selection import trace_name, trace_names
from excitonfit.data.vocabulary.conditions_in_names_and_headers import states_a_condition

_SWEPT = ("field", "polarization")
_PASSES = re.compile(r"(?<![a-z\d])(?:\d+|up|down|run\d*|scan\d*|pass\d*)(?![a-z\d])|[\W_]")


def as_sweep(spectra: Spectra) -> Spectra:
    """Average the frames, and refuse traces that differ in more than field and polarization."""
    spectra = average_frames(as_frames(average_frames(spectra)))
    count = len(spectra.traces)
    swept = [name for name in _SWEPT if name in spectra.varying]
    repeats = [group for group in spectra.groups(swept) if len(group) > 1]
    for name in spectra.varying:
        values = spectra.conditions[name]
        if name in _SWEPT:
            continue
        # Beside a sweep, a value of its own for each trace is a drift or a clock, and no scan.
        drifts = len(np.unique(values)) == count and len(spectra.groups(swept)) > 2
        if not drifts and any(np.ptp(values[group]) for group in repeats):
            raise _is_a_scan(spectra, name)
        if name in ("temperature", "gate", "power"):
            spectra = spectra.noting(
                "mixed-conditions",
                f"the traces also differ in {described(name, values)}, which moves the lines as "
                "the field does. Keep those that were measured alike.",
            )
    # One field in the name of a file with many traces may well be the highest of a sweep.
    has_field = "field" in spectra.conditions
    each_has = "field" in swept or (has_field and any(map(states_a_condition, spectra.labels)))
    if repeats and not each_has:
        raise _is_unexplained(spectra)
    if not has_field:
        return _at_zero_field(spectra)
    if (lacking := np.flatnonzero(np.isnan(spectra.conditions["field"]))).size:
        names = [quoted(trace_name(spectra, int(row))) for row in lacking]
        raise spectra.error(
            f"no field is stated for {few(names)}. Leave it out, or give each its own "
            f"with --field.{_offer(spectra, lacking, 'field')}",
            "needs-field",
        )
    for group in repeats if spectra.labels else ():
        words = {_PASSES.sub("", spectra.labels[row].casefold()): row for row in group}
        if len(words) > 1:
            names = [quoted(spectra.labels[row]) for row in words.values()]
            raise spectra.error(
                f"{few(names)} are at the same field. Name them like '4 T sigma+' and "
                "'4 T sigma-', give --polarization, or keep one trace for each field."
                + _offer(spectra, [*words.values()], "polarization")
            )
    if len({spectra.labels[row] for group in repeats[:1] for row in group if spectra.labels}) > 1:
        spectra = spectra.noting(
            "repeated-field",
            f"{few([quoted(spectra.labels[row]) for row in repeats[0]])} are at the same field, "
            "and were fitted one by one. If they are helicities, give --polarization.",
        )
    return spectra


def _at_zero_field(spectra: Spectra) -> Spectra:
    if not spectra.conditions.get("polarization", np.zeros(1)).any():
        return spectra
    return spectra.noting(
        "assumed-field",
        "a helicity is stated but no field, so the field was taken as zero. "
        "If it was not, give it with --field.",
    )


def _is_a_scan(spectra: Spectra, name: str) -> InputError:
    if name == "step":
        return _is_unexplained(spectra)
    stepped = [other for other in spectra.varying if other not in _SWEPT]
    one = " ".join(written(other, spectra.conditions[other][0]) for other in stepped)
    return spectra.error(
        f"these {len(spectra.traces)} traces are a scan in {listing(stepped)}. Follow the lines "
        "through it with 'excitonfit scan' (fit_scan in Python), or choose one step with --column "
        f"(column= in Python), as in --column {one!r}.",
        "is-scan",
    )


def _offer(spectra: Spectra, rows: Iterable[int], condition: str) -> str:
    """Offer a ``--names`` pattern for these traces, if each is named for a file of its own."""
    labels, files = spectra.labels, {stem(path.name) for path in spectra.files}
    if len(set(labels)) < len(spectra.traces) or not files >= set(labels):
        return ""
    names = [labels[row] for row in rows]
    if condition == "polarization":
        return f" {offer_helicities(names, labels)}"
    return f" {offer_pattern([*names, *labels], condition)}"


def _is_unexplained(spectra: Spectra) -> InputError:
    offer = _offer(spectra, range(len(spectra.traces)), "field")
    return spectra.error(
        f"there are {len(spectra.traces)} traces, {trace_names(spectra)}, and no field is "
        "stated for each. Choose one with --column (column= in Python), or give the fields with "
        "--field, as in --field 0..9 if each trace is one even step above the last, or as a list. "
        "For a scan in something else use 'excitonfit scan'." + offer,
        "needs-field",
    )
