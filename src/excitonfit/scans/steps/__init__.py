"""The steps of a scan: their spectra, their order and their neighbours."""
