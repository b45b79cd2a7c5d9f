"""The words, numbers and units in which people write, for every reader and every option."""
