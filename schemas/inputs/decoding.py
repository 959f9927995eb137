"""From bytes to text with plain line ends, spaces and minus signs."""

import codecs
import math
import re

from ..records import UnreadableFileError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w-]{1,30})")
_CODE_PAGES = ("cp1251", "koi8-r", "cp866", "cp1252")
_RUSSIAN_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_PLAIN = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u2212\u2010\u2011", "-"),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\u00ad", ""),
    **dict.fromkeys("\u2028\u2029\u0085", "\n"),
}


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a warning if its code page had to be guessed. A byte-order mark outranks `encoding`."""
    warnings = []
    chosen = _marked_encoding(data) or encoding or _evident_encoding(data)
    if chosen is None:
        chosen = max(_CODE_PAGES, key=lambda page: _plausibility(_odd_words(data), page))
        warnings.append(f"the file is not UTF-8 and was read as {chosen}; if names look wrong, give --encoding")
    try:
        text = data.decode(chosen, "replace" if warnings or (chosen == "utf-8" and not encoding) else "strict")
    except (ValueError, LookupError) as error:
        place = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        raise UnreadableFileError(
            f"the file cannot be read as {chosen[:30]!r}{place}; give the right --encoding (encoding over HTTP)"
        ) from None
    if (place_lost := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, place_lost) + 1
        warnings.append(f"line {line}: a character is not valid {chosen}, and is replaced by \ufffd")
    text = text.rstrip("\0\x1a")  # padding, and the end mark of DOS
    _refuse_binary(text[:4096])
    return _plain(text), warnings


def _plain(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
    return text


def _refuse_binary(start: str) -> None:
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > 4 + len(start) / 20:
        raise UnreadableFileError("the file is not text: it is full of NUL or control bytes")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _evident_encoding(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.isascii() or data.decode("utf-8")
    except UnicodeDecodeError:
        if (declared := _DECLARED.match(data)) and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
        # Damaged UTF-8 must not pass for a code page, which would garble every name.
        sample = _odd_words(data).decode("utf-8", "replace")
        return "utf-8" if len(re.findall("[^\0-\x7f\ufffd]", sample)) > 3 * sample.count("\ufffd") else None
    return "utf-8"


def _odd_words(data: bytes) -> bytes:
    """A sample of the runs of bytes beyond ASCII, each with its neighbours."""
    runs = zip(range(500), re.finditer(rb"[\x80-\xff]{1,40}", data), strict=False)
    return b" ".join(data[max(run.start() - 1, 0) : run.end() + 1] for _, run in runs)


def _plausibility(sample: bytes, code_page: str) -> float:
    """Roughly the log-likelihood of the sample as Russian or, for CP1252, as a Western language."""
    text = f" {sample.decode(code_page, 'replace')} "
    score = 0.0
    for before, letter, after in zip(text, text[1:], text[2:], strict=False):
        if letter.isascii():
            continue
        among_latin = any(other.isascii() and other.isalpha() for other in (before, after))
        alone = before.isascii() and after.isascii()
        if letter.lower() in _RUSSIAN_BY_FREQUENCY:
            score -= math.log(8 + 2 * _RUSSIAN_BY_FREQUENCY.index(letter.lower()) ** 1.3) + 4 * among_latin + alone
        elif code_page == "cp1252" and letter.isalpha():
            score -= 3 if among_latin else 7
        else:
            score -= 2 if letter in "\u00a0°±–—«»№’“”" and alone else 9
        score -= 4 * (before.islower() and letter.isupper())
    return score
