"""The former home of the functions that read a laser's wavelength."""

from excitonfit.data.spectra.calibration import laser_in as laser_in
from excitonfit.data.spectra.calibration import laser_option as laser_option
