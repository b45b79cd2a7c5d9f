"""Moved to the vocabulary."""

from excitonfit.data.vocabulary.units import *  # noqa: F403
