"""Andor's SIF files, through sif-parser."""

import numpy as np

from excitonfit.data.binary.camera import Region, camera_recording, polynomial_axis
from excitonfit.data.binary.damaged_files import Guarded, check_shape
from excitonfit.data.sheet import Sheet
from excitonfit.data.spectra.recording import Recording


def read_sif(file: Guarded, sheet: Sheet, column: str) -> Recording:
    """Read the frames and their wavelengths. An axis labelled as Raman shift is stored in nm."""
    from sif_parser import np_open

    counts, info = np_open(file, lazy="memmap")
    check_shape(sheet, counts.shape)
    if counts.size != info["TotalLength"] or not counts.size:
        raise ValueError("the sizes of the tracks do not add up")
    # sif-parser's own axis is as long as a whole image, and not as one of its rows.
    polynomials = {
        tuple(value) for key, value in info.items() if key.startswith("Calibration_data") and value
    }
    if len(polynomials) > 1:
        raise sheet.error(
            "each frame has wavelengths of its own. Export the frames as text, one to a file."
        )
    pixels = counts.shape[2]
    wavelengths = polynomial_axis(next(iter(polynomials), ()), pixels)
    is_whole = pixels >= info["DetectorDimensions"][0] and info["xbin"] == 1
    doubt = "" if is_whole else "the pixels were cropped or binned"
    tracks = np.split(counts, info["NumberOfSubImages"], axis=1)
    return camera_recording(sheet, [Region(rows, wavelengths, doubt) for rows in tracks], column)
