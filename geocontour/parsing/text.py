"""Users' text files, in whatever encoding and line ending they were saved."""

import codecs
import io
import logging
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from geocontour.errors import InputError, LimitError

logger = logging.getLogger(__name__)

MAX_TEXT_BYTES = 64 * 2**20
MAX_TOML_BYTES = 4 * 2**20

_SAMPLE_BYTES = 4 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\x1f\x8b": "a gzip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected office document",
    b"%PDF": "a PDF",
    b"SQLite format": "a database or GeoPackage",
    b"{\\rtf": "rich text",
}
_TWO_BYTE_PAGES = ("cp932", "gb18030", "cp949", "cp950")
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    *_TWO_BYTE_PAGES,
)  # fmt: skip


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("geocontour-western", _as_western)


@contextmanager
def open_binary(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a user's file, or say why it cannot be opened."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save its content as a file and give that.")
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    with stream:
        yield stream


def check_size(path: Path, size_bytes: int, limit_bytes: int) -> None:
    """Refuse a file that is past a size limit."""
    if size_bytes > limit_bytes:
        raise LimitError(
            f"{path} holds {size_bytes / 2**20:,.1f} MB, and the limit for such a file is "
            f"{limit_bytes / 2**20:g} MB. Check that it is the right file, or split it."
        )


@contextmanager
def open_text(
    path: str | os.PathLike[str], *, encoding: str | None = None, max_bytes: int | None = None
) -> Iterator[io.TextIOWrapper]:
    """Open a text file of any size as a stream with newlines for line ends.

    A byte-order mark decides the encoding, then `encoding`, then the content. A guessed code
    page is reported in a warning.
    """
    path = Path(path)
    with open_binary(path) as raw:
        if max_bytes is not None:
            check_size(path, path.stat().st_size, max_bytes)
        name, errors = _choose_encoding(path, raw.read(_SAMPLE_BYTES), encoding)
        raw.seek(0)
        try:
            yield io.TextIOWrapper(raw, "utf-8-sig" if name == "utf-8" else name, errors)
        except UnicodeError:
            raise InputError(
                f"{path} is not valid {name} text. Save it as UTF-8, or name its encoding."
            ) from None


def read_text(
    path: str | os.PathLike[str], *, encoding: str | None = None, max_bytes: int = MAX_TEXT_BYTES
) -> str:
    """Return a file's text, without a byte-order mark and with newlines for line ends."""
    with open_text(path, encoding=encoding, max_bytes=max_bytes) as stream:
        return stream.read().lstrip("\ufeff").rstrip("\x1a\0")


def _choose_encoding(path: Path, sample: bytes, given: str | None) -> tuple[str, str]:
    """Return the codec and its error handler."""
    for start, kind in _BINARY.items():
        if sample.startswith(start):
            raise InputError(f"{path} is {kind}, not text. Unpack it, or save it as plain text.")
    if given is not None:
        try:
            "a".encode(given)
        except (LookupError, ValueError):
            raise InputError(
                f"Unknown encoding {given!r}. Use a name such as utf-8, cp1252, cp1251 or gbk."
            ) from None
    marked = next((name for mark, name in _MARKS if sample.startswith(mark)), None)
    if marked and marked != "utf-8":
        return marked, "strict"
    if given is not None and not marked:
        return codecs.lookup(given).name, "strict"
    head = sample[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le", "strict"
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", head)) > max(8, len(head) / 20):
        raise InputError(f"{path} is not a text file. Check the path, or save it as plain text.")

    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(
        sample, final=len(sample) < _SAMPLE_BYTES
    )
    strays = len(re.findall("[\udc80-\udcff]", text))
    if not strays:
        return "utf-8", "strict"
    if marked or len(re.findall("[\x80-\ud7ff]", text)) >= strays:
        name, errors, label = "utf-8", "geocontour-western", "UTF-8 mixed with cp1252"
    else:
        name = label = _guess_code_page(sample)
        errors = "replace"
    line = next(row for row in sample.splitlines() if not row.isascii())
    logger.warning(
        "%s is not UTF-8. It was read as %s, which gives %r. If that is wrong, save it as UTF-8 "
        "or name its encoding.",
        path,
        label,
        line.decode(name, errors)[:60],
    )
    return name, errors


def _guess_code_page(sample: bytes) -> str:
    # Each two-byte code page has its own degree sign, which says more than a few names can.
    for name in _TWO_BYTE_PAGES:
        if re.search(rb"\d" + re.escape("°".encode(name)), sample):
            return name
    words = re.findall(rb"[A-Za-z\x80-\xff@\[-`{-~]+", sample[: 2**18])
    words = [word for word in words if not word.isascii()]
    foreign = b" ".join(words)
    # Statistics fail on a few accented names, so Latin scripts are told apart by their letters.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8f\x90]", foreign) and all(
        len(word) < 3 or re.search(rb"[A-Za-z]", word) for word in words
    ):
        if re.search(rb"[\xd0\xdd\xde\xf0\xfd\xfe]", foreign) and not re.search(
            rb"[\xe1\xed\xf3\xfa]", foreign
        ):
            return "cp1254"
        central = rb"[\xa3\xaf\xb3\xb9\xbf\x8d\x9d\x9f][a-z]|[a-z]{2}[\xb3\xb9\xbf]"
        return "cp1250" if re.search(central, foreign) else "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(foreign, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


# Strings and comments, which are left as they are, or a space that only looks like one.
_TOML_PARTS = re.compile(
    r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*'''
    r"|(?P<space>[\xa0\u2007\u202f\u3000\ufeff\u200b])|(?P<minus>[\u2212\u2013](?=\d))"
    r"|(?P<fence>^```[a-z]*$)",
    re.DOTALL | re.MULTILINE,
)
_WINDOWS_PATH = (
    "In double quotes a backslash starts an escape. Write a path as 'C:\\dem' or \"C:/dem\"."
)
_TOML_HINTS = (
    (r'"[^"]*\\', _WINDOWS_PATH),
    (r"[“”‘’„]", "Replace the curly quotes with straight ones."),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point, and lists in square brackets."),
    (r"=\s*(#.*)?$", "Give the key a value, or remove the line."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[-+]?\.\d", "Write a zero before the decimal point."),
    (r"=\s*[-+]?[\d.]+\s+[^\s#]", "Give the number alone, without a unit."),
    (r"""=\s*(?!true|false)[^\s"'\[{\d+-]""", "Put text in quotes."),
    (r"^[^=\[]*$", "Each line is key = value, a [table] or a # comment."),
)


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a TOML file. An error quotes the line and names the usual cause."""

    def mend(match: re.Match[str]) -> str:
        part = match[0]
        # "dem\tiles" is valid TOML, with a tab in it.
        if re.match(r'"(?!"")', part) and re.search(r"\\[tbfrn]", part.replace("\\\\", "")):
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"{path}, line {line}: {part} has a backslash. {_WINDOWS_PATH}")
        return {"space": " ", "minus": "-", "fence": ""}.get(match.lastgroup or "", part)

    text = read_text(path, max_bytes=MAX_TOML_BYTES)
    mended = _TOML_PARTS.sub(mend, text)
    try:
        return tomllib.loads(mended)
    except RecursionError:
        raise InputError(f"{path} nests its brackets too deeply. Check the file.") from None
    except ValueError as error:
        reason, _, place = str(error).partition(" (at ")
        lines = mended.rstrip().split("\n")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()
        hint = next(
            (hint for pattern, hint in _TOML_HINTS if re.search(pattern, line)),
            "Check the quotes and brackets, and that no key is given twice.",
        )
        raise InputError(
            f"{path}, line {number}, is not valid TOML ({reason}): {line[:80]}\n{hint}"
        ) from None


def clean(text: str) -> str:
    """Return text with composed accents, plain spaces, and no padding at its ends."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")
        text = re.sub("[\xa0\u202f]", " ", text)
    return text.strip().strip("\0\x1a").strip()
