"""Patterns in the residuals, by state, helicity and sign of the field, with their likely causes."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtr

from excitonfit.common.array_types import Bools, Floats
from excitonfit.common.messages import Notice
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.verdict.residual_scores import ResidualScores

# The chance that pure noise shows any of the patterns.
_FALSE_ALARM = 0.003
# Each field is tried by itself in sweeps of up to this many. In longer ones, one weighs little.
_MOST_FIELDS = 200


class _Pattern(NamedTuple):
    """`words` has a place for the size in meV, and one for ``above`` or ``below``."""

    shape: Floats
    words: str


def of_patterns(leftovers: ResidualScores) -> Iterator[Notice]:
    """Name the clearest pattern, if noise cannot explain it.

    It must stand out against the stated errors, whatever scatter was added to them, and against
    the residuals that it leaves, so that errors that are merely too small show no pattern.
    """
    if leftovers.dof < 3:
        return
    found = [
        (*leftovers.of_shape(pattern.shape), pattern.words, where)
        for where, pattern in _candidates(leftovers.problem)
    ]
    tested = [one for one in found if one[0]]
    if not tested:
        return
    score, size, words, where = max(tested, key=lambda one: round(abs(one[0]), 6))
    if abs(score) <= abs(leftovers.of_rows()[0]).max():
        return  # one wild row explains more
    rest = max(leftovers.chi2 - score**2, 1e-12) / (leftovers.dof - 1)
    against_errors = abs(score) / float(np.median(leftovers.stated_share))
    against_rest = abs(score) / np.sqrt(rest)
    chance = 2 * max(ndtr(-against_errors), stdtr(leftovers.dof - 1, -against_rest))
    if chance * len(tested) < _FALSE_ALARM:
        described = words.format(size=f"{abs(size):.2g} meV", side="above" if size > 0 else "below")
        yield Notice(
            "residual-pattern",
            f"The residuals{where} are not noise ({min(against_errors, against_rest):.0f} sigma), "
            f"so the error bars do not hold, with or without --scatter: {described}",
        )


def _candidates(problem: Problem) -> Iterator[tuple[str, _Pattern]]:
    """Yield the patterns of all files together, and then those of each alone."""
    table = np.array(
        [(file, row.n, row.field, row.polarization) for file, row in problem.rows], dtype=float
    )
    file, n, field, hand = table.T
    names = np.array([row.state for _, row in problem.rows])
    energies = np.array([row.kind in ("peak", "spacing") for _, row in problem.rows]) & (n > 0)
    parts = {"": energies}
    if len(problem.files) > 1:
        parts |= {f" of {f.name}": energies & (file == k) for k, f in enumerate(problem.files)}
    for where, rows in parts.items():
        at, hands = field * rows, hand * rows
        for pattern in chain(_patterns(rows, names, at, hands), _at_one_field(n * rows, at, hands)):
            if np.count_nonzero(pattern.shape) > 1:
                yield where, pattern


def _patterns(rows: Bools, names: Floats, field: Floats, hand: Floats) -> Iterator[_Pattern]:
    highest = abs(field).max()
    scaled, top = field / (highest or 1.0), f"at {highest:g} T"
    if field.min() < 0 < field.max():
        yield _Pattern(
            hand * abs(scaled) / 2,
            f"sigma+ lies {{side}} sigma- for both signs of the field, by {{size}} {top}, whereas "
            "a Zeeman splitting reverses with the field. If the helicity was labelled relative to "
            "the field, swap sigma+ and sigma- in the rows of one sign.",
        )
        yield _Pattern(
            scaled / 2,
            f"the rows at positive field lie {{side}} those at negative field, by {{size}} {top}. "
            "Peaks of one helicity do that: give each row its polarization. Otherwise check the "
            "zero of the field.",
        )
        yield _Pattern(
            np.sign(field) / 2,
            "the rows at positive field lie {size} {side} those at negative field. Check for a "
            "drift between the two runs, or fit them as two files with --share kappa.",
        )
    yield _Pattern(
        hand / 2,
        "sigma+ lies {size} {side} sigma-, whatever the field. Check the calibration of the two "
        "helicities and the zero of the field, or fit them as two files with --share kappa.",
    )
    for state in np.unique(names[rows]):
        own = rows & (names == state)
        yield _Pattern(
            own * 1.0,
            f"the {state} rows lie {{size}} {{side}} where the others put them. Check that "
            "assignment. If an error is shared by all rows of a state, give it in a column "
            "'common error'.",
        )
        yield _Pattern(
            own * hand * scaled / 2,
            f"the Zeeman splitting of {state} differs from that of the others, by {{size}} {top}. "
            "Check its helicities, or use --g-per-state.",
        )
        for power in (1, 2):
            yield _Pattern(
                own * abs(scaled) ** power,
                f"with rising field the {state} rows move {{side}} the model, by {{size}} {top}. "
                "Check that the same line was followed at every field.",
            )


def _at_one_field(n: Floats, field: Floats, hand: Floats) -> Iterator[_Pattern]:
    """`n` is 0 in the rows that take no part."""
    fields = np.unique(field[n > 0])
    for tesla in fields if 2 < len(fields) <= _MOST_FIELDS else ():
        own, at = (n > 0) & (field == tesla), f"at {tesla:g} T"
        yield _Pattern(
            own * hand / 2,
            f"the splitting {at} is {{size}} off. Check whether its helicities are swapped.",
        )
        yield _Pattern(
            own * 1.0,
            f"all rows {at} lie {{size}} {{side}} the model. Check that spectrum's calibration.",
        )
        yield _Pattern(
            own * n / n.max(),
            f"the rows {at} lie {{side}} the model, the higher states by up to {{size}}. Check the "
            "value of that field.",
        )
