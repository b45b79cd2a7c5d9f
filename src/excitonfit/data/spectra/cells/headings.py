"""Moved to the vocabulary."""

from excitonfit.data.vocabulary.conditions import other_name  # noqa: F401
