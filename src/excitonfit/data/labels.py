"""Moved to the vocabulary."""

from excitonfit.data.vocabulary.column_labels import *  # noqa: F403
from excitonfit.data.vocabulary.conditions import HINTS

FIELD_WORDS, POLARIZATION_WORDS = HINTS["field"], HINTS["polarization"]
