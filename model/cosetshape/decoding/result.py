"""What the decoder returns."""

from dataclasses import dataclass

from cosetshape.support.arrays import Flags, Integers, Numbers
from cosetshape.support.notebook import Summarized


@dataclass(frozen=True, eq=False, repr=False)
class Decoding(Summarized):
    """The decoder's result. For a single frame, the first axis is absent.

    Attributes:
        posterior: (frames, n), in codeword order and in units of 2^−`llr_frac`. Negative means 1,
            or 0 with `decoder.llr_sign = "opposite"`. int8 up to 8 bits and int16 above; float32
            and unscaled in floating point.
        iterations: int32, (frames,), or (frames, codewords) if a frame has several.
        converged: bool, of that shape. Whether the last syndrome check passed.
        costs: For a nonbinary code, the final costs of its symbols' values. Otherwise None.

    Example:
        >>> cs.simulate(cs.load_scheme("M3"), 15, 4).decoding
        <Decoding posterior: int8 (4, 648), iterations: int32 (4,), converged: bool (4,)>
    """

    shown = ("posterior", "iterations", "converged", "costs")
    posterior: Numbers
    iterations: Integers
    converged: Flags
    costs: Numbers | None = None


@dataclass(frozen=True, eq=False, repr=False)
class LayerState(Summarized):
    """One frame's state after one layer. Values are in the units of `Decoding.posterior`.

    Attributes:
        iteration: Counts from 1.
        layer: Counts from 0.
        columns: (checks, degree). Each edge's codeword position. It is −1 for the one edge that the
            first block row of a DVB code lacks, and there `q` and `messages` are 0.
        q: (checks, degree). The variable-to-check messages, q = P − R.
        messages: (checks, degree). The check-to-variable messages R, as stored.
        posterior: (n,). The posteriors of the whole codeword.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> first = cs.trace(scheme, cs.simulate(scheme, 15, 1).llr[0])[0]
        >>> first.iteration, first.layer, first.messages.shape
        (1, 0, (27, 15))
    """

    shown = ("iteration", "layer", "columns", "q", "messages", "posterior")
    iteration: int
    layer: int
    columns: Integers
    q: Numbers
    messages: Numbers
    posterior: Numbers
