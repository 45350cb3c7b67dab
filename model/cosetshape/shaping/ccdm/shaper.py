"""Constant-composition distribution matching (CCDM): every block has the same amplitudes."""

from typing import Annotated

import numpy as np
from pydantic import Field

from cosetshape.shaping.ccdm.arrangements import Arrangements
from cosetshape.shaping.ccdm.composition import least_energy_composition, multinomial
from cosetshape.shaping.matching.shaper import MAX_LENGTH, AmplitudeShaper, MatcherSettings
from cosetshape.support.arrays import Reals
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, Values


class CcdmSettings(SettingGroup):
    section = "shaping"
    composition: tuple[Annotated[int, Field(ge=0, le=MAX_LENGTH, strict=True)], ...] | None = Field(
        None,
        min_length=2,
        description="how many symbols of a block have amplitude 1, 3, 5, …, as [16, 11, 6, 3]",
    )

    def check(self, settings: Settings) -> None:
        if self.composition is None:
            return
        total, length = sum(self.composition), settings.of(MatcherSettings).length
        if total != (length or total) or total > MAX_LENGTH:
            wanted = f"{length}, as shaping.length" if length else f"at most {MAX_LENGTH}"
            raise InputError(f"shaping.composition has {total} symbols; allowed: {wanted}")
        if max(self.composition) == total:
            raise InputError("shaping.composition carries no bit; allowed: two amplitudes or more")


class CompositionShaper(AmplitudeShaper):
    own_settings = (MatcherSettings, CcdmSettings)
    label, described_as = "CCDM", "shaping.method = ccdm"
    matcher: Arrangements

    def usual_length(self, settings: Settings) -> int:
        return sum(settings.of(CcdmSettings).composition or ()) or super().usual_length(settings)

    def build_matcher(
        self, settings: Settings, amplitudes: int, length: int, bits: int | None
    ) -> Arrangements:
        given = settings.of(CcdmSettings).composition
        if given and len(given) != amplitudes:
            raise InputError(
                f"shaping.composition has {len(given)} numbers; allowed: {amplitudes}, "
                "one for each amplitude"
            )
        even = [(length + number) // amplitudes for number in range(amplitudes)]
        most = multinomial(given or even).bit_length() - 1
        bits = bits or (most if given else min(self.usual_bits(amplitudes, length), most))
        if bits > most:
            cause = "this shaping.composition" if given else f"shaping.length = {length}"
            raise InputError(f"shaping.bits = {bits}; allowed with {cause}: 1 to {most}")
        composition = given or least_energy_composition(amplitudes, length, bits)
        return Arrangements(amplitudes, length, bits, composition)

    @property
    def shares(self) -> Reals:
        return np.array(self.matcher.composition) / self.matcher.length

    def facts(self) -> dict[str, str]:
        parts = (f"{count} × ±{2 * n + 1}" for n, count in enumerate(self.matcher.composition))
        return super().facts() | {"composition": ", ".join(parts)}

    def summary(self) -> dict[str, object]:
        return super().summary() | {"composition": self.matcher.composition}

    def identity(self) -> Values:
        return super().identity() | {"shaping.composition": list(self.matcher.composition)}
