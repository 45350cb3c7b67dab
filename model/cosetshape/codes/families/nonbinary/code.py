"""Codes over GF(2^b). The rest of the link sees each as its binary image."""

from functools import lru_cache
from typing import ClassVar, Literal

from cosetshape.codes.code import Code, CodeMatrix
from cosetshape.codes.families.nonbinary.growth import ENSEMBLES, grown_matrix
from cosetshape.codes.families.nonbinary.symbols import FieldMatrix, NonbinaryCode
from cosetshape.codes.settings import CodeSettings
from cosetshape.modem.pam import PamSettings, require_qam
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, one_of


class SymbolMapSettings(SettingGroup):
    section = "modulation"
    symbol_map: Literal["by-symbol", "by-plane"] = one_of("by-symbol", "by-plane")


class SymbolCode(Code):
    """A code over GF(2^b). A subclass supplies `field_matrix`."""

    alphabet = "nonbinary"
    own_settings: ClassVar[tuple[type[SettingGroup], ...]] = (SymbolMapSettings,)

    def __init__(self, name: str, symbols: NonbinaryCode) -> None:
        self.symbols = symbols
        image = CodeMatrix(name, symbols.binary_image())
        super().__init__(image, reserved=symbols.information_positions.tolist())

    @classmethod
    def field_matrix(cls, settings: Settings) -> tuple[str, FieldMatrix]:
        """The code's name, and its matrix."""
        raise NotImplementedError

    @classmethod
    def build(cls, settings: Settings) -> Code:
        name, matrix = cls.field_matrix(settings)
        if settings.of(CodeSettings).punctured:
            raise InputError(f"code.punctured is set; allowed with {name}: no puncturing")
        settings.of(CodeSettings).refuse(name, "message_bits", "sent_bits", "padding")
        by_symbol = settings.of(SymbolMapSettings).symbol_map == "by-symbol"
        require_qam(settings.text("modulation.constellation"), "a nonbinary code")
        return _built(cls, name, matrix, settings.of(PamSettings).pam.planes, by_symbol)  # type: ignore[arg-type]

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return cls.build(settings).matrix

    def structure(self) -> dict[str, int]:
        """The sizes of the matrix over GF(2^b), not of its binary image."""
        labels, lifting = self.symbols.matrix.labels, self.symbols.matrix.lifting
        sizes = {"checks": len(labels) * lifting, "edges": int((labels > 0).sum()) * lifting}
        return {"field": self.symbols.order, **sizes, "lifting": lifting}


class GrownCode(SymbolCode):
    names = ENSEMBLES

    @classmethod
    def field_matrix(cls, settings: Settings) -> tuple[str, FieldMatrix]:
        return settings.text("code.name"), grown_matrix(settings.text("code.name"))

    @property
    def stand_ins(self) -> dict[str, str]:
        text = (
            "the paper's sizes and column weights, with our own shifts and labels, and no 4-cycle"
        )
        return {self.name: text}


@lru_cache(maxsize=4)
def _built(
    family: type[SymbolCode], name: str, matrix: FieldMatrix, planes: int, by_symbol: bool
) -> SymbolCode:
    return family(name, NonbinaryCode(matrix, planes, by_symbol))
