"""A binary linear code: its checks, its information positions and its encoder."""

import copy
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.codes.encoder import plan_encoder, solve_parity
from cosetshape.codes.rate_matching import RateMatching, punctured_or_repeated
from cosetshape.codes.settings import CodeSettings
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.modem.pam import PamSettings
from cosetshape.simd.slices import Slices, slice_bits, unslice_bits
from cosetshape.simd.xor_program import XorProgram
from cosetshape.support.arrays import Bits, Integers, as_bits, frozen
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Kind
from cosetshape.support.ranges import abridged_ranges, format_ranges, parse_ranges
from cosetshape.support.settings import Settings, Values


class CodeMatrix(NamedTuple):
    """A code's checks and punctured columns, with notes on reading them."""

    name: str
    checks: ParityChecks
    punctured: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


class Code(Kind):
    """An [n, k] code. A family of codes is a subclass with `names` and `given_matrix`.

    Parity bits take the last columns that can carry them. The `reserved` columns are used for
    parity only if the others do not suffice, last ones first. Punctured columns are in the codeword
    but not sent. Known (shortened or filler) bits are not counted in k or `information_positions`.
    """

    names: ClassVar[Collection[str]] = ()
    alphabet: ClassVar[str] = "binary"
    stands_alone: ClassVar[bool] = True
    """Whether each of its names is also a scheme, in BPSK."""
    usual_settings: ClassVar[Values] = {}
    """Default settings of other stages for this family. They override a preset, but not the user."""
    plain_names: ClassVar[Collection[str]] = ()
    """The names to which `usual_settings` do not apply, since they were released without them."""
    shaped_settings: ClassVar[Values] = {}
    """Further defaults, for a scheme with shaping."""
    fills_last_symbol: ClassVar[bool] = False
    """Whether its standard repeats bits to fill a symbol, so that no length is refused."""
    codewords = 1
    """Codewords a frame. n and k cover all of them, while `checks` describes one."""
    rate_matched = False
    """Whether the code is shortened, repeated or otherwise rate-matched beyond `punctured`."""

    def __init__(self, matrix: CodeMatrix, reserved: Sequence[int] = ()) -> None:
        self.matrix, self.reserves_positions = matrix, bool(reserved)
        self.name, self.checks, self.notes = matrix.name, matrix.checks, matrix.notes
        self.n = self.codewords * self.checks.length
        self.punctured = frozen(np.array(matrix.punctured, np.int64))
        sent = np.setdiff1d(np.arange(self.n), self.punctured)
        self.rate_matching = RateMatching(self.n, (sent,), known=sent[:0])
        information, self.encoder = self.plan(reserved)
        self.information_positions = self._systematic_positions = frozen(information)
        self.k = len(information)
        if not self.k:
            raise InputError(
                f"{self.name} leaves no information bit: its rank equals its {self.n} columns. "
                "If the matrix is transposed, change code.transpose"
            )

    def plan(self, reserved: Sequence[int]) -> tuple[Integers, XorProgram]:
        free = np.setdiff1d(np.arange(self.n), np.array(reserved, np.int64)).tolist()
        return plan_encoder(self.checks, free[::-1], list(reserved)[::-1])

    @property
    def single(self) -> "Code":
        """The code of one codeword, which is what a decoder is built for."""
        return self

    @property
    def sent_positions(self) -> Integers:
        return self.rate_matching.sent

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        """The family's matrix for these settings, before `code.punctured` is applied."""
        raise NotImplementedError

    @classmethod
    def punctured_matrix(cls, settings: Settings) -> CodeMatrix:
        matrix, ranges = cls.given_matrix(settings), settings.of(CodeSettings).punctured
        punctured, length = set(matrix.punctured), matrix.checks.length
        if ranges:
            for columns in parse_ranges(ranges):
                if columns.stop > length:
                    raise InputError(f"code.punctured = {ranges!r}; allowed: 0 to {length - 1}")
                punctured.update(columns)
        if len(punctured) == length:
            raise InputError(f"every column of {matrix.name} is punctured")
        return matrix._replace(punctured=tuple(sorted(punctured)))

    @classmethod
    def build(cls, settings: Settings) -> "Code":
        return planned(cls, cls.punctured_matrix(settings))._resized(settings)  # type: ignore[arg-type]

    def matched(self, matching: RateMatching) -> "Code":
        """The same matrix and encoder under another rate matching."""
        code = copy.copy(self)
        code.rate_matching, code.rate_matched = matching, True
        code.information_positions = frozen(
            np.setdiff1d(self._systematic_positions, matching.known)
        )
        code.k = len(code.information_positions)
        return code

    def _resized(self, settings: Settings) -> "Code":
        """Apply the size settings: shorten the last information bits, puncture or repeat, then pad."""
        own, modulation = settings.of(CodeSettings), settings.of(PamSettings)
        k = own.shortened_to(self.k, self.name)
        known = self.information_positions[k:]
        unknown = np.setdiff1d(self.sent_positions, known)
        if not len(unknown):
            raise InputError(f"every column of {self.name} is punctured or known")
        fill = 0
        by_hand = own.sent_bits or own.padding or own.punctured
        fills = self.fills_last_symbol and settings.text("modulation.constellation") == "qam"
        if fills and not by_hand and len(unknown) % modulation.pam.planes:
            fill = -len(unknown) % modulation.bits
        if not (own.message_bits or own.sent_bits or own.padding or fill):
            return self
        count = own.sent_bits if isinstance(own.sent_bits, int) else len(unknown) + fill
        sent = punctured_or_repeated(unknown, self.information_positions, count)
        padded = np.pad(sent, (0, own.padding or 0), constant_values=self.n)
        code = self.matched(RateMatching(self.n, (padded,), known))
        if fill:
            code.notes += (
                f"the first {fill} bits are sent again, to fill the last {modulation.label} symbol",
            )
        return code

    def reached_checks(self) -> ParityChecks:
        """The checks without the trailing layers that give a decoder no information.

        Such a layer has in each check a parity bit that is not sent and is in no other check.
        """
        checks, idle = self.checks, np.zeros(self.n, bool)
        idle[np.setdiff1d(self.rate_matching.unsent, self.information_positions)] = True
        idle &= np.bincount(checks.columns, minlength=self.n) == 1
        rows = np.repeat(np.arange(checks.count), np.diff(checks.starts))
        last = np.setdiff1d(rows, rows[idle[checks.columns]]).max(initial=0)
        layers = int(last) // checks.lifting + 1
        if (count := layers * checks.lifting) == checks.count:
            return checks
        return replace(
            checks,
            starts=checks.starts[: count + 1],
            columns=checks.columns[: checks.starts[count]],
            base=None if checks.base is None else checks.base[:layers],
        )

    def covering(self, blocks: Integers) -> "Code":
        """The same code with as many rows of `blocks` as possible on information positions.

        A built-in code keeps its own information positions.
        """
        return self

    def encode(self, information: ArrayLike) -> Bits:
        """Encode systematically.

        Args:
            information: Bits, (k,) or (frames, k). They go to `information_positions`.

        Returns:
            Bits, (n,) or (frames, n).

        Example:
            >>> cs.load_scheme("M3").code.encode([1] * 486).shape
            (648,)
        """
        bits, single = as_bits(information, self.k, "information")
        codewords = unslice_bits(self.add_parity(self.placed(bits)), len(bits))
        return codewords[0] if single else codewords

    def placed(self, information: Bits) -> Slices:
        """Bit-sliced words with (frames, k) bits in the information positions, and zeros between."""
        sliced = slice_bits(information)
        word = np.zeros((self.n, sliced.shape[1]), np.uint64)
        word[self.information_positions] = sliced
        return word

    def add_parity(self, word: Slices) -> Slices:
        """Complete bit-sliced words that are zero outside the information positions."""
        return self.encoder.run(word)

    def encode_reference(self, information: Bits) -> Bits:
        word = np.zeros(self.n, np.uint8)
        word[self.information_positions] = information
        systematic = self._systematic_positions
        return solve_parity(self.checks, systematic, word[systematic])

    @property
    def nominal_rate(self) -> Fraction:
        """The rate by which a standard selects the constellation's radii and the interleaver."""
        return Fraction(self.k, len(self.sent_positions))

    @property
    def stand_ins(self) -> dict[str, str]:
        return {}

    def structure(self) -> dict[str, int]:
        checks = self.checks
        sizes = {"checks": checks.count, "edges": len(checks.columns), "lifting": checks.lifting}
        return {"field": 2, **sizes}

    def summary(self) -> dict[str, object]:
        """For `info --json`."""
        return {
            "name": self.name,
            "n": self.n,
            "k": self.k,
            **self.structure(),
            "punctured": self.punctured.tolist(),
            "information_positions": self.information_positions.tolist(),
            **({"rate_matching": self.rate_matching.summary()} if self.rate_matched else {}),
        }

    def facts(self) -> dict[str, str]:
        sizes = self.structure()
        rank = self.n - len(self._systematic_positions)
        kind = f"of rank {rank}" if sizes["field"] == 2 else f"over GF({sizes['field']})"
        checks = f"{sizes['checks']} {kind}, {sizes['edges']} edges"
        if sizes["lifting"] > 1:
            checks += f", circulants of size {sizes['lifting']}"
        facts = {"code": f"{self.name} [{self.n}, {self.k}]", "checks": checks}
        if len(self.punctured):
            facts["punctured"] = abridged_ranges(self.punctured.tolist())
        if self.rate_matched:
            facts["rate matching"] = str(self.rate_matching)
        return facts | {
            "information positions": abridged_ranges(self.information_positions.tolist())
        }

    def identity(self) -> Values:
        return {"code.punctured": format_ranges(self.punctured.tolist()) or None}


@lru_cache(maxsize=32)
def planned(family: type[Code], matrix: CodeMatrix, reserved: tuple[int, ...] = ()) -> Code:
    """Construct a code, with caching: planning an encoder is slow, and sweeps reuse one code."""
    return family(matrix, reserved)
