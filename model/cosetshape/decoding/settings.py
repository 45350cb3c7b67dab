"""The keys of the section `decoder` that do not belong to one check rule.

The defaults give cosetshape's own arithmetic. The other values reproduce third-party decoders.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from cosetshape.support.arrays import largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, flag, one_of, whole

LARGEST_DIVISOR = 1024


def whole_numbers(value: Any) -> Any:
    """A list of them, which on a command line may lack its brackets."""
    if isinstance(value, str):
        value = [int(word) for word in value.replace(",", " ").split()]
    is_list = isinstance(value, list | tuple) and value
    if value is not None and not (is_list and all(type(x) is int and x >= 0 for x in value)):
        raise ValueError
    return value


class DecoderSettings(SettingGroup):
    section = "decoder"
    arithmetic: Literal["fixed", "float"] = one_of("fixed", "float")
    message_bits: int = whole(6, 2, 16)
    posterior_bits: int = whole(8, 2, 16)
    saturation: Literal["effective", "plain", "clip-stored"] = one_of(
        "effective", "plain", "clip-stored"
    )
    iterations: int = whole(50, 1, 10_000)
    early_stop: bool = flag(True)


class VariantSettings(SettingGroup):
    section = "decoder"
    range: Literal["symmetric", "twos-complement", "mixed"] = one_of(
        "symmetric", "twos-complement", "mixed"
    )
    overflow: Literal["saturate", "sticky", "wrap", "absorbing"] = one_of(
        "saturate", "sticky", "wrap", "absorbing"
    )
    sticky_limit: int | None = whole(None, 1, 32766)
    difference: Literal["saturated", "wide"] = one_of("saturated", "wide")
    abs: Literal["exact", "wraps"] = one_of("exact", "wraps")
    clip: Literal["input", "output", "signed-input"] = one_of("input", "output", "signed-input")
    rounding: Literal["floor", "nearest", "shifts"] = one_of("floor", "nearest", "shifts")
    scale_divisor: int = whole(16, 1, LARGEST_DIVISOR)
    llr_sign: Literal["standard", "opposite", "opposite-input"] = one_of(
        "standard", "opposite", "opposite-input"
    )
    row_stride: int = whole(1, 1, 1 << 20)
    block_rows: Literal["none", "serial", "parallel"] = one_of("none", "serial", "parallel")
    skip_layers: bool = flag(False)
    layer_order: Annotated[tuple[int, ...] | None, BeforeValidator(whole_numbers)] = Field(
        default=None,
        description="each layer's number once, in the order of the visits, such as [0,2,1]",
    )
    check_first: bool = flag(False)
    zero_fails: bool = flag(False)
    stop_test: Literal["after", "during", "read"] = one_of("after", "during", "read")

    @property
    def has_infinity(self) -> bool:
        return self.overflow in ("sticky", "absorbing")

    def check(self, settings: Settings) -> None:
        if self.rounding == "shifts" and self.scale_divisor.bit_count() != 1:
            raise InputError(
                f"decoder.scale_divisor = {self.scale_divisor}; "
                "allowed with decoder.rounding = shifts: a power of two"
            )
        ranges = {"saturate": [], "wrap": ["twos-complement", "mixed"]}.get(
            self.overflow, ["symmetric"]
        )
        if ranges and self.range not in ranges:
            raise InputError(
                f"decoder.range = {self.range}; "
                f"allowed with decoder.overflow = {self.overflow}: {', '.join(ranges)}"
            )
        if self.overflow == "absorbing" and self.difference == "wide":
            raise InputError(
                "decoder.difference = wide; allowed with decoder.overflow = absorbing: saturated"
            )
        infinity = largest_magnitude(settings.of(DecoderSettings).posterior_bits)
        if self.sticky_limit and not (self.has_infinity and self.sticky_limit < infinity):
            raise InputError(
                f"decoder.sticky_limit = {self.sticky_limit}; allowed: less than the largest "
                f"posterior, {infinity}, and only with decoder.overflow = sticky or absorbing"
            )


class FloodingSettings(SettingGroup):
    section = "decoder"
    variable_scale: int | None = whole(None, 1, LARGEST_DIVISOR)
    flooding_sum: Literal["exact", "stepwise"] = one_of("exact", "stepwise")
    self_correction: Literal["none", "from-llr", "from-messages"] = one_of(
        "none", "from-llr", "from-messages"
    )

    def check(self, settings: Settings) -> None:
        require_scale("decoder.variable_scale", self.variable_scale or 1, settings)


def require_scale(key: str, scale: int, settings: Settings) -> None:
    divisor = settings.of_or_default(VariantSettings).scale_divisor
    if scale > divisor:
        raise InputError(f"{key} = {scale}; allowed: a whole number from 1 to {divisor}")


class FineScaleSettings(SettingGroup):
    """What a binary code's normalized min-sum has beyond its one `scale`."""

    section = "decoder"
    rounding_constant: int = whole(0, 0, LARGEST_DIVISOR - 1)
    layer_scales: tuple[int, ...] | None = Field(
        None, description="a scale for each layer, such as [12,12,14,16]"
    )

    @field_validator("layer_scales", mode="before")
    @classmethod
    def _scales(cls, value: Any) -> Any:
        if (scales := whole_numbers(value)) and 0 in scales:
            raise ValueError
        return scales

    def check(self, settings: Settings) -> None:
        variant = settings.of_or_default(VariantSettings)
        if self.rounding_constant >= (variant.scale_divisor if variant.rounding == "floor" else 1):
            raise InputError(
                f"decoder.rounding_constant = {self.rounding_constant}; allowed: less than "
                f"decoder.scale_divisor = {variant.scale_divisor}, and only with decoder.rounding = floor"
            )
        for layer, scale in enumerate(self.layer_scales or ()):
            require_scale(f"decoder.layer_scales[{layer}]", scale, settings)
