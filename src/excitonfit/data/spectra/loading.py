"""The former home of `load_spectra`."""

from excitonfit.data.spectra.reading import load_spectra as load_spectra
