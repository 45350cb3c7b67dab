"""The shapers."""

from cosetshape.shaping.ccdm.shaper import CompositionShaper
from cosetshape.shaping.coset.settings import CosetSettings
from cosetshape.shaping.coset.shaper import CosetShaper
from cosetshape.shaping.ess.shaper import SphereShaper
from cosetshape.shaping.none import Unshaped
from cosetshape.shaping.shaper import Shaper
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape.shaping.whole_word import WholeWordShaper
from cosetshape.support.settings import SettingGroup, Settings, Values

SHAPERS: dict[str, type[Shaper]] = {
    "coset": CosetShaper,
    "trellis": TrellisShaper,
    "ess": SphereShaper,
    "ccdm": CompositionShaper,
}
"""By `shaping.method`. Under `coset`, no code is `Unshaped`, and the scope `word` a `WholeWordShaper`."""


class ShaperChoice(SettingGroup):
    section, choices = "shaping", {"method": SHAPERS}
    method: str = "coset"


def shaper_kind(settings: Settings) -> type[Shaper]:
    kind, coset = SHAPERS[settings.of(ShaperChoice).method], settings.of(CosetSettings)
    if kind is CosetShaper and coset.code == "none":
        return Unshaped
    if kind is CosetShaper and coset.scope == "word":
        return WholeWordShaper
    return kind


def other_shapers_keys(changes: Values) -> set[str]:
    """The other shapers' keys, to drop when `changes` name a method, which would refuse them."""
    chosen = SHAPERS.get(str(changes.get("shaping.method")).strip().lower())
    if chosen is None:
        return set()
    groups = {group for kind in SHAPERS.values() for group in kind.own_settings}
    others = groups - {CosetSettings, *chosen.own_settings}
    return {f"shaping.{name}" for group in others for name in group.model_fields}
