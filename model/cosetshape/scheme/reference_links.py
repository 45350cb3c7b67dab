"""Restrictions on the floating-point reference links, the paper's rivals."""

from cosetshape.modem.pam import PamSettings
from cosetshape.scheme.decoder_facts import FIXED_POINT_ONLY
from cosetshape.scheme.keys import default_value
from cosetshape.support.errors import InputError, floating_only
from cosetshape.support.settings import Settings, Values, format_value

_FIXED_POINT_KEYS = (
    *(
        f"demapper.{name}"
        for name in ("sample_bits", "sample_frac", "llr_bits", "llr_frac", "table")
    ),
    *(f"decoder.{name}" for name in FIXED_POINT_ONLY),
)
_WHOLE_CODEWORD = {
    "modulation.bit_map": "planes",
    **{f"code.{name}": None for name in ("punctured", "message_bits", "sent_bits", "padding")},
}


def require_link(settings: Settings, needed: Values) -> None:
    """Refuse fixed point, rate matching, another bit map, and other values of the `needed` keys."""
    if not needed:
        return
    values, name, qam = settings.by_key(), settings.text("code.name"), settings.of(PamSettings).qam
    usual = {key: default_value(key, qam) for key in _FIXED_POINT_KEYS if key in values}
    for key, value in ({"decoder.arithmetic": "float"} | usual).items():
        if values[key] != value:
            raise floating_only(f"{key} = {format_value(values[key])}, but the link of {name}")
    for key, value in (_WHOLE_CODEWORD | needed).items():
        if values.get(key) != value:
            found = f"= {format_value(values[key])}" if key in values else "is missing"
            allowed = "leave it out" if value is None else value
            raise InputError(f"{key} {found}; allowed with {name}: {allowed}")
