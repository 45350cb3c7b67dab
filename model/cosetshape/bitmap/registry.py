"""The bit maps."""

from typing import Any

from pydantic import field_validator

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.bitmap.columns import BlockColumns, columns_by_plane
from cosetshape.bitmap.dvbs2 import Dvbs2
from cosetshape.bitmap.file import Permutation
from cosetshape.bitmap.nr import Nr, NrShaped
from cosetshape.bitmap.planes import Planes
from cosetshape.bitmap.wifi import Wifi
from cosetshape.support.settings import SettingGroup, Settings, looks_like_path

BIT_MAPS: dict[str, type[BitMap]] = {
    "planes": Planes,
    "wifi": Wifi,
    "nr": Nr,
    "nr-shaped": NrShaped,
    "dvbs2": Dvbs2,
}
"""Those that are chosen by name. A list is `BlockColumns`, and a path a `Permutation`."""


class BitMapChoice(SettingGroup):
    section = "modulation"
    bit_map: str | tuple[tuple[int, ...], ...] = "planes"

    @classmethod
    def is_path(cls, name: str, value: object) -> bool:
        return looks_like_path(value)

    @classmethod
    def allowed(cls, name: str) -> str:
        return (
            f"{', '.join(BIT_MAPS)}, the path of a permutation, or block columns by plane, "
            'as [[0, 3], [1, 4], [2, 5]] or ["0-7", "16-23", "8-15"]'
        )

    @field_validator("bit_map", mode="before")
    @classmethod
    def _known(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return columns_by_plane(value)
        if not looks_like_path(value) and str(value).strip().lower() not in BIT_MAPS:
            raise ValueError
        return value


def bit_map_kind(settings: Settings) -> type[BitMap]:
    choice = settings.of(BitMapChoice).bit_map
    if isinstance(choice, tuple):
        return BlockColumns
    return Permutation if looks_like_path(choice) else BIT_MAPS[choice]
