"""The floor that cycles of weight-2 columns give a nonbinary link, and labels that lower it."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

import cosetshape as cs
from cosetshape.codes.families.nonbinary.symbols import FieldMatrix
from cycle_bound import CycleBound, spectrum, symbols_of
from cycles import Cycles, codewords_on, short_cycles


def worst_cycle(bound: CycleBound, cycles: Sequence[Cycles], matrix: FieldMatrix) -> list[int]:
    """The block columns of the cycle whose words cost most frames."""
    worst = 0.0, []
    for each, values in (codewords_on(each, matrix) for each in cycles):
        if len(values):
            fers = each.copies * bound.pairwise(each.columns[:, None], values).sum(axis=1)
            worst = max(worst, (fers.max(), each.columns[fers.argmax()].tolist()))
    return worst[1]


def relabelings(
    bound: CycleBound, cycles: Sequence[Cycles], matrix: FieldMatrix
) -> Iterator[tuple[tuple[int, int, int], FieldMatrix]]:
    """Change the one label on the worst cycle that helps most, again and again while one does.

    The last columns keep theirs, so that they can still carry the parity.
    """
    rows, columns = matrix.labels.shape
    while True:
        best = 0.0, None
        for column in sorted(set(worst_cycle(bound, cycles, matrix)) & set(range(columns - rows))):
            through = [
                each.only(np.flatnonzero((each.columns == column).any(1))) for each in cycles
            ]
            before, row = bound.fer(through, matrix), int(matrix.labels[:, column].argmax())
            for label in range(1, 1 << matrix.bits):
                changed = replace(matrix, labels=matrix.labels.copy())
                changed.labels[row, column] = label
                if (saved := before - bound.fer(through, changed)) > best[0]:
                    best = saved, ((row, column, label), changed)
        if best[1] is None:
            return
        yield best[1]
        matrix = best[1][1]


def report(scheme: cs.Scheme, snr_db: float, longest: int, changes: int) -> None:
    matrix = symbols_of(scheme).matrix
    bound, cycles = CycleBound(scheme, snr_db), short_cycles(matrix, longest)
    print("symbols      cycles  their FER")
    for each in cycles:
        length, count = each.columns.shape[1], each.copies.sum()
        print(f"{length:7} {count:11.0f}  {bound.fer([each], matrix):.1e}")
    lightest = list(spectrum(cycles, matrix).items())[:5]
    print("lightest words:", ", ".join(f"{count} of {bits} bits" for bits, count in lightest))
    print("worst cycle's block columns:", *worst_cycle(bound, cycles, matrix))
    print(f"FER {bound.fer(cycles, matrix):.1e}")
    for _, (change, changed) in zip(
        range(changes), relabelings(bound, cycles, matrix), strict=False
    ):
        print(f"with (row, column, label) = {change}: FER {bound.fer(cycles, changed):.1e}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheme", help="A preset or scheme file with a nonbinary code.")
    parser.add_argument("--snr", type=float, required=True, help="Es/N0 in dB.")
    parser.add_argument(
        "--longest", type=int, default=12, choices=range(2, 31), metavar="N", help="In symbols."
    )
    parser.add_argument("--relabel", type=int, default=0, metavar="N", help="Change N labels.")
    given = parser.parse_args()
    try:
        report(cs.load_scheme(given.scheme), given.snr, given.longest, given.relabel)
    except cs.InputError as error:
        parser.error(str(error))
