"""Moved to the vocabulary."""

from excitonfit.data.vocabulary.helicity import *  # noqa: F403
