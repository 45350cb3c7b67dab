"""The constellations by name."""

from cosetshape.modem.apsk import Apsk16, Apsk32, Psk8, Qpsk
from cosetshape.modem.constellation import Constellation
from cosetshape.modem.pam import Pam, PamSettings, require_qam
from cosetshape.modem.voronoi.constellation import VoronoiE8, VoronoiLeech
from cosetshape.support.settings import SettingGroup, Settings, Values

CONSTELLATIONS: dict[str, type[Constellation]] = {
    "qam": Pam,
    "qpsk": Qpsk,
    "8psk": Psk8,
    "16apsk": Apsk16,
    "32apsk": Apsk32,
    "voronoi-e8": VoronoiE8,
    "voronoi-leech": VoronoiLeech,
}


class ConstellationChoice(SettingGroup):
    section, choices = "modulation", {"constellation": CONSTELLATIONS}
    constellation: str = "qam"

    def check(self, settings: Settings) -> None:
        for name, value in settings.of(PamSettings):
            if value != PamSettings.model_fields[name].default:
                require_qam(self.constellation, f"modulation.{name} = {value}")


def constellation_kind(settings: Settings) -> type[Constellation]:
    return CONSTELLATIONS[settings.of(ConstellationChoice).constellation]


def replaced_keys(changes: Values) -> tuple[str, ...]:
    """The keys to drop when `changes` name a QAM size or another constellation."""
    if str(changes.get("modulation.constellation", "qam")).strip().lower() != "qam":
        return tuple(f"modulation.{name}" for name in PamSettings.model_fields)
    return ("modulation.constellation",) if "modulation.qam" in changes else ()
