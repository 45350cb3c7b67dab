"""Where message bits and shaping blocks lie in a codeword."""

from dataclasses import dataclass

import numpy as np

from cosetshape.arrays import Array, frozen
from cosetshape.codes.code import Code
from cosetshape.errors import InputError
from cosetshape.shaping.walsh import CosetSearch


@dataclass(frozen=True, eq=False)
class Layout:
    """Codeword positions: `blocks` is (blocks, block bits), `message` has one per message bit."""

    blocks: Array
    message: Array


def block_positions(search: CosetSearch, symbols: int) -> Array:
    """Bit j of block b lies at (j div S)·symbols + b·S + (j mod S), for S symbols a block."""
    plane, offset = np.divmod(np.arange(search.code.n), search.symbols)
    firsts = np.arange(symbols // search.symbols)[:, None] * search.symbols
    return plane * symbols + firsts + offset


def lay_out(code: Code, search: CosetSearch | None) -> Layout:
    """Shape every block that lies on information positions; message bits fill the rest."""
    information = code.information_positions
    if search is None:
        return Layout(frozen(np.empty((0, 0), np.int64)), information)
    symbols = code.n // search.pam.planes
    blocks = block_positions(search, symbols)
    blocks = blocks[np.isin(blocks, information).all(axis=1)]
    if not len(blocks):
        needed = (search.pam.amplitude_planes - 1) * symbols + search.symbols
        raise InputError(
            f"shaping.code = {search.code.name!r} fits no block in {code.name}: a block needs "
            f"{search.symbols} of the {symbols} symbols and information bits up to position "
            f"{needed}, and the code has {code.k}; allowed: a higher rate, a longer code "
            "or a smaller modulation.qam"
        )
    shaped = blocks[:, search.code.message_columns].ravel()
    return Layout(
        frozen(blocks), frozen(np.concatenate([shaped, np.setdiff1d(information, blocks)]))
    )
