"""A bench object for each core."""

from typing import Any

from cosetshape import InputError, VectorSet
from cosetshape_cosim.benches.bench import Bench
from cosetshape_cosim.benches.decoder import DecoderBench
from cosetshape_cosim.benches.demapper import DemapperBench
from cosetshape_cosim.benches.deshaper import DeshaperBench
from cosetshape_cosim.benches.receiver import ReceiverBench
from cosetshape_cosim.benches.selectors import SELECTOR_BENCHES
from cosetshape_cosim.benches.stand_ins import StandIn, UsersDecoder, UsersDemapper
from cosetshape_cosim.benches.transmitter import TransmitterBench
from cosetshape_cosim.drivers.items import Item
from cosetshape_hdl import Decoder, Demapper, Deshaper, Receiver, Transmitter
from cosetshape_hdl.core import Core

BENCHES: dict[type[Core], type[Bench[Any]]] = {
    **SELECTOR_BENCHES,
    Transmitter: TransmitterBench,
    Deshaper: DeshaperBench,
    Demapper: DemapperBench,
    Decoder: DecoderBench,
    Receiver: ReceiverBench,
    UsersDecoder: DecoderBench,
    UsersDemapper: DemapperBench,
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
    ours, theirs = core.identity, core.identity_in(vectors.scheme)
    for key in sorted(ours.keys() | theirs.keys()):
        if ours.get(key) != theirs.get(key):
            raise InputError(
                f"{vectors.folder} was written with {key} = {theirs.get(key, 'its default')}, "
                f"and {core.scheme.name} has {ours.get(key, 'the default')}"
            )
    return bench.items(vectors)
