"""Keys such as `formats`, which stand for several settings. Loading expands them.

What a released value expands to never changes, since users' scheme files name it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cosetshape.decoding.rules import rule_kind
from cosetshape.decoding.schedules import schedule_kind
from cosetshape.scheme.keys import known_key, validate
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Settings, Values


@dataclass(frozen=True)
class Shorthand:
    """`choices` holds, for each value, what it sets in a scheme with the given settings."""

    keys: tuple[str, ...]
    choices: Mapping[str, Callable[[Settings], Values]]


def _recommended_formats(settings: Settings) -> Values:
    bits, frac = schedule_kind(settings).recommended_bits_and_frac
    return {
        "demapper.llr_bits": bits,
        "demapper.llr_frac": frac,
        "decoder.message_bits": bits,
        "decoder.posterior_bits": 8,
        **rule_kind(settings).for_fractional_bits(frac),
    }


_FORMAT_KEYS = (
    "demapper.llr_bits",
    "demapper.llr_frac",
    "decoder.message_bits",
    "decoder.posterior_bits",
    "decoder.offset",
)
SHORTHANDS = {
    "formats": Shorthand(
        _FORMAT_KEYS, {"default": lambda _: {}, "recommended": _recommended_formats}
    ),
}


def known_key_or_shorthand(key: str) -> str:
    """Return either in its usual spelling."""
    section, _, name = key.strip().lower().rpartition(".")
    for shorthand in SHORTHANDS:
        if (section, name) == ("", shorthand):
            return shorthand
        if shorthand in (name, f"{name}s"):
            raise InputError(
                f"unknown setting {key!r} (did you mean {shorthand}?); "
                "in a scheme file that goes at the top, above every [section]"
            )
    return known_key(key)


def superseded_keys(changes: Values) -> set[str]:
    """The keys whose earlier values give way to the shorthands among `changes`."""
    return {key for name in SHORTHANDS if name in changes for key in SHORTHANDS[name].keys}


def expand(base: Values, given: Values) -> Settings:
    """Lay `given` over `base`. A shorthand overrides the base, and keys given beside it win."""
    explicit = {key: value for key, value in given.items() if key not in SHORTHANDS}
    settings = validate(base | explicit)
    for name, shorthand in SHORTHANDS.items():
        if name in given:
            choice = shorthand.choices.get(str(given[name]).strip().lower())
            if choice is None:
                raise InputError(
                    f"{name} = {repr(given[name])[:80]}; allowed: {', '.join(shorthand.choices)}"
                )
            base = base | choice(settings)
            settings = validate(base | explicit)
    return settings
