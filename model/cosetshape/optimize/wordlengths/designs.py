"""The designs that a word-length search tries. A design is a scheme in certain formats."""

from collections.abc import Iterator

from cosetshape.decoding.rules.registry import CHECK_RULES
from cosetshape.decoding.schedules.layered import require_layered
from cosetshape.scheme.loading import with_receiver_settings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Values

_MESSAGE_BITS = range(3, 8)
_GUARD_BITS = range(4)
# Plain bp is left out: it needs the memory of effective bp and is never better.
_FAMILIES = (
    ("offset-min-sum", "plain"),
    ("normalized-min-sum", "plain"),
    ("offset-min-sum", "effective"),
    ("normalized-min-sum", "effective"),
    ("bp", "effective"),
)
_VARIED_KEYS = (
    *(f"channel.gain_{part}" for part in ("bits", "frac")),
    *(
        f"demapper.{name}_{part}"
        for name in ("sample", "weight", "llr")
        for part in ("bits", "frac")
    ),
    *(f"decoder.{name}" for name in ("arithmetic", "rule", "saturation", "offset", "scale")),
    *("decoder.message_bits", "decoder.posterior_bits"),
)


def memory_bits(scheme: Scheme) -> int:
    return require_layered(scheme.decoder, "wordlengths").memory_bits


def formats_of(design: Scheme) -> Values:
    """The settings that a search varies."""
    values = design.settings.by_key()
    return {key: values[key] for key in _VARIED_KEYS if key in values}


def with_steps(
    design: Scheme, sample_frac: int | None = None, llr_frac: int | None = None
) -> Values:
    """Other fractional bits. The linear demapper's change with them, so that its weights stay the same."""
    now, values = design.settings.demapper, design.settings.by_key()
    sample_frac = now.sample_frac if sample_frac is None else sample_frac
    llr_frac = now.llr_frac if llr_frac is None else llr_frac
    changes = {"demapper.sample_frac": sample_frac, "demapper.llr_frac": llr_frac}
    if (key := "demapper.weight_frac") in values:
        changes[key] = max(values[key] + sample_frac - now.sample_frac - llr_frac + now.llr_frac, 0)
    return changes


def _built(design: Scheme, changes: Values) -> Scheme | None:
    try:
        return with_receiver_settings(design, changes)
    except InputError:
        return None


def generous(design: Scheme) -> Scheme:
    """The design with finer samples and weights, so that the search spends its budget on memory first."""
    values = design.settings.by_key()
    finer = with_steps(design, sample_frac=values["demapper.sample_frac"] + 1)
    finer["demapper.sample_bits"] = values["demapper.sample_bits"] + 1
    if "demapper.weight_bits" in values:
        finer["demapper.weight_bits"] = values["demapper.weight_bits"] + 2
        finer["demapper.weight_frac"] += 1
    return _built(design, finer | {"decoder.arithmetic": "fixed"}) or design


def neighbours(design: Scheme) -> Iterator[Scheme]:
    """One step in each setting that costs no decoder memory."""
    demapper, rule, steps = design.settings.demapper, design.decoder.rule, list[Values]()
    for step in -1, 1:
        if 0 <= demapper.llr_frac + step <= 4:
            steps.append(
                with_steps(design, llr_frac=demapper.llr_frac + step) | rule.rescaled(step)
            )
        if 2 <= demapper.llr_bits + step <= design.arithmetic.settings.posterior_bits:
            steps.append({"demapper.llr_bits": demapper.llr_bits + step})
        steps += rule.neighbours(step)
    return (with_receiver_settings(design, changes) for changes in steps)


def narrowings(design: Scheme) -> dict[str, Values]:
    """Each way to save one bit, by name: half the range of a format, or twice its step."""
    values, demapper = design.settings.by_key(), design.settings.demapper

    def less(*keys: str) -> Values:
        return {key: values[key] - 1 for key in keys} if values.keys() >= set(keys) else {}

    decoder = "demapper.llr_bits", "decoder.message_bits", "decoder.posterior_bits"
    coarser = with_steps(design, llr_frac=demapper.llr_frac - 1) | design.decoder.rule.rescaled(-1)
    ways = {
        "posteriors' range": less("decoder.posterior_bits"),
        "messages' range": less("decoder.message_bits"),
        "LLRs' step": less(*decoder) | coarser,
        "LLRs' range": less("demapper.llr_bits"),
        "samples' range": less("demapper.sample_bits"),
        "samples' step": less("demapper.sample_bits")
        | with_steps(design, demapper.sample_frac - 1),
        "weights' range": less("demapper.weight_bits"),
        "weights' step": less("demapper.weight_bits", "demapper.weight_frac"),
    }
    if "gains" in design.demapping.taps():
        ways["gains' range"] = less("channel.gain_bits")
        ways["gains' step"] = less("channel.gain_bits", "channel.gain_frac")
    return {name: changes for name, changes in ways.items() if changes and _built(design, changes)}


def structures(scheme: Scheme) -> list[Scheme]:
    """Every memory layout with a first guess at its other settings, smallest first."""
    found, variant = [], scheme.arithmetic.variant
    for rule, saturation in _FAMILIES:
        if saturation == "effective" and variant.overflow != "saturate":
            continue
        for message_bits in _MESSAGE_BITS:
            frac = max(message_bits - 4, 0)
            tuning = CHECK_RULES[rule].first_guess(frac)
            if "decoder.scale" in tuning:
                tuning["decoder.scale"] = round(
                    tuning["decoder.scale"] * variant.scale_divisor / 16
                )
            for guard in _GUARD_BITS:
                decoder = {
                    "arithmetic": "fixed",
                    "rule": rule,
                    "saturation": saturation,
                    "message_bits": message_bits,
                    "posterior_bits": message_bits + guard,
                }
                demapper = with_steps(scheme, llr_frac=frac) | {"demapper.llr_bits": message_bits}
                found.append(
                    with_receiver_settings(scheme, {"decoder": decoder, **demapper, **tuning})
                )
    return sorted(found, key=memory_bits)
