"""A `SpectrumFit` as JSON and arrays, which is how a result file keeps it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import Notice
from excitonfit.spectra.peak import Edge, Peak, TraceFit
from excitonfit.spectra.spectrum_fit import SpectrumFit

_CURVES = ("energy", "signal", "noise", "curve", "background")


def pack(result: SpectrumFit) -> tuple[dict[str, Any], Floats]:
    """Return a description in JSON's own types, and the curves of all traces end to end."""
    description = {
        "name": result.name,
        "signal": result.signal,
        "unassigned": [_described(peak) for peak in result.unassigned],
        "not_found": list(result.not_found),
        "warnings": [{"code": one.code, "message": one.message} for one in result.warnings],
        "header": dict(result._header),
        "sweep": result._is_sweep,
        "method": list(result._method),
        "curves": list(_CURVES),
        "traces": [
            {
                "points": fit.energy.size,
                "field": fit.field,
                "polarization": fit.polarization,
                "spikes": list(fit.spikes),
                "peaks": [_described(peak) for peak in fit.peaks],
                "others": [_described(peak) for peak in fit.others],
                "edge": fit.edge and {"energy": fit.edge.energy, "error": fit.edge.error},
            }
            for fit in result._fits
        ],
    }
    return description, np.hstack(
        [[getattr(fit, name) for name in _CURVES] for fit in result._fits]
    )


def unpack(description: Mapping[str, Any], curves: Floats) -> SpectrumFit:
    """Invert `pack`. Results of format 2 have no roles, and no other lines for each trace."""
    traces = description["traces"]
    parts = np.hsplit(curves, np.cumsum([trace["points"] for trace in traces])[:-1])
    fits = tuple(
        TraceFit(
            **dict(zip(description["curves"], part, strict=True)),
            field=trace["field"],
            polarization=trace["polarization"],
            spikes=tuple(trace["spikes"]),
            peaks=tuple(map(_peak, trace["peaks"])),
            edge=trace["edge"] and Edge(trace["edge"]["energy"], trace["edge"]["error"]),
            others=tuple(map(_peak, trace.get("others", ()))),
        )
        for trace, part in zip(traces, parts, strict=True)
    )
    return SpectrumFit(
        description["name"],
        description["signal"],
        _fits=fits,
        unassigned=tuple(map(_peak, description["unassigned"])),
        not_found=tuple(description["not_found"]),
        warnings=tuple(Notice(one["code"], one["message"]) for one in description["warnings"]),
        _header=description["header"],
        _is_sweep=description["sweep"],
        _method=tuple(description["method"]),
    )


_FIELDS = ("n", "energy", "width", "significance", "field", "polarization")


def _described(peak: Peak) -> dict[str, Any]:
    return {name: getattr(peak, name) for name in _FIELDS} | {
        "budget": peak.budget,
        "role": peak.role,
    }


def _peak(described: Mapping[str, Any]) -> Peak:
    fields = {name: described[name] for name in _FIELDS}
    return Peak(**fields, _budget=tuple(described["budget"].items()), role=described.get("role"))
