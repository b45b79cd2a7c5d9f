"""Moved to the vocabulary."""

from dataclasses import replace

from excitonfit.data.vocabulary import stated_conditions as new
from excitonfit.data.vocabulary.conditions_in_text import mentions_in_header, mentions_in_lines
from excitonfit.data.vocabulary.stated_conditions import Stated, stated_in  # noqa: F401


def stated_in_each(texts):
    names = ("field", "polarization")
    return [
        replace(one, unclear=tuple(it.text for it in one.unclear if it.name in names))
        for one in new.stated_in_each(texts)
    ]


def stated_in_header(header):
    return stated_in_each([mentions_in_header(header)])[0]


def stated_in_lines(lines):
    return stated_in_each([mentions_in_lines(lines)])[0]
