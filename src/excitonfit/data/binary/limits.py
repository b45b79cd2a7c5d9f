"""How large a binary file may be. A map of 200 × 200 × 1340 points takes about a quarter."""

MOST_VALUES = 200_000_000
MOST_BINARY_BYTES = 2_000_000_000  # also once unpacked
MOST_ARRAYS = 50_000
