"""The sheets of a source as `Measurements`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import PurePath

from excitonfit.data.measurements import Measurements
from excitonfit.data.names_option import offer_pattern
from excitonfit.data.sheet import Sheet, SheetLine, few, looks_like_data, quoted
from excitonfit.data.tables.error_columns import deviations
from excitonfit.data.tables.peak_fitter_output import (
    named_by_energy,
    with_centres_only,
    with_numbered_peaks,
    with_one_error,
)
from excitonfit.data.tables.row_checks import check_rows
from excitonfit.data.tables.row_conditions import EntryBlock, remarks, with_conditions
from excitonfit.data.tables.row_reading import read_entries
from excitonfit.data.tables.table_columns import EXAMPLE, assign_columns
from excitonfit.data.tables.table_headings import first_headings
from excitonfit.data.tables.table_layout import Table, cut_tables
from excitonfit.data.tables.title_conditions import (
    Statement,
    of_text,
    of_worksheets,
    without_conditions,
)
from excitonfit.data.tables.unit_conversion import convert, fill_units
from excitonfit.data.text.header_lines import read_header
from excitonfit.data.vocabulary.column_labels import Role, parse_label
from excitonfit.data.vocabulary.conditions_in_names_and_headers import (
    Mention,
    mentions,
    mentions_in_title,
)
from excitonfit.data.vocabulary.helicity import convention_notice
from excitonfit.data.vocabulary.numerals import decimal_marks
from excitonfit.data.vocabulary.state_names import parse_state
from excitonfit.data.vocabulary.stated_conditions import stated_by
from excitonfit.data.vocabulary.unit_table import SPECTRAL

MOST_ROWS = 100_000
_FEWEST_SPECTRUM_POINTS = 8
_IN_ROWS: tuple[Role, ...] = ("field", "polarization")


def read_peaks(
    sheets: Sequence[Sheet], name: str, unit: str, named: Sequence[Mention] | None = None
) -> Measurements:
    """Read and check a peak table.

    `unit` is for the energies that have none. `named` are the conditions that ``--names`` finds in
    the file's name; they overrule whatever else is said of the whole table.
    """
    sheets = _belonging_together(sheets)
    whole, is_numbered = sheets[0], False
    blocks: list[EntryBlock] = []
    cut: list[Table] = []
    around: list[SheetLine] = []
    titles = of_worksheets([sheet.title for sheet in sheets])
    for sheet, title in zip(sheets, titles, strict=True):
        sheet = with_centres_only(with_one_error(sheet))
        numbered = with_numbered_peaks(sheet)
        is_numbered |= numbered is not None
        tables, rest, texts = _tables(numbered or sheet)
        above, texts = ([title], texts) if len(sheets) > 1 else ([], [*texts, title])
        if named is None:
            texts += _in_path(whole.source, name)
        else:
            above.append(Statement("--names", name, stated_by(named)))
        blocks += [_block(table, above, texts) for table in tables]
        cut, around = cut + tables, around + rest
    header, places = read_header(whole, around)
    _note_coverage(whole, around)
    settled = with_conditions(whole, blocks)
    entries = [entry for block in settled for entry in block.entries]
    if not entries:
        raise whole.error("no row has an energy. Fill in the table.")
    whole.notices += convention_notice(whole.source, {entry.convention for entry in entries})
    entries = fill_units(whole, entries, unit)
    rows = convert(whole, entries, _group_marks(cut))
    if is_numbered:
        rows = named_by_energy(whole, rows)
    check_rows(whole, rows)
    units = {entry.unit for entry in entries}
    source_unit = units.pop() if units in ({"eV"}, {"nm"}, {"cm-1"}) else "meV"
    origins = {name: place for block in settled for name, place in block.given.items()}
    notices = tuple(whole.notices)
    return Measurements(
        name, tuple(rows), header, notices, whole.source, places, source_unit, origins
    )


def _belonging_together(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Take the first worksheet with data, and those named like it but for a field or the like."""

    def stem(sheet: Sheet) -> str:
        return "" if parse_state(sheet.title) else without_conditions(sheet.title, _IN_ROWS)

    def key(sheet: Sheet, title: Statement) -> tuple[object, ...]:
        return (parse_state(sheet.title), *map(title.stated.values.get, _IN_ROWS))

    with_data = [s for s in sheets if any(looks_like_data(line.cells) for line in s.lines)]
    with_data = with_data or [sheets[0]]
    alike = [sheet for sheet in with_data if stem(sheet) == stem(with_data[0])]
    keys = [*map(key, alike, of_worksheets([sheet.title for sheet in alike]))]
    chosen = alike if len(set(keys)) == len(keys) and (None,) * 3 not in keys else alike[:1]
    notices = [notice for sheet in chosen for notice in sheet.notices]
    first = replace(chosen[0], notices=notices)
    if others := [quoted(sheet.title) for sheet in sheets if not any(sheet is c for c in chosen)]:
        read = few([quoted(sheet.title) for sheet in chosen])
        first.note(
            "ignored-sheet",
            f"only the worksheet {read} was read, not {few(others)}. "
            "To fit another, move it to the front.",
        )
    if len(chosen) == 1:
        return [first]
    return [
        replace(
            sheet,
            notices=notices,
            lines=[
                line._replace(place=f"{quoted(sheet.title)} {line.place}") for line in sheet.lines
            ],
        )
        for sheet in chosen
    ]


def _in_path(source: str, name: str) -> Iterator[Statement]:
    stated = stated_by(mentions_in_title(name))
    remedy = ""
    if stated.values.keys() & set(_IN_ROWS) or stated.unclear:
        remedy = f' {offer_pattern([name])} If it states no condition, give --names "*".'
    yield Statement("file name", name, stated, remedy)
    folder = PurePath(source).parent.name
    if mentions(folder) and not without_conditions(folder, _IN_ROWS):
        yield of_text("folder name", folder, sure=False)


def _tables(sheet: Sheet) -> tuple[list[Table], list[SheetLine], list[Statement]]:
    if not names_states(sheet):
        numeric = (line for line in sheet.lines if looks_like_data(line.cells))
        if next(islice(numeric, _FEWEST_SPECTRUM_POINTS - 1, None), None):
            raise sheet.error(
                "this looks like a spectrum, since it names no states. Find its peaks first, with "
                f"'excitonfit peaks' (fit_spectrum in Python). {EXAMPLE}",
                "is-spectrum",
            )
    sheet.check_size(len(sheet.lines), MOST_ROWS, "lines of peaks")
    headings = first_headings(sheet)
    if headings is None:
        raise sheet.error(f"found no rows under the headings of a peak table. {EXAMPLE}")
    return cut_tables(sheet, *headings)


def _block(table: Table, above: list[Statement], texts: list[Statement]) -> EntryBlock:
    groups, unused = assign_columns(table)
    entries = read_entries(table, groups)
    labels = groups[0].labels
    given: dict[str, str] = {
        role: origin
        for role in _IN_ROWS
        for group in groups
        if (origin := group.origin(table, role))
    }
    guessed = [x.text for x in labels if x.field and any(one.guessed for one in mentions(x.text))]
    for text in guessed[:1] * all(x.field != 0 for x in labels):
        table.note(
            "assumed-field",
            f"{quoted(text)} was read as {parse_label(text).field:g} T, but its hyphen may be a "
            "dash or a minus sign. Write the headings like 'B=-4 T' or 'B=4 T'.",
        )
    # The heading of the states may hold for the whole table, as in "state (30 T)".
    headings = {labels[group.shared["state"]].text for group in groups if "state" in group.shared}
    texts = [*(of_text(table.place, text) for text in headings), *texts]
    for label, cells in unused:
        texts += remarks(table, label, cells)
    return EntryBlock(entries, given, [*table.titles, *above], texts)


def names_states(sheet: Sheet) -> bool:
    """Tell a peak table from a spectrum, by the states in its headings or its first rows."""
    lines = sheet.lines[:500]
    rows = [index for index, line in enumerate(lines) if looks_like_data(line.cells)]
    rows = [index for index in rows if not lines[index].comment]
    if 2 * sum(any(map(parse_state, lines[index].cells[:12])) for index in rows) > len(rows):
        return True
    runs = (index for index in rows if index + 1 in rows and index + 2 in rows)
    start = next(runs, rows[0] if rows else len(lines))
    nearest = lines[max(start - 4, 0) : start]
    above = [line for line in nearest if not line.comment] or nearest[-1:]
    titles = [sheet.title, *(line.cells[0] for line in nearest if len(line.cells) == 1)]
    has_field = any(parse_label(line.cells[0]).role == "field" for line in above)
    if has_field and any(map(parse_state, titles)):
        return True
    return any(_heads_states(line, lines[start : start + 1]) for line in above)


def _heads_states(line: SheetLine, first_rows: list[SheetLine]) -> bool:
    labels = [parse_label(cell) for cell in line.cells[:50] if cell]
    if not 1 < len(labels) <= 2 * sum(label.understood for label in labels):
        return False
    if any(label.role == "state" for label in labels):  # unless n is a refractive index
        cells = (cell for row in first_rows for cell in row.cells[:50])
        return any(parse_state(cell, bare=True) or parse_label(cell).state for cell in cells)
    # Beside a wavelength, 10s is an exposure.
    first = labels[0]
    has_axis = not first.state and (first.role == "value" or first.unit in SPECTRAL)
    return not has_axis and any(label.state and label.understood for label in labels)


def _note_coverage(sheet: Sheet, around: Sequence[SheetLine]) -> None:
    """Warn of a comment such as "errors are 95 %", which is not applied.

    It stays in the header, so the errors would be scaled again each time that the table is saved.
    """
    words = ("err", "uncert", "confid")
    about_errors = (line for line in around if any(word in line.text.lower() for word in words))
    sheet.note(
        "ignored-comment",
        "a comment does not scale the errors. Unless they are one standard deviation, say so in "
        "their heading, as in 'error 95% (meV)'.",
        at=(line.place for line in about_errors if (deviations(line.text[:1000]) or 1) > 1.1),
    )


def _group_marks(tables: Sequence[Table]) -> set[str]:
    """Return the marks that may group thousands: a comma, and beside decimal commas a point."""
    cells = "\n".join(cell for table in tables for row in table.rows for cell in row.cells)
    return {",", "."} if decimal_marks(cells) == {","} else {","}
