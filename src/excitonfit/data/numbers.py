"""Moved to the vocabulary."""

from excitonfit.data.vocabulary.numerals import *  # noqa: F403
