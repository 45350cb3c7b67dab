"""Which `decoder` keys have an effect in a scheme, and which are ignored."""

from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.stages import STAGES

FIXED_POINT_ONLY = (
    *("message_bits", "posterior_bits", "saturation", "flooding_sum"),
    *(
        "range",
        "overflow",
        "sticky_limit",
        "difference",
        "abs",
        "clip",
        "rounding",
        "rounding_constant",
    ),
)


def ignored_keys(scheme: Scheme) -> list[str]:
    """The keys without effect, since they belong to another shaper, rule, schedule or arithmetic."""
    stages = STAGES["rule"], STAGES["schedule"]
    groups = [*(group for stage in stages for group in stage.common)]
    groups += [*scheme.decoder.own_settings, *scheme.decoder.rule.own_settings]
    read = {name for group in groups for name in group.model_fields}
    read -= {*scheme.decoder.ignores, *(() if scheme.arithmetic.fixed else FIXED_POINT_ONLY)}
    keys = (key.split(".") for key in scheme.settings.by_key())
    unread = (name for section, name in keys if section == "decoder" and name not in read)
    return [*scheme.shaper.ignores, *(f"decoder.{name}" for name in unread)]


def decoder_fact(scheme: Scheme) -> str:
    """Describe the decoder: its schedule, its rule, and every other non-default key in effect."""
    decoder, ignored = scheme.decoder, ignored_keys(scheme)
    kinds = [decoder.algorithm] + ([] if "decoder.rule" in ignored else [decoder.rule.label])
    spelled = [
        f"decoder.{name}" for name in ("algorithm", "rule", "offset", "scale", "layer_scales")
    ]
    changed = [
        f"{key.split('.')[1]} = {value}"
        for key, value in scheme.identity.items()
        if key.startswith("decoder.") and key not in (*ignored, *spelled)
    ]
    return "; ".join(filter(None, [", ".join(kinds), ", ".join(changed)]))
