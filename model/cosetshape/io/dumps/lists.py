"""Lists as Python, NumPy, JSON, MATLAB, C and SystemVerilog print them, nested or not."""

import re
from collections.abc import Iterable

from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.selection import matching, several_names
from cosetshape.io.dumps.spelling import is_number
from cosetshape.io.dumps.tables import is_counter
from cosetshape.io.dumps.text import Block, blanked, split_words, words_in

# `"llr":`, `llr =` or `static const int16_t llr[648] =`
_NAME = re.compile(
    r"""["']([^"'\n]+)["'][ \t]*:|(?<![\w.])(?:[A-Za-z_][\w:<>]*+[ \t]+){0,6}"""
    r"([A-Za-z_][\w.]*+)(?:[ \t]*\[[^\]\n]*\])*[ \t]*[=:]"
)
_CALL = re.compile(r"(?<![\w.])[A-Za-z_][\w.]*+(?=\()")
_NUMPY_DETAIL = re.compile(r"\b(?:dtype=[\w.'\"<>]+|shape=\([\d, ]*\))")
_C_SUFFIX = re.compile(r"\b(0[xX][0-9a-fA-F]+|[0-9]+)(?:[uU][lL]{0,2}|[lL]{1,2})\b")
_QUOTE = re.compile(r"(?<!\w)'(?!s?[hdob]\w+(?![\w']))|'(?!\w)")
_CONTINUATION = re.compile(r"(?<=\S)[ \t]*\.\.\.[ \t]*$", re.M)
_AFTER_LIST = re.compile(r"[\]}][ \t]*[-+]?\d")
_BRACKETS = str.maketrans("[]{}()", "      ")
_OPENING = re.compile(r"\s*(?:[\w.]*\(\s*)*'?[\[{(]")


def opens_list(line: str) -> bool:
    name = _NAME.match(line.lstrip())
    rest = line.lstrip()[name.end() if name else 0 :]
    if not (opening := _OPENING.match(rest)):
        return False
    inside = _CALL.sub("", rest[opening.end() :][:200]).translate(_BRACKETS).strip()
    words = words_in(inside.replace("'", " "))
    if not words or words == ["..."] or re.match(r"""["'][^"']+["'] *:""", inside):
        return True
    # `[100] reset is over` is a line of a log.
    return is_number(words[0]) and not re.match(r"[^\])]*[\])][ \t:=]*[-+\w]", rest)


class _Names:
    """Keeps the text of the list with the wanted name, and blanks that of the others."""

    def __init__(self, dump: Dump, wanted: str | None) -> None:
        self._dump, self._wanted = dump, wanted
        self._kept: dict[str, bool] = {}
        self._keeping = wanted is None

    def kept(self, text: str) -> str:
        parts = _NAME.split(text) if "=" in text or ":" in text else [text]
        pieces = [parts[0] if self._keeping else blanked(parts[0])]
        for key, variable, piece in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
            name = key or variable
            if name not in self._kept:
                self._kept[name] = self._wanted is None or bool(matching(self._wanted, [name]))
            self._keeping = self._kept[name]
            pieces.append(piece if self._keeping else blanked(piece))
        if sum(self._kept.values()) > 1:
            raise several_names(self._kept, self._dump.path)
        return " ".join(pieces)

    def require_found(self) -> None:
        if self._wanted and not any(self._kept.values()):
            raise several_names(self._kept or ["a list without a name"], self._dump.path)


def read_lists(blocks: Iterable[Block], dump: Dump, opening: str, wanted: str | None) -> None:
    """Fill a dump from the list named `wanted`. `opening` is the first line of the first list."""
    # Dots at the end of a line continue it in MATLAB, and leave words out in NumPy.
    continues = "array(" not in opening and ("=" in opening or "," in opening)
    names, depth, last_line = _Names(dump, wanted), 0, 1
    for first_line, text in blocks:
        depth += sum(map(text.count, "[{(")) - sum(map(text.count, "]})"))
        if "=" in text:
            text = _NUMPY_DETAIL.sub("", text)
        text = names.kept(text)
        if ("]" in text or "}" in text) and (stray := _AFTER_LIST.search(text)):
            line = Block(first_line, text).line_at(stray.start())
            raise dump.error(line, "a number follows the end of a list")
        if "(" in text:
            text = _CALL.sub("", text)
        if "'" in text:
            text = _QUOTE.sub(" ", text)
        if continues and "..." in text:
            text = _CONTINUATION.sub("", text)
        if "{" in opening and "'{" not in opening and any(letter in text for letter in "uUlL"):
            text = _C_SUFFIX.sub(r"\1", text)
        words, lines = split_words(Block(first_line, text.translate(_BRACKETS)))
        if not dump.length and any(is_counter(words.strings()[::size][:64]) for size in (2, 3, 4)):
            cause = "these rows begin with an index or a time; dump the words alone"
            dump.doubt = dump.doubt or dump.error(lines[0], cause)
        dump.add(words, lines)
        last_line = lines[-1] if len(lines) else last_line
    names.require_found()
    if depth:
        raise dump.error(last_line, "the brackets of the list do not pair up; is the file cut?")
    # Quoted words may be in any radix, but these languages write bare ones in decimal.
    quoted = re.search(r"""[\[{(] *["']\w+["'](?! *:)""", opening)
    if not quoted and all(re.fullmatch(r"x|[-+]?(?:0|[1-9]\d*)", text) for text in dump.spellings):
        dump.radix = 10
