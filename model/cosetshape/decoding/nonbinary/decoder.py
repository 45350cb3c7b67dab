"""Row-layered decoding of a nonbinary code, from a cost for each value of each code symbol."""

import numpy as np

from cosetshape.channels.received import Received
from cosetshape.codes.code import Code
from cosetshape.codes.families.nonbinary.code import SymbolCode
from cosetshape.decoding.nonbinary import fast, reference
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.bp import BeliefPropagation
from cosetshape.decoding.rules.normalized_min_sum import NormalizedMinSum
from cosetshape.decoding.rules.offset_min_sum import OffsetMinSum
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.demapping.symbol_costs import SymbolDemapper, costs_of_runs
from cosetshape.support.arrays import Numbers, largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine, is_reference
from cosetshape.support.settings import Settings
from cosetshape.support.taps import Tap


class NonbinaryLayered(Schedule):
    algorithm, alphabet = "layered", "nonbinary"
    recommended_bits_and_frac = 7, 2

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        assert isinstance(code, SymbolCode)
        self._symbols, self._llr_bits = code.symbols, settings.of(DemapperSettings).llr_bits
        exact = isinstance(rule, BeliefPropagation) and not self.arithmetic.fixed
        if not (exact or isinstance(rule, OffsetMinSum | NormalizedMinSum)):
            raise InputError(
                f"decoder.rule = {rule.name!r} in {self.arithmetic.settings.arithmetic} point; "
                f"allowed with {code.name}: offset-min-sum, normalized-min-sum, "
                "or decoder.arithmetic = 'float' with bp"
            )
        if self.arithmetic.settings.saturation == "clip-stored":
            raise InputError(
                f"decoder.saturation = clip-stored; allowed with {code.name}: effective, plain"
            )
        if code.symbols.whole_symbols and settings.text("modulation.bit_map") != "planes":
            raise InputError(
                "modulation.bit_map would split code symbols across PAM symbols; "
                "allowed: planes, or modulation.symbol_map = by-plane"
            )

    @property
    def reference_seconds(self) -> float:
        matrix, values = self._symbols.matrix, self._symbols.order
        return np.count_nonzero(matrix.labels) * values * (6e-6 + 1e-9 * values * matrix.lifting)

    def decode_reference(self, soft: Numbers) -> Decoding:
        return reference.decode_frames(self._symbols, self.rule, soft)

    def decode(self, soft: Numbers) -> Decoding:
        return fast.decode_frames(self._symbols, self.rule, soft)

    @property
    def soft_length(self) -> int:
        return self._symbols.order * self._symbols.length

    def soft_input(
        self, llr: Numbers, demapper: Demapper, received: Received, engine: Engine
    ) -> Numbers:
        """The costs of value 0 of every symbol, then those of value 1, and so on."""
        symbols, whole = self._symbols, self._symbols.whole_symbols
        costs = np.empty((len(llr), symbols.order, symbols.length), llr.dtype)
        if whole:
            by_symbol = SymbolDemapper.like(demapper, symbols.order)
            demap = by_symbol.demap_reference if is_reference(engine) else by_symbol.demap
            costs[:, :, :whole] = demap(received).reshape(len(llr), symbols.order, whole)
        limit = largest_magnitude(self._llr_bits) if demapper.fixed else np.inf
        for frame, bits in zip(costs, llr, strict=True):
            runs = bits[symbols.positions[:, whole:]].astype(
                np.int32 if demapper.fixed else np.float32
            )
            frame[:, whole:] = np.minimum(costs_of_runs(runs), limit)
        return costs.reshape(len(llr), self.soft_length)

    def taps(self) -> dict[str, Tap]:
        frac, words = self.arithmetic.frac, self.soft_length
        axes = {"value": range(self._symbols.order), "symbol": range(self._symbols.length)}
        table = Tap(self._llr_bits - 1, 0, frac=frac, axes={"value": axes["value"]})
        posterior_bits = self.arithmetic.settings.posterior_bits
        return {
            **({"symbol_table": table} if self._symbols.whole_symbols else {}),
            "symbol_cost": Tap(self._llr_bits - 1, words, frac=frac, axes=axes),
            "symbol_posterior": Tap(posterior_bits - 1, words, frac=frac, axes=axes),
        }

    def tap_values(self, soft: Numbers, decoding: Decoding) -> dict[str, Numbers]:
        assert decoding.costs is not None
        return {"symbol_cost": soft, "symbol_posterior": decoding.costs}

    def tables(self, demapper: Demapper) -> dict[str, Numbers]:
        if not self._symbols.whole_symbols:
            return {}
        return {"symbol_table": SymbolDemapper.like(demapper, self._symbols.order).table}
