"""Moved to the vocabulary."""

from excitonfit.data.vocabulary.state_names import *  # noqa: F403
