"""A complete decoder (candidate, stop rule, iteration limit), and its conversion to and from settings."""

from contextlib import suppress
from dataclasses import dataclass

from cosetshape.decoding.ensemble.candidates import (
    CHOICES,
    Candidates,
    Lists,
    candidate_of,
    values_of,
)
from cosetshape.decoding.plan import StopRule, default_settings
from cosetshape.identify.trials.stops import STOP_RULES, stop_rule_of, stop_values
from cosetshape.matrices.address_table import block_row_count
from cosetshape.scheme.building import with_receiver
from cosetshape.scheme.keys import validate
from cosetshape.scheme.profiles import PROFILES
from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Settings, Values

DEFAULT_LIMIT = default_settings()["iterations"]


def with_decoder(settings: Settings, decoder: Values) -> SchemeSettings:
    """The settings with their section `decoder` replaced. Keys that it lacks get their defaults."""
    kept = {k: v for k, v in settings.by_key().items() if not k.startswith("decoder.")}
    return validate(kept | decoder)


def with_block_stride(values: Values, scheme: Scheme) -> Values:
    """The values plus the row stride that `block_rows` implies, since a candidate always has one."""
    if values.get("decoder.block_rows", "none") == "none":
        return values
    return values | {"decoder.row_stride": block_row_count(scheme.code.checks)}


@dataclass(frozen=True, eq=False)
class Decoder:
    candidate: Candidates
    stop: StopRule
    limit: int

    @classmethod
    def of(cls, values: Values, lists: Lists) -> "Decoder":
        own = {key: value for key, value in values.items() if key.startswith("decoder.")}
        if own.get("decoder.algorithm", "layered") not in CHOICES["algorithm"]:
            own = {}
        limit = own.get("decoder.iterations", DEFAULT_LIMIT)
        return cls(candidate_of(own, lists), stop_rule_of(own), limit)

    @property
    def rule_number(self) -> int:
        return STOP_RULES.index(self.stop)

    @property
    def negated(self) -> bool:
        return bool(self.candidate["negated"][0])

    def values(self, lists: Lists) -> Values:
        stopping = stop_values(self.stop) | {"decoder.iterations": self.limit}
        return values_of(self.candidate, lists) | stopping

    def scheme(self, base: Scheme, lists: Lists) -> Scheme:
        return with_receiver(base, with_decoder(base.settings, self.values(lists)))


def profile_decoders(scheme: Scheme, lists: Lists) -> list[tuple[str, Decoder]]:
    """The decoders of the profiles that were checked against the real one and accept this code."""
    decoders = []
    for name, profile in PROFILES.items():
        with suppress(InputError):
            values = profile.settings(scheme.settings)
            variants = [values] if profile.run_against else []
            # The user may have negated the LLRs for such a decoder, which cancels its own negation.
            if variants and values.get("decoder.llr_sign") == "opposite-input":
                variants.append(values | {"decoder.llr_sign": "standard"})
            decoders += [(name, Decoder.of(each, lists)) for each in variants]
    return decoders
