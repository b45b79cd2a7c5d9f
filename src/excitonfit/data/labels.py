"""Moved to the vocabulary."""

from excitonfit.data.vocabulary.column_labels import *  # noqa: F403
