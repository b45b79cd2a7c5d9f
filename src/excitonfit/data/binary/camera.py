"""What a spectrometer's camera stores: frames of rows of pixels, in one region or several."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from excitonfit.common.array_types import Floats
from excitonfit.data.sheet import Sheet, few
from excitonfit.data.spectra.recording import Recording


class Region(NamedTuple):
    """`counts` is (frames, rows, pixels). `doubt` says why the wavelengths in nm may be off."""

    counts: NDArray[Any]
    wavelengths: Floats | None
    doubt: str = ""


def polynomial_axis(coefficients: Sequence[float], pixels: int) -> Floats | None:
    """Evaluate a calibration, which counts pixels from 1. Without one, files hold 0 or 0 + 1 x."""
    if not any(coefficients[2:]) and list(coefficients[1:2]) in ([], [0], [1]):
        return None
    return np.polyval(np.array(coefficients)[::-1], np.arange(1.0, pixels + 1))


def camera_recording(sheet: Sheet, regions: Sequence[Region], column: str) -> Recording:
    """Return the rows of all frames of one region."""
    # Two tracks on a camera are often the two helicities, or a sample and its reference.
    numbers = [str(number) for number in range(1, len(regions) + 1)]
    if len(regions) > 1 and column not in numbers:
        shapes = (" × ".join(map(str, region.counts.shape[1:])) for region in regions)
        choices = [f"{n} ({shape} pixels)" for n, shape in zip(numbers, shapes, strict=True)]
        raise sheet.error(
            f"the camera recorded the regions {few(choices, 8)}. Choose one with --column.",
            "needs-column",
        )
    counts, wavelengths, doubt = regions[numbers.index(column) if len(regions) > 1 else 0]
    if doubt and wavelengths is not None:
        sheet.note(
            "assumed-calibration",
            f"{doubt}, and the file does not say whether its calibration allows for that. Compare "
            f"the axis, {wavelengths[0]:.3f} to {wavelengths[-1]:.3f} nm, with a text export, and "
            "give that with --axis if they differ.",
        )
    frames, rows, pixels = counts.shape
    frame, row = np.indices((frames, rows)).reshape(2, -1) + 1.0
    varying = {"frame": frame, "row": row}
    return Recording(
        values=np.array(counts).reshape(-1, pixels),
        axis=wavelengths,
        unit="" if wavelengths is None else "nm",
        conditions={name: values for name, values in varying.items() if values[-1] > 1},
        origins=dict.fromkeys(varying, "the camera"),
    )
