"""The demappers by name."""

from cosetshape.demapping.linear import Linear
from cosetshape.demapping.own_table import OwnTable, TableSettings
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.demapping.stage import Demapping
from cosetshape.demapping.voronoi import VoronoiDemapping
from cosetshape.modem.registry import constellation_kind
from cosetshape.modem.voronoi.constellation import Voronoi
from cosetshape.support.settings import Settings

DEMAPPERS: dict[str, type[Demapping]] = {
    "formula": Demapping,
    "linear": Linear,
    "own table": OwnTable,
    "voronoi": VoronoiDemapping,
}


def demapper_kind(settings: Settings) -> type[Demapping]:
    if settings.of(TableSettings).table:
        return OwnTable
    if settings.of(DemapperSettings).method == "linear":
        return Linear
    return VoronoiDemapping if issubclass(constellation_kind(settings), Voronoi) else Demapping
