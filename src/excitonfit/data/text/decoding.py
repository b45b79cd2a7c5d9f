"""Bytes to text, in whichever encoding the file was saved."""

import codecs
import re

from excitonfit.data.sheet import Sheet

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PROBE = 65536
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")

# A code page leaves no mark, but only the right one spells the Greek letters that matter here.
_GREEK_CODE_PAGES = ("cp932", "gbk", "cp949", "cp1253", "cp437")
_GREEK = re.compile(r"(?<![^\W\ds])σ[+-]|^\W*[μκ] ?[:=]", re.MULTILINE)


def decode(content: bytes, sheet: Sheet) -> str:
    """Return the text with plain line ends, or refuse a binary file."""
    encoding = _wide_encoding(content)
    probe = content[:_PROBE].decode(encoding or "latin-1", errors="replace").rstrip("\0")
    if _CONTROL.search(probe) or content.startswith(b"%PDF"):
        raise sheet.error(
            "this is a binary file, and neither text nor an xlsx workbook. "
            "Export the data as CSV, text or xlsx."
        )
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise sheet.error(
                f"the {encoding.upper()} text is damaged or cut short. Export it again."
            ) from None
        text = _from_code_page(content.removeprefix(codecs.BOM_UTF8), sheet)
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    text = text.replace("\r\n", "\n") if "\r" in text else text
    if any(mark in text for mark in "\r\x85\u2028\u2029"):
        text = re.sub("\r+\n?|[\x85\u2028\u2029]", _line_ends, text)
    return text


def _line_ends(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(high_bytes) * 0.7 < high_bytes.count(0) >= start.count(0) * 0.9:
            return encoding
    return None


def _from_code_page(content: bytes, sheet: Sheet) -> str:
    """Decode text that is not UTF-8, as Windows-1252 unless its Greek letters show another."""
    for encoding in _GREEK_CODE_PAGES:
        if _GREEK.search(content[:_PROBE].decode(encoding, errors="replace")):
            return content.decode(encoding, errors="replace")
    text = content.decode("cp1252", errors="replace")
    if re.search("[^\0-\x7f°µ±²³¹–\xa0]", text):
        sheet.note(
            "assumed-encoding",
            "the file is not UTF-8 and was read as Windows-1252. "
            "If names or comments look wrong, save it as UTF-8.",
        )
    return text
