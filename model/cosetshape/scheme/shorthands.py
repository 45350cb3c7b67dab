"""Keys such as `formats`, which stand for several settings. Loading expands them.

What a released value expands to never changes, since users' scheme files name it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from cosetshape.codes.families.registry import code_kind
from cosetshape.decoding.rules.registry import rule_kind
from cosetshape.decoding.schedules.registry import schedule_kind
from cosetshape.scheme.keys import known_key, validate
from cosetshape.scheme.profiles import PROFILES
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.scheme.stages import STAGES
from cosetshape.shaping.none import Unshaped
from cosetshape.shaping.registry import shaper_kind
from cosetshape.support.errors import InputError, suggestion
from cosetshape.support.settings import Settings, Values


@dataclass(frozen=True)
class Shorthand:
    """A key that sets other `keys`. For each value, `choices` computes them from a scheme's settings."""

    keys: tuple[str, ...]
    choices: Mapping[str, Callable[[Settings], Values]]
    notes: Mapping[str, str] = field(default_factory=dict)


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
    "profile": Shorthand(
        ("formats", *STAGES["rule"].keys, *STAGES["schedule"].keys),
        {"none": lambda _: {}} | {name: profile.settings for name, profile in PROFILES.items()},
        {
            name: f"profile = {name} was never run against the decoder itself: {profile.description}"
            for name, profile in PROFILES.items()
            if not profile.run_against
        },
    ),
}


def known_key_or_shorthand(key: str) -> str:
    """Return a key or a shorthand in its usual spelling."""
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


def _choice(name: str, value: object) -> str:
    choices, choice = SHORTHANDS[name].choices, str(value).strip().lower()
    if choice not in choices:
        raise InputError(
            f"{name} = {repr(value)[:80]}{suggestion(choice, choices)}; allowed: {', '.join(choices)}"
        )
    return choice


def shorthand_notes(given: Values) -> tuple[str, ...]:
    notes = (
        shorthand.notes.get(_choice(name, given[name]))
        for name, shorthand in SHORTHANDS.items()
        if name in given
    )
    return tuple(filter(None, notes))


def _usual_for_code(base: Values, given: Values) -> Values:
    """The code family's defaults for other stages, without keys that the chosen kinds lack."""
    values = base | given
    code = validate({k: v for k, v in values.items() if k.startswith("code.")})
    family = code_kind(code)
    if not family.usual_settings or code.code.name in family.plain_names:
        return {}
    values = base | family.usual_settings | given
    # Any other key may be allowed only with a profile, which is not expanded yet.
    choices = {stage.key for stage in STAGES.values()}
    before_channel = "code.", "modulation.", "shaping."
    settings = validate(
        {k: v for k, v in values.items() if k in choices or k.startswith(before_channel)}
    )
    keys = {*settings.by_key(), *SHORTHANDS}
    shaped = shaper_kind(settings) is not Unshaped
    usual = family.usual_settings | (family.shaped_settings if shaped else {})
    return {key: value for key, value in usual.items() if key in keys}


def expand(base: Values, given: Values) -> SchemeSettings:
    """Merge `given` over `base`, expanding shorthands. Explicit keys beat shorthands, which beat `base`.

    The base's own `formats` give way to other formats and to a profile.
    """
    base = base | _usual_for_code(base, given)
    if "formats" in base and _choice("profile", given.get("profile", "none")) == "none":
        given = {"formats": base["formats"]} | given
    base = {key: value for key, value in base.items() if key != "formats"}
    explicit = {key: value for key, value in given.items() if key not in SHORTHANDS}
    if "profile" in given:
        # A key beside a profile may be allowed only with it, so the profile sees just the code.
        code = {key: value for key, value in (base | explicit).items() if key.startswith("code.")}
        profile = _expansion("profile", given, validate(code))
        if profile:
            base = {k: v for k, v in base.items() if k not in SHORTHANDS["profile"].keys} | profile
        if profile and _choice("formats", given.get("formats", "default")) != "default":
            raise InputError(
                f"formats = {given['formats']} would change the widths of profile = "
                f"{given['profile']}; allowed: one of the two"
            )
    if "formats" in given:
        base = base | _expansion("formats", given, validate(base | explicit))
    return validate(base | explicit)


def _expansion(name: str, given: Values, settings: Settings) -> Values:
    return SHORTHANDS[name].choices[_choice(name, given[name])](settings)
