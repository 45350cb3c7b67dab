"""Min-sum, times a scale in sixteenths."""

from collections.abc import Iterator

from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.decoding.rules.min_sum.kernel import MinSumKernel
from cosetshape.support.arrays import Numbers
from cosetshape.support.settings import SettingGroup, Settings, Values, whole


class ScaleSettings(SettingGroup):
    section = "decoder"
    scale: int = whole(12, 1, 16)


class NormalizedMinSum(MinSum):
    own_settings = (ScaleSettings,)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.scale = settings.of(ScaleSettings).scale

    def corrected(self, least: Numbers) -> Numbers:
        return least * self.scale // 16 if self.arithmetic.fixed else least * self.scale / 16

    def kernel(self) -> MinSumKernel:
        return MinSumKernel(self.arithmetic.dtype(self.scale), self.arithmetic.dtype(0))

    @property
    def label(self) -> str:
        return f"{self.name} {self.scale}/16"

    @classmethod
    def first_guess(cls, frac: int) -> Values:
        return {"decoder.scale": 13}

    def neighbours(self, step: int) -> Iterator[Values]:
        if 1 <= self.scale + step <= 16:
            yield {"decoder.scale": self.scale + step}
