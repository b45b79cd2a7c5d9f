"""Moved to the vocabulary."""

from excitonfit.data.vocabulary import conditions
from excitonfit.data.vocabulary.conditions import CONDITIONS, UNITS  # noqa: F401
from excitonfit.data.vocabulary.conditions_in_text import *  # noqa: F403
from excitonfit.data.vocabulary.conditions_in_text import mentions_in_lines


def mentions_in_line(line):
    return [one for one in mentions_in_lines([line]) if one.sure or one.name != "temperature"]


def condition_heading(text):
    found = conditions.condition_heading(text)
    return (found.name, found.convert(1.0)) if found and found.convert(0.0) == 0 else None
