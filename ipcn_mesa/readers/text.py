"""From bytes to text: encodings and line ends."""

import codecs
import re
import unicodedata

from ..core.errors import InputError, brief
from .options import ReadOptions

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_WESTERN = "Windows-1252"
_OTHER_SCRIPTS = [
    "cp1251",
    "koi8_r",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "euc_jp",
    "gb18030",
    "big5",
    "euc_kr",
]
_SAMPLE = 2**20  # bytes
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")


def decode(data: bytes, options: ReadOptions) -> str:
    """The text, `normalised` and with ``\\n`` for every line end."""
    options.note_unused("no workbook", "sheet")
    encoding = options.encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = len((data[: getattr(error, "start", 0)] + b".").splitlines())
        guessed = None if encoding else _in_a_code_page(data)
        if guessed is None:
            problem = f"line {line}: not text in {encoding or 'UTF-8'}"
            raise InputError(problem + options.advice("; give {}", "encoding")) from None
        code_page, text = guessed
        options.hints.append(f"It was read as {code_page}" + options.advice("; {} changes that", "encoding"))
        example = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
        options.note(
            f"line {line} is not UTF-8, so the file was read as {code_page}, which gives "
            f"{brief(example[0] if example else None)}" + options.advice("; {} changes that", "encoding")
        )
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")  # DOS's end-of-file mark
    if (index := text.find("\0")) >= 0:
        raise InputError(f"line {line_at(text, index)}: holds a NUL, so this is not text or a known format")
    return normalised(text)


def _in_a_code_page(data: bytes) -> tuple[str, str] | None:
    """The likeliest code page, and the text in it.

    charset-normalizer misreads short Western files, so it is asked only about other scripts.
    """
    if b"\0" in data or _mostly_utf8(data):
        return None
    candidates = [_WESTERN]
    if _is_in_another_script(data):
        from charset_normalizer import from_bytes

        candidates = [match.encoding for match in from_bytes(data, cp_isolation=_OTHER_SCRIPTS)] + candidates
    for code_page in candidates:
        try:
            return code_page, data.decode(code_page)
        except UnicodeError:
            continue
    return None


def _is_in_another_script(data: bytes) -> bool:
    """Western words have an accent here and there. In other scripts, most bytes are beyond ASCII."""
    letters = b"".join(word for word in _WORD.findall(data[:_SAMPLE]) if len(word) > 1 and not word.isascii())
    beyond_ascii = len(letters) - len(letters.decode("ascii", "ignore"))
    return len(letters) >= 4 and beyond_ascii > 0.6 * len(letters)


def normalised(text: str) -> str:
    """The text with one spelling for what looks the same: composed accents, and no no-break spaces."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _mostly_utf8(data: bytes) -> bool:
    """Whether more characters beyond ASCII are sound UTF-8 than not, as they never are in a code page."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def line_at(text: str, index: int) -> int:
    """The number of the line that holds an index of the text."""
    return text.count("\n", 0, index) + 1


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) // 8 and min(even, odd) <= max(even, odd) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    name = declared[1].decode() if declared else "utf"
    return None if name.lower().startswith("utf") else name  # real UTF-16 would have shown above
