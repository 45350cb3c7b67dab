"""A user's own arguments for the compiler and the simulator."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from cosetshape import InputError

_LANGUAGES = "verilog", "vhdl"


def words_of(text: str) -> list[str]:
    """Split text into words as a shell does, but keep backslashes, which Windows paths contain."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        return list(lexer)
    except ValueError:
        raise InputError(f"the arguments {text!r} have a quote that is not closed") from None


def split_language(word: str) -> tuple[str | None, str]:
    """Split off a language prefix: `vhdl:-93` is the argument `-93`, for the VHDL compiler only."""
    language, colon, rest = word.partition(":")
    return (language.lower(), rest) if colon and language.lower() in _LANGUAGES else (None, word)


@dataclass(frozen=True)
class Arguments:
    compile: tuple[str, ...] = ()
    sim: tuple[str, ...] = ()

    @classmethod
    def given(cls, compile: str | Sequence[str], sim: str | Sequence[str]) -> "Arguments":
        """Make the arguments from lists of words, or from strings to split."""
        both = (words_of(each) if isinstance(each, str) else each for each in (compile, sim))
        return cls(*(tuple(map(str, words)) for words in both))

    def for_compiler(self, language: str) -> list[str]:
        words = map(split_language, self.compile)
        return [word for only, word in words if only in (None, language.lower())]

    @property
    def may_name_files(self) -> bool:
        """Whether the compiler may read files that the build cache knows nothing of."""
        return any("/" in word or "\\" in word for word in self.compile)


NO_ARGUMENTS = Arguments()
