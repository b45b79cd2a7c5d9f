"""Text to lines of cells, with whichever separator it uses."""

import csv
import re
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.constants import golden_ratio

from excitonfit.data.limits import MOST_CELLS, MOST_LINES
from excitonfit.data.sheet import (
    BLANKS,
    Sheet,
    SheetLine,
    is_datum,
    looks_like_data,
    trimmed,
)
from excitonfit.data.text.bulk_numbers import stretches
from excitonfit.data.vocabulary.numerals import decimal_marks

_FAILED_FORMULA = r"(?:[A-Z/0]+[!?]|N/?[AV]\b)"  # what follows the # of #DIV/0! or #N/A
COMMENT_MARKER = re.compile(rf"""[\s,;"']{{0,200}}(?:#++(?!{_FAILED_FORMULA})|%+|//+|!+) *""")
# A blank does not part the halves of 1.723 ± 0.002, 1.723 (2) or 2s - 1s.
TOKEN = re.compile(
    r'"[^"]*"(?!\S)|\d+[sS] [-–−] \d+[sS]|\S+(?: +\(\d[\d.,]*\)(?!\S))?'
    r"(?:(?<=[\d)]) *(?:±|\+/?[-−]) *[\d.]\S*|(?<=±) +\d\S*|(?<=\d\+-) +\d\S*)?"
)
_PLAIN_NUMBERS = re.compile(r"(?:[\d\s.,eE]|[+-](?=\d))*+")
_RULE = re.compile(r"[\s|:+=_-]*|sep=.|\s*\\(?:hline|(?:top|mid|bottom)rule)\s*")
_IN_PER_CENT = re.compile(r'(?<=\d) ?%(?=[",;\t ]|$)', re.MULTILINE)
_SEPARATORS = ("\t", ";", "|", "&", ",", BLANKS)
_SAMPLE = 100
_LONG_TEXT = 1_000_000  # characters
_LONGEST_QUOTE = 10  # lines


def split_text(text: str, sheet: Sheet, *, bulk: bool = False) -> None:
    """Find the separator, and fill `sheet` with the lines that are not empty.

    With `bulk`, long runs of plain numbers go into `sheet.bulk` instead, and a signal such as
    ``10.5%`` loses its sign of per cent.
    """
    sample = _sample(text)
    if bulk and 2 * sum(bool(_IN_PER_CENT.search(line)) for line in sample) >= len(sample) > 0:
        text = _IN_PER_CENT.sub("", text)
        sample = _sample(text)
    sheet.separator = _find_separator(sample)
    if bulk and sheet.separator != ",":
        rows = (line for line in sample if "," in line and _is_row(line, sheet.separator))
        sheet.decimal_mark = "," * (decimal_marks("\n".join(rows)) == {","})
    lines = cells = before = 0
    for stretch, numbers in stretches(text, sheet) if bulk else [(text, np.empty((0, 0)))]:
        lines += stretch.count("\n")
        sheet.check_size(lines, MOST_LINES, "lines")
        cells += _count_cells(stretch, sheet.separator)
        sheet.check_size(cells, MOST_CELLS, "cells")
        texts = stretch.split("\n")
        for number, line in _whole_lines(texts, sheet.separator):
            _add_line(sheet, f"line {before + number}", line)
        before += len(texts) + len(numbers)
        if len(numbers):
            sheet.bulk[sheet.lines[-1].place] = numbers


def add_cells(sheet: Sheet, place: str, cells: Iterable[str]) -> None:
    """Add a row of a workbook or a DataFrame, as the line of a tab-separated file."""
    text = "\t".join(cells)
    if COMMENT_MARKER.match(text):
        _add_line(sheet, place, text)
    elif filled := trimmed(text.split("\t")):
        sheet.lines.append(SheetLine(place, filled, text))


def _add_line(sheet: Sheet, place: str, text: str) -> None:
    marker = COMMENT_MARKER.match(text)
    cells = _cells(text[marker.end() :] if marker else text, sheet.separator)
    if cells and not _RULE.fullmatch(text):
        sheet.lines.append(SheetLine(place, cells, text, comment=bool(marker)))


def split_line(text: str, separator: str) -> list[str]:
    """Split a line into cells, without their quotation marks."""
    if separator == BLANKS:
        if _PLAIN_NUMBERS.fullmatch(text):
            return text.split()
        return [token.strip('"') for token in TOKEN.findall(text)]
    if '"' in text:
        try:
            return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # a cell too long to be anything but prose
            pass
    return text.split(separator)


def _cells(text: str, separator: str) -> list[str]:
    if separator == "&":
        text = text.partition("\\\\")[0]
    if "#" in text:  # a remark at the end of a row
        remark = rf"\s#(?!{_FAILED_FORMULA}|#)" + (
            ".*" if separator == BLANKS else f'(?: [^"#]*[^"#\\d\\s]|[^"#{separator}]*)$'
        )
        text = re.sub(remark, "", text, count=1)
    return trimmed(split_line(text, separator))


def _count_cells(text: str, separator: str) -> int:
    if separator == BLANKS:
        return len(text.split(maxsplit=MOST_CELLS)) if len(text) > MOST_CELLS else 0
    return text.count(separator) + text.count("\n")


def _sample(text: str) -> list[str]:
    """Return the beginnings of some lines from all over the text."""
    if len(text) > _LONG_TEXT:
        starts = {text.find("\n", at) + 1 for at in _scattered(len(text))}
        texts = [text[start : start + 400].partition("\n")[0] for start in sorted({0, *starts})]
    else:
        texts = text.split("\n")
    content = [text for text in texts if text.strip(" \t,;")]
    spread = [content[at] for at in _scattered(len(content))]
    return [text[:400] for text in spread if not COMMENT_MARKER.match(text)]


def _scattered(size: int) -> list[int]:
    """Return indices to sample, unevenly spaced so that not all fall on titles of blocks."""
    if size <= _SAMPLE + 1:
        return list(range(size))
    return sorted({int(size * (step * golden_ratio % 1)) for step in range(_SAMPLE)})


def _find_separator(sample: list[str]) -> str:
    """Take the first separator that makes rows of nearly as many lines as any other does."""
    rows = {
        separator: sum(_is_row(text, separator) for text in sample) for separator in _SEPARATORS
    }
    most = max(rows.values())
    if not most:
        return max(_SEPARATORS[:-1], key=lambda mark: sum(mark in text for text in sample))
    # Blanks also make rows of prose, so they need a clear lead.
    return next(
        separator
        for separator, count in rows.items()
        if count and count >= max(rows[other] for other in _SEPARATORS[:-1]) and 3 * count >= most
    )


def _is_row(text: str, separator: str) -> bool:
    if separator != BLANKS and separator not in text:
        return False
    cells = _cells(text, separator)
    if separator == "," and '"' not in text:  # "645,1 326,5" has decimal commas
        parts = [part for cell in cells if len(part := cell.split()) > 1]
        if any(all(map(is_datum, part)) for part in parts):
            return False
    return looks_like_data(cells)


def _whole_lines(texts: list[str], separator: str) -> Iterator[tuple[int, str]]:
    """Number the lines, and join those that a quoted cell runs across."""
    mark = re.escape(separator)
    opens = re.compile(rf'(?:^|{mark})"(?:[^"]|"")*+$')
    closes = re.compile(rf'(?:[^"]|"")*+"(?:$|{mark})')
    start = 0
    while start < len(texts):
        end, text = start, texts[start]
        while '"' in text and text.count('"') % 2 and opens.search(text) and text[0] != "#":
            ahead = range(end + 1, min(start + _LONGEST_QUOTE, len(texts)))
            last = next((index for index in ahead if '"' in texts[index]), None)
            # A stray quotation mark must not swallow rows.
            if last is None or not closes.match(texts[last]):
                break
            if any(
                _is_row(part.partition('"')[0], separator) for part in texts[end + 1 : last + 1]
            ):
                break
            end, text = last, " ".join(texts[start : last + 1])
        yield start + 1, text
        start = end + 1
