"""The settings that name a shaping code."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from cosetshape.io.matrices.detect import read_matrix
from cosetshape.shaping.code import MAX_BLOCK_BITS, SHAPING_NAMES, ShapingCode
from cosetshape.support.settings import SettingGroup, looks_like_path, one_of


class Generators(SettingGroup):
    """A quasi-cyclic shaping code. Generators are octal digits, quoted or not."""

    generators: tuple[Annotated[str, Field(pattern=r"^[0-7]+$")], ...] = Field(min_length=1)
    circulant: int = Field(ge=1, le=MAX_BLOCK_BITS, strict=True)

    @field_validator("generators", mode="before")
    @classmethod
    def _digits(cls, value: Any) -> Any:
        if isinstance(value, str):
            return value.replace(",", " ").split()
        return [str(item) for item in value] if isinstance(value, list | tuple) else value


class CosetSettings(SettingGroup):
    section = "shaping"
    code: str | Generators = Field(
        "none",
        description=f"none, {', '.join(SHAPING_NAMES)}, "
        'the path of a matrix file, or octal generators as {generators = ["1233", "55"], circulant = 12}',
    )
    scope: Literal["blocks", "word"] = one_of("blocks", "word")

    @classmethod
    def is_path(cls, name: str, value: object) -> bool:
        return name == "code" and looks_like_path(value)

    @field_validator("code")
    @classmethod
    def _known(cls, code: str | Generators) -> str | Generators:
        if isinstance(code, Generators) or code == "none" or looks_like_path(code):
            return code
        if code.upper() not in SHAPING_NAMES:
            raise ValueError
        return code.upper()

    def read_code(self) -> tuple[ShapingCode, tuple[str, ...]]:
        """The code, and notes on reading it."""
        code = self.code
        if isinstance(code, Generators):
            return ShapingCode.from_generators("custom", code.generators, code.circulant), ()
        if looks_like_path(code):
            found = read_matrix(Path(code), symbol="G")
            rows, length = found.checks.words(), found.checks.length
            return ShapingCode.from_rows("custom", rows, length), found.notes
        return ShapingCode.named(code), ()
