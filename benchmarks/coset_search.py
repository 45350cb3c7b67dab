"""The Walsh–Hadamard selector against compiled brute force, on one thread."""

from functools import partial

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

import cosetshape as cs
from cosetshape.shaping.coset.reference import amplitude_words
from cosetshape.shaping.coset.shaper import require_coset
from cosetshape.support.arrays import Integers
from timing import medians, timed


@numba.njit
def brute_force(blocks: Integers, rows: Integers, energies: Integers) -> Integers:
    """Visit the candidates in Gray order and add up each one's symbol energies."""
    winners = np.zeros(len(blocks), np.int64)
    for number in range(len(blocks)):
        symbols, least = blocks[number].copy(), 1 << 30
        for step in range(1 << len(rows)):
            if step:
                symbols ^= rows[trailing_zeros(step)]
            energy, index = 0, step ^ step >> 1
            for symbol in symbols:
                energy += energies[symbol]
            if energy < least or (energy == least and index < winners[number]):
                least, winners[number] = energy, index
    return winners


def report(preset: str, fast_blocks: int, slow_blocks: int) -> None:
    scheme = cs.load_scheme(preset)
    search = require_coset(scheme.shaper).search
    code, pam = search.code, search.pam
    blocks = np.random.default_rng(0).integers(0, 2, (fast_blocks, code.n), dtype=np.uint8)
    words = amplitude_words(search, blocks[:slow_blocks])
    slow = partial(brute_force, words, amplitude_words(search, code.generator), pam.energies)
    fast = partial(cs.select, scheme, blocks)
    assert (slow() == fast().index[:slow_blocks]).all()
    seconds = medians({"fast": timed(fast, fast_blocks), "slow": timed(slow, slow_blocks)}, 21)
    print(
        f"{code.name}: {seconds['fast'] * 1e6:.3g} µs a block, "
        f"brute force {seconds['slow'] * 1e6:.4g} µs, ratio {seconds['slow'] / seconds['fast']:.0f}"
    )


if __name__ == "__main__":
    report("M3", 65536, 1024)
    report("M5", 512, 4)
