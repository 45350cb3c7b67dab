"""Names that users choose. That of a scheme comes from a file name, and so may hold any character."""

import re
import unicodedata

from cosetshape.support.errors import InputError

_IDENTIFIER = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9]){0,63}")
_UNDECODED_BYTES = re.compile("[\udc80-\udcff]+")
_ODD_BLANKS = re.compile("[\x00-\x1f\x7f-\xa0\u2028\u2029]")


def _decoded(escaped: re.Match[str]) -> str:
    data = escaped[0].encode(errors="surrogateescape")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def valid_text(text: str) -> str:
    """Decode the bytes that Python could not, in a file's name or an argument."""
    return _UNDECODED_BYTES.sub(_decoded, text).encode(errors="replace").decode()


def plain_name(name: str) -> str:
    """One line of valid text with no blanks around it, which any file can hold."""
    return _ODD_BLANKS.sub(" ", valid_text(name)).strip() or "unnamed"


def file_stem(name: str) -> str:
    """A name made safe for a file: the slash in a code's rate, as in 1/2, would make a folder."""
    return name.replace("/", "_")


def name_key(name: str) -> str:
    """A comparison key that ignores case, spacing and how accents are encoded."""
    return " ".join(unicodedata.normalize("NFC", plain_name(name)).casefold().split())


def require_prefix(prefix: str | None) -> str | None:
    """A prefix must begin a name in C, SystemVerilog and VHDL alike."""
    if prefix is not None and not _IDENTIFIER.fullmatch(prefix):
        raise InputError(
            f"--prefix {prefix!r}; allowed: a letter, then letters and digits, "
            "with single underscores between them"
        )
    return prefix
