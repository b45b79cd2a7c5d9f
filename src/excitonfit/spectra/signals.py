"""The kinds of signal that a spectrum can be, and what each means for its fit."""

from __future__ import annotations

from typing import NamedTuple

from excitonfit.common.messages import InputError, unknown_choice


class Signal(NamedTuple):
    """A kind of signal, with its `label` for an axis and its `noun` for running text.

    `emission` has no continuum step, and its noise grows with the light. A `phased` signal holds
    the interference of the layer with its stack, which gives each line a phase; the others show
    peaks. A `slope` is integrated before it is fitted.
    """

    name: str
    label: str
    noun: str
    emission: bool = False
    phased: bool = False
    slope: bool = False

    @property
    def takes_reference(self) -> bool:
        """Whether it can be divided by the spectrum of the bare stack."""
        return self.phased and not self.slope


SIGNALS = {
    signal.name: signal
    for signal in (
        Signal("reflectance", "Reflectance signal", "reflectance", phased=True),
        Signal("pl", "Emission", "photoluminescence", emission=True),
        Signal("absorption", "Absorption", "absorption"),
        Signal("transmission", "Transmission", "transmission", phased=True),
        Signal("ple", "PLE signal", "photoluminescence excitation"),
        Signal("photocurrent", "Photocurrent", "photocurrent"),
        Signal(
            "derivative",
            "Derivative",
            "reflectance derivative",
            phased=True,
            slope=True,
        ),
    )
}


def read_signal(name: str, reference: object = None) -> Signal:
    """Return the signal of this `name`, if it goes with the `reference` that may be given."""
    signal = SIGNALS.get(str(name).lower())
    if signal is None:
        raise InputError(unknown_choice("signal", str(name), SIGNALS))
    if reference is not None and not signal.takes_reference:
        raise InputError(
            f"A reference goes with the signal reflectance or transmission, not {signal.name}. "
            "Leave it out, or change the signal."
        )
    return signal
