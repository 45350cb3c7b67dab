"""The decoder plan: the one place where a decoder's settings become numbers.

The fast kernels, `identify`, the lists of faults and the RTL read the plan and never the settings.
`derive_plan` takes one decoder's settings, or arrays of them for many candidates at once.
"""

from typing import Any, NamedTuple, get_args

import numpy as np

from cosetshape.decoding.rules.magnitude import DecoderValues, MagnitudeRule, Number, Scale
from cosetshape.decoding.rules.registry import CHECK_RULES, RuleChoice, rule_groups
from cosetshape.decoding.settings import DecoderSettings, FloodingSettings, VariantSettings
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.support.settings import SettingGroup, Settings

STOP_TESTS = get_args(VariantSettings.model_fields["stop_test"].annotation)


class Limits(NamedTuple):
    low: Number
    high: Number

    @property
    def largest(self) -> Number:
        """The largest magnitude within the limits."""
        return select(self.high > -self.low, self.high, -self.low)


class StopRule(NamedTuple):
    """When the syndrome is checked, and on what. The fields are the settings of these names."""

    early_stop: bool
    check_first: bool
    zero_fails: bool
    stop_test: str

    @classmethod
    def of(cls, settings: DecoderValues) -> "StopRule":
        rule = cls._make(settings[name] for name in cls._fields)
        return rule._replace(check_first=rule.check_first and rule.early_stop)


class DecoderPlan(NamedTuple):
    """A decoder's limits, check rule, schedule and stop rule.

    P is a posterior, R a stored message, q = P − R, a = |q|, and r a new check-to-variable message.
    Values are in units of 2^−`frac`. In floating point, P and q have no limits.
    """

    fixed_point: bool
    frac: int
    posterior: Limits
    finite: Limits
    """A sum outside this range becomes P's limit. It is narrower than `posterior` only if `sticky`."""
    q: Limits
    """The range of any q. Unless it is `wide_q`, a finite P gives a q within `finite`."""
    check_input: Limits
    """q is clamped to these before its magnitude is taken."""
    message: Limits
    wraps: Number
    """Sums wrap around instead of saturating."""
    sticky: Number
    """A posterior at its limit is infinite, and subtracting R does not change it."""
    absorbs: Number
    """Nor does adding r."""
    wide_q: Number
    """q is the exact difference, not cut to the posterior's width."""
    abs_wraps: Number
    """The most negative q has no positive counterpart, and gives a = 0."""
    stores_effective: Number
    """The stored message is R = new P − q, instead of r."""
    adds_unclipped: Number
    """r joins the posterior whole, and only R is clamped to `message`."""
    opposite_sign: Number
    """A positive value stands for 1."""
    negates_llr: Number
    rule: MagnitudeRule
    flooding: Number
    parallel_layers: Number
    """The checks of a layer do not see each other's updates."""
    sums_stepwise: Number
    """A flooding decoder limits its sum like a posterior after each message, not just at the end."""
    q_scale: Scale
    """The scale that a flooding decoder applies to q, from iteration 2 on."""
    self_corrects: Number
    """A q whose sign differs from that of the iteration before becomes 0."""
    remembers_first_q: Number
    """Self-correction compares with iteration 1's q, the LLR, too."""
    iterations: int
    stop: StopRule


def select(condition: Number, chosen: Any, otherwise: Any) -> Any:
    """`np.where` that also takes a scalar condition, and selects limits and scales field by field."""
    if not isinstance(condition, np.ndarray):
        return chosen if condition else otherwise
    if isinstance(chosen, Limits | Scale | MagnitudeRule):
        return type(chosen)(
            *(select(condition, *pair) for pair in zip(chosen, otherwise, strict=True))
        )
    return np.where(condition, chosen, otherwise)


def _word_limits(bits: Number, has_most_negative: Number) -> Limits:
    high = (1 << bits - 1) - 1
    return Limits(-high - has_most_negative, high)


def _intersection(first: Limits, second: Limits) -> Limits:
    low, high = first
    return Limits(
        select(low > second.low, low, second.low), select(high < second.high, high, second.high)
    )


def _magnitude_rule(settings: DecoderValues) -> MagnitudeRule:
    rule = MagnitudeRule()
    for name, kind in CHECK_RULES.items():
        if np.any(chosen := settings["rule"] == name):
            rule = select(chosen, kind.in_numbers(settings), rule)
    return rule


def setting_groups() -> list[type[SettingGroup]]:
    """The groups of settings that a plan is derived from, except `decoder.algorithm`."""
    return [RuleChoice, DecoderSettings, VariantSettings, FloodingSettings, *rule_groups()]


def default_settings() -> dict[str, Any]:
    fields = (each for group in setting_groups() for each in group.model_fields.items())
    return {"algorithm": "layered"} | {name: field.default for name, field in fields}


def plan_of(settings: Settings) -> DecoderPlan:
    """The plan of a scheme's decoder."""
    frac = {"llr_frac": settings.of(DemapperSettings).llr_frac}
    return derive_plan(default_settings() | settings.section_values("decoder") | frac)


def derive_plan(settings: DecoderValues) -> DecoderPlan:
    """The plan for `settings`, which has every key. The LLR format and stop rule cannot be arrays."""
    span, overflow, clip = settings["range"], settings["overflow"], settings["clip"]
    posterior = _word_limits(settings["posterior_bits"], span != "symmetric")
    message = _word_limits(settings["message_bits"], span == "twos-complement")
    absorbs, wide = overflow == "absorbing", settings["difference"] == "wide"
    sticky, given = absorbs | (overflow == "sticky"), settings["sticky_limit"]
    limit = select(given, given, posterior.high // 2)
    finite = select(sticky, Limits(-limit, limit), posterior)
    q = select(wide, Limits(posterior.low - message.high, posterior.high - message.low), posterior)
    abs_wraps = (
        (settings["abs"] == "wraps") & (span != "symmetric") & (settings["difference"] != "wide")
    )
    unclipped = Limits(q.low + abs_wraps, q.high)
    signed_input = select(clip == "signed-input", _intersection(unclipped, message), unclipped)
    check_input = select(clip == "input", Limits(-message.high, message.high), signed_input)
    check_input = select(absorbs, _intersection(check_input, finite), check_input)
    clips_stored, factor = settings["saturation"] == "clip-stored", settings["variable_scale"]
    plan = DecoderPlan(
        fixed_point=True,
        frac=settings["llr_frac"],
        posterior=posterior,
        finite=finite,
        q=q,
        check_input=check_input,
        message=message,
        wraps=overflow == "wrap",
        sticky=sticky,
        absorbs=absorbs,
        wide_q=wide,
        abs_wraps=abs_wraps,
        stores_effective=settings["saturation"] == "effective",
        adds_unclipped=clips_stored & (check_input.largest > message.high),
        opposite_sign=settings["llr_sign"] == "opposite",
        negates_llr=settings["llr_sign"] == "opposite-input",
        rule=_magnitude_rule(settings),
        flooding=settings["algorithm"] == "flooding",
        parallel_layers=settings["block_rows"] == "parallel",
        sums_stepwise=settings["flooding_sum"] == "stepwise",
        q_scale=Scale.of(settings, settings["scale_divisor"] if factor is None else factor),
        self_corrects=settings["self_correction"] != "none",
        remembers_first_q=settings["self_correction"] == "from-llr",
        iterations=settings["iterations"],
        stop=StopRule.of(settings),
    )
    if settings["arithmetic"] == "fixed":
        return plan
    return _in_floating_point(plan, CHECK_RULES[settings["rule"]].largest_float_message)


def _in_floating_point(plan: DecoderPlan, largest_message: float) -> DecoderPlan:
    any_value, message = Limits(-np.inf, np.inf), Limits(-largest_message, largest_message)
    return plan._replace(
        fixed_point=False,
        posterior=any_value,
        finite=any_value,
        q=any_value,
        check_input=message,
        message=message,
        wraps=False,
        sticky=False,
        absorbs=False,
        wide_q=False,
        abs_wraps=False,
        stores_effective=False,
        adds_unclipped=False,
        sums_stepwise=False,
    )
