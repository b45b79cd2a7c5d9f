"""How large a text file and a folder may be. For binary files see binary/limits.py."""

MOST_BYTES = 100_000_000
# Long runs of plain numbers in a spectrum do not count towards these two.
MOST_LINES = 2_000_000
MOST_CELLS = 5_000_000

MOST_FILES = 50_000
MOST_FOLDER_BYTES = 4_000_000_000
