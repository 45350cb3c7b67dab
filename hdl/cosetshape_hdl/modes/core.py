# amaranth: UnusedElaboratable=no
"""What every core of a mode set has."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from cosetshape import InputError, Scheme
from cosetshape.scheme.mode_sets import in_mode
from cosetshape.scheme.scheme import as_modes
from cosetshape_hdl.core import Core, Fields, beats
from cosetshape_hdl.lib.programs import bits_for
from cosetshape_hdl.lib.rotator import Groups
from cosetshape_hdl.modes.framer import ERROR_BITS
from cosetshape_hdl.naming import short_digest

T = TypeVar("T")
_MOST_GROUPS = 32


def for_each_mode(modes: Sequence[Scheme], find: Callable[[Scheme], T]) -> list[T]:
    """What `find` gives for each mode. Its refusal gets the mode's name."""
    found = []
    for scheme in modes:
        try:
            found.append(find(scheme))
        except InputError as error:
            raise (in_mode(scheme.mode, error) if scheme.mode else error) from None
    return found


def groups_of(modes: Sequence[Scheme], kind: str) -> Groups:
    liftings = sorted({scheme.code.checks.lifting for scheme in modes})
    size = math.gcd(*liftings)
    if size < 2 or liftings[-1] > _MOST_GROUPS * size:
        raise InputError(
            f"the modes have circulants of size {', '.join(map(str, liftings))}; allowed for a {kind} "
            f"core: sizes with a common factor of at least 2, and at least 1/{_MOST_GROUPS} of the largest"
        )
    return Groups(size, liftings[-1] // size)


def require_information_first(scheme: Scheme, kind: str) -> None:
    if not np.array_equal(scheme.code.information_positions, range(scheme.code.k)):
        raise InputError(
            f"the information bits of {scheme.code.name} are not its first {scheme.code.k}; "
            f"allowed for the {kind} of a mode set: a code with its parity last"
        )


def require_beats(lengths: list[int], kind: str) -> list[int]:
    if min(lengths) < 2:
        raise InputError(
            f"a frame is a single beat; allowed for the {kind} of a mode set: 2 or more"
        )
    return lengths


def symbol_beats(scheme: Scheme) -> int:
    """A frame's QAM or BPSK symbols."""
    return beats(scheme.symbols, scheme.pam.dimensions)


def mode_bits(modes: Sequence[Scheme]) -> int:
    return bits_for(len(modes) - 1)


def mode_inputs(modes: Sequence[Scheme]) -> Fields:
    return {
        "last": (1, "The last beat of a frame"),
        "mode": (mode_bits(modes), "The frame's mode, read on its first beat"),
    }


def mode_outputs(modes: Sequence[Scheme]) -> Fields:
    errors = "1 if there is no such mode, 2 if tlast came early, 3 if late, or else 0"
    return {
        "out_mode": (mode_bits(modes), "The frame's mode, on every beat"),
        "error": (ERROR_BITS, f"On every beat: {errors}"),
    }


class MultiModeCore(Core):
    """A core whose frames each bring their mode. `scheme` is mode 0.

    Its timing depends on the mixture of modes, so `latency` and `cycles_per_item` are only bounds.
    """

    congested = True
    states_timing = False

    def __init__(self, modes: Sequence[Scheme], inputs: Fields, outputs: Fields) -> None:
        self.modes = as_modes(modes[0] if len(modes) == 1 else modes)
        super().__init__(modes[0], inputs, outputs)

    @property
    def module_name(self) -> str:
        digest = short_digest([sorted(self.identity_in(each).items()) for each in self.modes])
        return "_".join(["cosetshape", self.kind, f"modes{len(self.modes)}", digest, *self.variant])

    @property
    def cycles_per_item(self) -> int:
        return self.latency

    @property
    def mode_figures(self) -> list[dict[str, int]]:
        """For each mode, the counts that this kind of core has, by name."""
        raise NotImplementedError

    def message_bits_of(self, scheme: Scheme) -> int:
        return scheme.k
