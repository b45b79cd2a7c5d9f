"""Names that the user gives to a line which a sweep follows as another state.

No ladder passes through such a name, so a forecast would lose the line at the next field. It is
therefore followed as the state that it looks like, and the whole track is renamed afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from excitonfit.common.messages import Notice
from excitonfit.spectra.line_options import NamedLines, is_near
from excitonfit.spectra.naming import roles
from excitonfit.spectra.peak import Peak, TraceFit

# The user's name for each state that has another.
Renames = Mapping[int, int | str]


def state_at(energy: float, fits: Sequence[TraceFit]) -> int | None:
    """Return n of the line of these traces that is nearest to `energy`, if it is a state."""
    lines = [peak for fit in fits for peak in (*fit.peaks, *fit.others)]
    peak = min(lines, key=lambda one: abs(one.energy - energy), default=None)
    return peak.n if peak and is_near(peak.energy, peak.width, energy) else None


def renames_among(proposed: Mapping[int | str, int | str | None], named: NamedLines) -> Renames:
    """Return the renames, given what was `proposed` for each name's line.

    A new 1s or 2s makes a new ladder instead, and so do names for both of two states.
    """
    return {
        n: name
        for name, n in proposed.items()
        if isinstance(n, int) and n != name and name not in (1, 2) and n not in named.states
    }


def renamed(fit: TraceFit, renames: Renames, named: NamedLines) -> TraceFit:
    """Return a trace with the user's names. The unnamed states from there up lose their numbers."""
    lowest = min(n for pair in renames.items() for n in pair if isinstance(n, int))

    def with_name(peak: Peak) -> Peak:
        assert peak.n
        stays = peak.n < lowest or (peak.n in named.states and peak.n not in renames.values())
        name = renames.get(peak.n, peak.n if stays else roles.NEXT_STATE.name)
        return replace(peak, n=name) if isinstance(name, int) else replace(peak, n=None, role=name)

    lines = [*map(with_name, fit.peaks), *fit.others]
    peaks, others = (tuple(one for one in lines if bool(one.n) == own) for own in (True, False))
    return replace(fit, peaks=peaks, others=others, edge=None)


def rename_warnings(renames: Renames, named: NamedLines) -> Iterator[Notice]:
    """Say what each renamed line looks like."""
    for n, name in renames.items():
        yield Notice(
            "implausible-series",
            f"The line near {named.energies[name]:.0f} meV is followed as "
            f"{name}{'s' * isinstance(name, int)} because you named it, but by its place at each "
            f"field it is more like {n}s. Check the tracks on the map.",
        )
