"""Where message bits and shaping blocks lie in a codeword."""

from dataclasses import dataclass

import numpy as np

from cosetshape.arrays import Array, frozen
from cosetshape.codes.code import Code
from cosetshape.shaping.walsh import CosetSearch


@dataclass(frozen=True, eq=False)
class Layout:
    """Codeword positions: `blocks` is (blocks, block bits), `message` has one per message bit."""

    blocks: Array
    message: Array


def block_positions(search: CosetSearch, sent: Array) -> Array:
    """Bit j of block b is sent bit (j div S)·n_s + b·S + (j mod S), for S symbols a block."""
    symbols = len(sent) // search.pam.planes
    plane, offset = np.divmod(np.arange(search.code.n), search.symbols)
    firsts = np.arange(symbols // search.symbols)[:, None] * search.symbols
    return sent[plane * symbols + firsts + offset]


def lay_out(code: Code, search: CosetSearch | None) -> Layout:
    """Shape every block that lies on information positions; message bits fill the rest."""
    information = code.information_positions
    if search is None:
        return Layout(frozen(np.empty((0, 0), np.int64)), information)
    if search.whole:
        message = np.setdiff1d(information, search.code.pivots)
        return Layout(frozen(np.arange(code.n)[None]), frozen(message))
    blocks = block_positions(search, code.sent_positions)
    blocks = blocks[np.isin(blocks, information).all(axis=1)]
    shaped = blocks[:, search.code.message_columns].ravel()
    return Layout(
        frozen(blocks), frozen(np.concatenate([shaped, np.setdiff1d(information, blocks)]))
    )
