"""The B exciton's rows of a table, which a fit treats as a table of their own.

It is the same sample, so it has the same r0 and surroundings, but its own mass, gap and g-factor.
"""

from collections.abc import Sequence
from dataclasses import replace

from excitonfit.data.measurements import Measurements

# The header key that marks a table as split off from the one before it.
_SPLIT_FROM = "second series of"


def series_letter(table: Measurements) -> str:
    """Return ``B`` for a table of the B exciton's states, and nothing for the main series."""
    return table.rows[0].series


def split_series(table: Measurements, *, joint: bool) -> list[Measurements]:
    """Return the table of the main series, followed by that of the B rows if there are both."""
    main, second = ([row for row in table.rows if bool(row.series) == b] for b in (False, True))
    if not (main and second):
        return [table]
    letter = second[0].series
    name = f"{table.name}:{letter}" if joint or table.name == letter else letter
    header = {**table.header, _SPLIT_FROM: table.name}
    return [
        replace(table, rows=tuple(main)),
        replace(table, name=name, rows=tuple(second), header=header, warnings=()),
    ]


def samples_of(tables: Sequence[Measurements]) -> list[int]:
    """Return for each table the index of the main table of its file."""
    return [k - (_SPLIT_FROM in table.header and k > 0) for k, table in enumerate(tables)]


def rejoined(tables: Sequence[Measurements]) -> tuple[Measurements, ...]:
    """Undo `split_series`, with the B rows after the others."""
    whole: dict[int, Measurements] = {}
    for sample, table in zip(samples_of(tables), tables, strict=True):
        main = whole.get(sample)
        whole[sample] = table if main is None else replace(main, rows=main.rows + table.rows)
    return tuple(whole.values())
