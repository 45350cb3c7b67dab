"""Running candidates on a frame of a dump, and counting the work."""

import numpy as np

from cosetshape.decoding.ensemble.calls import Ensemble, groups_of
from cosetshape.decoding.ensemble.candidates import Candidates
from cosetshape.decoding.ensemble.lanes import LANES, in_batches
from cosetshape.decoding.fast.edge_steps import FAR
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.identify.evidence.probes import Probe
from cosetshape.identify.trials.kernel import RECORDS, Frame, run_lanes
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers

# The unit of work is one edge update in all lanes. Python's overhead is charged in the same unit.
_WORK_OF_CALL, _WORK_OF_RECORD, _WORK_OF_BP, _WORK_OF_TABLE = 30_000, 5, 2, 1000
_EDGES_OF_SHORT_CODE = 2400
_BITS_AT_ONCE = 1 << 22


class Runner(Ensemble):
    """Runs candidates on a scheme's code. It counts `work`, not time, so searches are reproducible."""

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme.decoder.code, scheme.settings.of(DemapperSettings))
        self.scheme, self.work, self._n = scheme, 0, scheme.code.checks.length

    def scaled_down(self, count: int, at_least: int) -> int:
        """`count` for a short code, and fewer in proportion to a long code's edges, down to `at_least`."""
        edges = max(len(self.scheme.code.checks.columns), _EDGES_OF_SHORT_CODE)
        return max(count * _EDGES_OF_SHORT_CODE // edges, at_least)

    def _wrong_bits(self, decisions: Integers, probe: Probe) -> Integers:
        """(lanes, iterations) counts of wrong decisions, from (batches, iterations, n) lane masks."""
        lanes = np.arange(LANES, dtype=np.uint16)[:, None, None]
        bits = (decisions[:, None] >> lanes).astype(np.uint8).reshape(-1, self._n)
        bits &= 1
        wrong = np.zeros(len(bits), np.int64)
        if probe.codeword is not None:
            wrong += (bits ^ probe.codeword).sum(axis=1, dtype=np.int32)
        if probe.decoded is not None:
            wrong += (self.scheme.shaper.deshape(bits) ^ probe.decoded).sum(axis=1, dtype=np.int32)
        self.work += bits.size // 4
        return wrong.reshape(-1, decisions.shape[1])

    def _run_group(
        self, group: Candidates, probe: Probe, frame: Frame
    ) -> tuple[Integers, Integers]:
        batches, span = -(-len(group) // LANES), probe.horizon + 1
        shared, by_candidate = self.prepare(group)
        plans = in_batches(by_candidate)
        records = np.full((batches, span, RECORDS, LANES), FAR, np.int32)
        wrong = np.zeros((batches * LANES, span), np.int64)
        first = probe.iterations or 0
        kept = (span if probe.iterations is None else 1) * probe.has_decisions
        step = max(_BITS_AT_ONCE // (LANES * self._n * kept), 1) if kept else batches
        for start in range(0, batches, step):
            part = slice(start, start + step)
            decisions = np.empty((len(plans[part]), kept, self._n), np.uint16)
            run = run_lanes(
                shared, frame, self.memory, plans[part], records[part], decisions, first
            )
            self.work += run * len(shared.columns) * (_WORK_OF_BP if shared.bp else 1)
            self.work += run * len(shared.layers) * shared.table_size // (4 * LANES)
            if kept:
                lanes = slice(start * LANES, (start + step) * LANES)
                wrong[lanes, first : first + kept] = self._wrong_bits(decisions, probe)
        self.work += _WORK_OF_TABLE * shared.tables * len(group)
        self.work += _WORK_OF_CALL + _WORK_OF_RECORD * len(group) * (span + 10)
        by_lane = records.transpose(0, 3, 1, 2).reshape(-1, span, RECORDS)
        return by_lane[: len(group)], wrong[: len(group)]

    def run(
        self, candidates: Candidates, probe: Probe, quick: bool = False
    ) -> tuple[Integers, Integers]:
        """The kernel's records, (candidates, iterations + 1, RECORDS), and the wrong decisions.

        If `quick`, a batch may end early once its distance to the dump stops falling.
        """
        llr, posteriors, messages = (
            np.array(words, np.int32, order="C")
            for words in (probe.llr, probe.posteriors, probe.messages)
        )
        frame = Frame(llr, posteriors, messages, quick and probe.ends_in_codeword)
        records = np.empty((len(candidates), probe.horizon + 1, RECORDS), np.int32)
        wrong = np.empty(records.shape[:2], np.int64)
        for group in groups_of(candidates):
            records[group], wrong[group] = self._run_group(candidates[group], probe, frame)
        return records, wrong
