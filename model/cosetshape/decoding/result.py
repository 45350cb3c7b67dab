"""What the decoder returns."""

from dataclasses import dataclass

from cosetshape.arrays import Array


@dataclass(frozen=True, eq=False)
class Decoding:
    """Final posteriors in codeword order, iterations run, and whether every check holds.

    A nonbinary decoder also gives the final `costs` of its symbols' values.
    """

    posterior: Array
    iterations: Array
    converged: Array
    costs: Array | None = None


@dataclass(frozen=True, eq=False)
class LayerState:
    """One frame after one layer. `iteration` counts from 1 and `layer` from 0.

    `columns`, `q` and `messages` are (checks, degree): each edge's codeword position, the value
    it brought to the check, and the R it stored. `posterior` is the whole word.
    """

    iteration: int
    layer: int
    columns: Array
    q: Array
    messages: Array
    posterior: Array
