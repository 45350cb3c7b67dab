"""A bench object for each core."""

from typing import Any

from cosetshape import InputError, Scheme, VectorSet
from cosetshape_cosim.benches.bench import Bench
from cosetshape_cosim.benches.decoder import DecoderBench
from cosetshape_cosim.benches.demapper import DemapperBench
from cosetshape_cosim.benches.deshaper import DeshaperBench
from cosetshape_cosim.benches.ess_shaper import EssShaperBench
from cosetshape_cosim.benches.modes.decoder import ModeDecoderBench
from cosetshape_cosim.benches.modes.receiver import ModeReceiverBench
from cosetshape_cosim.benches.modes.stand_in import UsersModeDecoder
from cosetshape_cosim.benches.modes.transmitter import ModeTransmitterBench
from cosetshape_cosim.benches.receiver import ReceiverBench
from cosetshape_cosim.benches.selectors import SELECTOR_BENCHES
from cosetshape_cosim.benches.stand_ins import StandIn, UsersDecoder, UsersDemapper
from cosetshape_cosim.benches.transmitter import TransmitterBench
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.entries import Entries
from cosetshape_hdl import (
    Decoder,
    Demapper,
    Deshaper,
    EssShaper,
    MultiModeDecoder,
    MultiModeReceiver,
    MultiModeTransmitter,
    Receiver,
    Transmitter,
)
from cosetshape_hdl.catalog import make_core, make_with
from cosetshape_hdl.core import Core

BENCHES: dict[type[Core], type[Bench[Any]]] = {
    **SELECTOR_BENCHES,
    EssShaper: EssShaperBench,
    Transmitter: TransmitterBench,
    Deshaper: DeshaperBench,
    Demapper: DemapperBench,
    Decoder: DecoderBench,
    Receiver: ReceiverBench,
    UsersDecoder: DecoderBench,
    UsersDemapper: DemapperBench,
    MultiModeDecoder: ModeDecoderBench,
    MultiModeReceiver: ModeReceiverBench,
    MultiModeTransmitter: ModeTransmitterBench,
    UsersModeDecoder: ModeDecoderBench,
}


def bench_of(core: Core) -> Bench[Any]:
    for kind in type(core).__mro__:
        if kind in BENCHES:
            return BENCHES[kind](core)
    known = ", ".join(kind.__name__ for kind in BENCHES if not issubclass(kind, StandIn))
    raise InputError(f"there is no bench for a {type(core).__name__}; allowed: {known}")


def items_for(core: Core, vectors: VectorSet) -> list[Item]:
    """Every block or frame of a vector set, as the beats of a core's streams.

    Args:
        core: The core, or the one that your design stands for.
        vectors: A set written for other hardware is refused.

    Returns:
        The items. Send a receiver's or a demapper's in order: the first ones load tables.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> items = items_for(Selector(scheme), cs.write_vectors(scheme, "golden", frames=1))
        >>> len(items), items[0].outputs[0]["index"]
        (6, 59)
    """
    bench = bench_of(core)
    if core.modes and len(vectors.modes) != len(core.modes):
        raise InputError(
            f"{vectors.folder} has {len(vectors.modes) or 'no'} modes, "
            f"and {core.scheme.set_name} has {len(core.modes)}"
        )
    pairs = (
        zip(core.modes, vectors.modes, strict=True)
        if core.modes
        else [(core.scheme, vectors.scheme)]
    )
    for own, written in pairs:
        ours, theirs = core.identity_in(own), core.identity_in(written)
        for key in sorted(ours.keys() | theirs.keys()):
            if ours.get(key) != theirs.get(key):
                raise InputError(
                    f"{vectors.folder} was written with {key} = {theirs.get(key, 'its default')}, "
                    f"and {own.name} has {ours.get(key, 'the default')}"
                )
    return bench.items(vectors)


def core_for_design(
    kind: str, scheme: Scheme | list[Scheme], entries: Entries, **options: Any
) -> Core:
    """The core that a user's design stands for."""
    stand_ins = (UsersDecoder, UsersDemapper) if isinstance(scheme, Scheme) else (UsersModeDecoder,)
    for core in stand_ins:
        if core.kind == kind.lower():
            return make_with(core, scheme, entries=entries, **options)
    return make_core(kind, scheme, **options)
