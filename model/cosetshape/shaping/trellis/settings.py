"""The settings that name a trellis code."""

from fractions import Fraction
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from cosetshape.modem.pam import Pam, PamSettings
from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.generators import built_in_generators
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings

States = Literal[4, 8, 16, 32, 64, 128, 256]
STATES = get_args(States)
DEFAULT_STATES = 8
MAX_SECTION_BITS = 16


def section_sizes(pam: Pam) -> list[int]:
    """The allowed section widths: the amplitude bits of whole symbols, with at least one message bit."""
    return [bits for bits in range(2, MAX_SECTION_BITS + 1) if bits % pam.amplitude_planes == 0]


def default_section_bits(pam: Pam) -> int:
    return min(bits for bits in section_sizes(pam) if bits >= 8)


class TrellisSettings(SettingGroup):
    section = "shaping"
    states: States | None = Field(None, description=", ".join(map(str, STATES)))
    rate: str | None = Field(None, description=f"1/2 to 1/{MAX_SECTION_BITS}, such as 1/8")
    generators: tuple[Annotated[int, Field(ge=0, strict=True)], ...] | None = Field(
        None,
        min_length=STATES[0].bit_length(),
        max_length=STATES[-1].bit_length(),
        description="3 to 9 whole numbers, such as [234, 240, 142, 166]",
    )

    @field_validator("rate", mode="before")
    @classmethod
    def _one_over(cls, value: Any) -> Any:
        """Normalize a rate to "1/w". A decimal such as 0.125 or 0.1667 is accepted too."""
        if value is None:
            return None
        try:
            rate = Fraction(*map(int, value.split("/"))) if "/" in str(value) else float(value)
            bits = round(1 / rate)
        except (ArithmeticError, AttributeError, TypeError):
            raise ValueError from None
        slack = 0 if isinstance(rate, Fraction) else 2e-3
        if not 2 <= bits <= MAX_SECTION_BITS or abs(float(rate * bits) - 1) > slack:
            raise ValueError
        return f"1/{bits}"

    @field_validator("generators", mode="before")
    @classmethod
    def _numbers(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [int(word, 0) for word in value.strip("[]() ").replace(",", " ").split()]
        return value

    def section_bits(self, pam: Pam) -> int:
        return int(self.rate.partition("/")[2]) if self.rate else default_section_bits(pam)

    def check(self, settings: Settings) -> None:
        modulation = settings.of(PamSettings)
        if not modulation.pam.amplitude_planes:
            raise InputError(
                f"shaping.method = 'trellis' has no amplitude to shape in {modulation.label}; "
                "allowed: modulation.qam = 16 or more"
            )
        bits, sizes = self.section_bits(modulation.pam), section_sizes(modulation.pam)
        if bits not in sizes:
            raise InputError(
                f"shaping.rate = {self.rate} does not cover whole symbols of {modulation.label}; "
                f"allowed: {', '.join(f'1/{size}' for size in sizes)}"
            )
        if self.generators:
            self._check_generators(self.generators, bits)

    def _check_generators(self, generators: tuple[int, ...], bits: int) -> None:
        states = 1 << len(generators) - 1
        if self.states not in (None, states):
            raise InputError(
                f"shaping.states = {self.states}; allowed with {len(generators)} "
                f"shaping.generators: {states}"
            )
        if max(generators) >> bits:
            raise InputError(
                f"shaping.generators has {max(generators)}; allowed at shaping.rate = 1/{bits}: "
                f"at most {(1 << bits) - 1}"
            )
        if not generators[0] or not generators[-1]:
            raise InputError(
                "shaping.generators starts or ends with 0; allowed: 0 only between others"
            )

    def read_code(self, pam: Pam) -> TrellisCode:
        bits, states = self.section_bits(pam), self.states or DEFAULT_STATES
        return TrellisCode(self.generators or built_in_generators(pam, bits, states), bits)
