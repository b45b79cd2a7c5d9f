"""How large a file and a folder may be."""

MOST_BYTES = 100_000_000  # of a text file or a workbook
# Long runs of plain numbers in a spectrum do not count towards these two.
MOST_LINES = 2_000_000
MOST_CELLS = 5_000_000

MOST_VALUES = 200_000_000  # a map of 200 × 200 × 1340 points takes about a quarter
MOST_BINARY_BYTES = 2_000_000_000  # also once unpacked
MOST_ARRAYS = 50_000

MOST_FILES = 50_000
MOST_FOLDER_BYTES = 4_000_000_000
