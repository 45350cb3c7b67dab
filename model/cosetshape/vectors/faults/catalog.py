"""The lists of faults of each core, for the schemes that have them."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.coset.shaper import CosetShaper
from cosetshape.shaping.shaper import no_selector
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape.support.errors import InputError, suggestion
from cosetshape.vectors.faults.decoder.entries import AtLlrs, AtSamples
from cosetshape.vectors.faults.decoder.faults import DecoderFaults
from cosetshape.vectors.faults.decoder.results import DECISIONS, OUTPUTS
from cosetshape.vectors.faults.demapper import DemapperFaults, HiddenDemapperFaults
from cosetshape.vectors.faults.deshaper import DeshaperFaults
from cosetshape.vectors.faults.fault_list import FaultList, View
from cosetshape.vectors.faults.selector import SELECTOR_TAPS, SelectorFaults
from cosetshape.vectors.faults.sphere import (
    DeshaperTableFaults,
    ShaperFaults,
    TableFaults,
    TransmitterTableFaults,
)
from cosetshape.vectors.faults.transmitter import TransmitterFaults
from cosetshape.vectors.faults.trellis_selector import TrellisSelectorFaults

SELECTOR_FAULTS: dict[type, Callable[[Scheme, bool], FaultList]] = {
    CosetShaper: SelectorFaults,
    TrellisShaper: TrellisSelectorFaults,
}


def _selector_of(scheme: Scheme, in_transmitter: bool) -> FaultList | None:
    kinds = (SELECTOR_FAULTS.get(kind) for kind in type(scheme.shaper).__mro__)
    kind = next(filter(None, kinds), None)
    return kind(scheme, in_transmitter) if kind else None


def _selector(scheme: Scheme, sigma: float) -> list[FaultList]:
    if selector := _selector_of(scheme, in_transmitter=False):
        return [selector]
    raise no_selector(scheme.shaper.described_as)


def _in_table(kind: type[TableFaults], scheme: Scheme, sigma: float) -> list[FaultList]:
    """None, unless the scheme has a table that hardware can hold."""
    with suppress(InputError):
        return [kind(scheme, sigma)]
    return []


def _transmitter(scheme: Scheme, sigma: float) -> list[FaultList]:
    own = TransmitterFaults(scheme, sigma, _selector_of(scheme, in_transmitter=True))
    return [*_in_table(TransmitterTableFaults, scheme, sigma), own]


def _deshaper(scheme: Scheme, sigma: float) -> list[FaultList]:
    return [*_in_table(DeshaperTableFaults, scheme, sigma), DeshaperFaults(scheme, sigma)]


def _demapper(scheme: Scheme, sigma: float) -> list[FaultList]:
    scheme.demapping.require_table("a demapper's faults")
    if scheme.channel.fades or scheme.constellation.reals > 1:
        raise InputError(
            f"the scheme has {scheme.constellation.label} and channel.model = "
            f"{scheme.settings.channel.model}; allowed for a demapper's faults: QAM without fading"
        )
    return [DemapperFaults(scheme, sigma)]


def _require_message_passing(scheme: Scheme) -> None:
    if not isinstance(scheme.decoder, MessagePassing):
        raise InputError(
            f"the scheme has a {scheme.decoder.alphabet} code and decoder.algorithm = "
            f"{scheme.decoder.algorithm!r}; allowed for a decoder's faults: the layered or the "
            "flooding decoder of a binary code"
        )


def _decoder(scheme: Scheme, sigma: float) -> list[FaultList]:
    _require_message_passing(scheme)
    return [DecoderFaults(AtLlrs(scheme))]


def decoder_at_samples(scheme: Scheme, sigma: float) -> list[FaultList]:
    _require_message_passing(scheme)
    return [DecoderFaults(AtSamples(scheme, sigma))]


def _receiver(scheme: Scheme, sigma: float) -> list[FaultList]:
    if scheme.demapping.has_table:
        _demapper(scheme, sigma)
    if scheme.code.codewords > 1:
        raise InputError(
            f"a frame has {scheme.code.codewords} codewords; allowed for a receiver: one"
        )
    demapper = [HiddenDemapperFaults(scheme, sigma)] if scheme.demapping.has_table else []
    return [*decoder_at_samples(scheme, sigma), *demapper, *_deshaper(scheme, sigma)]


FAULT_LISTS: dict[str, Callable[[Scheme, float], list[FaultList]]] = {
    "selector": _selector,
    "shaper": lambda scheme, sigma: [ShaperFaults(scheme, sigma)],
    "transmitter": _transmitter,
    "demapper": _demapper,
    "decoder": _decoder,
    "deshaper": _deshaper,
    "receiver": _receiver,
}
"""By core, a function from a scheme and its demapper's σ to fault lists. It may refuse the scheme."""

COMPARABLE = {
    "selector": SELECTOR_TAPS,
    "shaper": ShaperFaults.outputs,
    "transmitter": ("symbols",),
    "demapper": ("llr",),
    "decoder": (*OUTPUTS, *DECISIONS),
    "deshaper": ("decoded",),
    "receiver": (*OUTPUTS, *DECISIONS),
}
"""The taps that a bench can compare with each core's outputs."""


def views(compared: Iterable[str], present: Iterable[str]) -> dict[str, View]:
    """Each core's view: its taps that are in `compared`, or if none is, those in `present`."""
    compared, known = set(compared), list(dict.fromkeys(sum(COMPARABLE.values(), ())))
    for name in sorted(compared - set(known)):
        raise InputError(
            f"compared tap {name!r}{suggestion(name, known)}; allowed: {', '.join(known)}"
        )
    return {
        core: View(frozenset(compared.intersection(taps) or set(present).intersection(taps)))
        for core, taps in COMPARABLE.items()
    }
