"""The former home of a limit on binary files."""

from excitonfit.data.limits import MOST_BINARY_BYTES as MOST_BINARY_BYTES
