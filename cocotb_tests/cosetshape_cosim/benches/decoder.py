"""The decoder's bench: LLRs in; decisions, posteriors and the status out."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

import cosetshape as cs
from cosetshape.support.arrays import Integers, largest_magnitude
from cosetshape.vectors.faults.decoder.entries import AtLlrs, Entry
from cosetshape.vectors.faults.fault_list import View
from cosetshape.vectors.probes import with_probes
from cosetshape.vectors.reader import tap_array, tap_rows
from cosetshape.vectors.taps import DECODER_PROBES
from cosetshape_cosim.benches.beats import are_aimed, frame_labels, lane_differences
from cosetshape_cosim.benches.bench import Bench, Coverage, share
from cosetshape_cosim.benches.decoder_causes import causes
from cosetshape_cosim.benches.decoder_layout import STATUS, DecoderLayout, decoder_layout
from cosetshape_cosim.benches.stand_ins import UsersDecoder
from cosetshape_cosim.benches.traces import reachable_limits, trace_difference, with_traces
from cosetshape_cosim.drivers.batch import Batch
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_cosim.drivers.ports import Beat, Ports
from cosetshape_cosim.entries import Entries
from cosetshape_hdl import Decoder

_MOST_FRAMES, _FEWEST_FRAMES, _LLR_BUDGET = 20, 4, 50_000
_SNR_OFFSETS_DB = np.arange(0, -12, -0.25)
_CYCLES_PER_EDGE = 16
"""For the hang timeout: more cycles per Tanner graph edge than the slowest serial decoder takes."""


class DecoderBench(Bench[Decoder | UsersDecoder]):
    mapping_advice = (
        "; a beat is laid out by in.words, in.width, out.words and out.width, "
        "and m_axis_tuser stands for iterations and converged, each a port or none"
    )
    taps_of_fields = (
        ("data", "decoded"),
        ("posteriors", "posterior"),
        *zip(STATUS, STATUS, strict=True),
    )

    @property
    def diagnoses(self) -> bool:
        return isinstance(self.core, UsersDecoder) and not self._layout.only_converged

    @cached_property
    def _layout(self) -> DecoderLayout:
        core = self.core
        if isinstance(core, UsersDecoder):
            return core.layout
        return decoder_layout(core.scheme, Entries({}), core.words, core.posteriors)

    @property
    def default_frames(self) -> int:
        return min(max(_LLR_BUDGET // self.core.scheme.n, _FEWEST_FRAMES), _MOST_FRAMES)

    def default_snr(self, frames: int, seed: int) -> float:
        """An SNR at which a third of the frames fail, since failing frames best reveal other arithmetic."""
        scheme, tried, failing = self.core.scheme, min(max(frames, 1), 64), {}
        for snr_db in (scheme.design_snr_db + _SNR_OFFSETS_DB).tolist():
            converged = cs.simulate(scheme, snr_db, tried, seed=seed).decoding.converged
            failing[snr_db] = tried - int(converged.reshape(tried, -1).all(axis=1).sum())
            if 3 * failing[snr_db] >= tried:
                break
        return max(failing, key=failing.__getitem__)

    @property
    def patience(self) -> int:
        if not isinstance(self.core, UsersDecoder):
            return 0
        scheme = self.core.scheme
        visits = len(scheme.decoder.checks.columns) * scheme.settings.decoder.iterations
        return _CYCLES_PER_EDGE * visits

    def _require_implied(self, vectors: cs.VectorSet, llr: Integers) -> None:
        """Check that the LLRs which the design is not sent have the values it assumes for them.

        It assumes 0 for a punctured bit, and the largest magnitude for a known bit.
        """
        scheme, code = self.core.scheme, self.core.scheme.code.single
        implied = np.zeros(code.n, np.int64)
        largest = largest_magnitude(scheme.settings.demapper.llr_bits)
        implied[code.rate_matching.known] = scheme.arithmetic.input_sign * largest
        unsent = np.setdiff1d(np.arange(code.n), self._layout.taken)
        for frame, at in np.argwhere(llr[:, unsent] != implied[unsent])[:1]:
            position = unsent[at]
            raise cs.InputError(
                f"frame {frame} of {vectors.folder} has the LLR {llr[frame, position]} at position "
                f"{position}, which the design is not sent; allowed there: {implied[position]}"
            )

    def batch(self, vectors: cs.VectorSet, noun: str = "frame") -> Batch:
        """One item per codeword, of which a frame may have several."""
        core, layout, code = self.core, self._layout, self.core.scheme.code
        llr, posterior = (
            tap_rows(vectors, tap).reshape(-1, code.single.n) for tap in ("llr", "posterior")
        )
        iterations, converged = (tap_rows(vectors, tap).ravel().astype(int) for tap in STATUS)
        self._require_implied(vectors, llr)

        def label(item: int) -> str:
            frame, codeword = divmod(item, code.codewords)
            return frame_labels(vectors, noun)(frame) + f", codeword {codeword}" * (
                code.codewords > 1
            )

        decisions = core.scheme.arithmetic.decisions(posterior)
        return Batch(
            label,
            {"data": layout.input_beats(llr)},
            layout.output_beats(decisions, posterior, iterations, converged),
            list(map(core.latency_at, iterations.tolist())) if isinstance(core, Decoder) else None,
            layout.masks,
            are_aimed(vectors, code.codewords),
            converged == 0 if layout.only_converged else None,
        )

    def items(self, vectors: cs.VectorSet) -> list[Item]:
        items = []
        for noun, each in with_probes(vectors, DECODER_PROBES).items():
            own = self.batch(each, noun).items()
            items += with_traces(self.core.scheme, own, each) if self.core.trace_fields else own
        if not any(item.outputs for item in items if not item.once):
            raise cs.InputError(
                f"no frame of {vectors.folder} converges; allowed with out.on_failure = nothing: "
                "a set in which some do"
            )
        return items

    def view(self, ports: Ports) -> View:
        layout, code, taps = self._layout, self.core.scheme.code, super().view(ports).taps
        positions: Integers | None = layout.given
        if len(layout.given) == code.single.n:
            positions, taps = (
                None,
                frozenset("codeword" if tap == "decoded" else tap for tap in taps),
            )
        elif "posterior" not in taps and set(layout.given) == set(code.information_positions):
            positions = None
        return View(taps, positions, layout.only_converged)

    def remedy_names(self, ports: Ports) -> dict[str, str]:
        names = super().remedy_names(ports)
        if "posteriors" in ports.outputs.fields:
            names["posterior"] = "mapping posteriors of every position, in every frame"
        return names

    def harsh_entry(self, scheme: cs.Scheme, sigma: float) -> Entry:
        return AtLlrs(scheme)

    def notes(self, vectors: cs.VectorSet, ports: Ports) -> list[str]:
        layout, fields = self._layout, ports.outputs.fields
        compared = [
            f"{len(layout.given)} {'decisions' if name == 'data' else name}, {lanes}"
            for name, lanes in layout.lanes.items()
            if name in fields
        ]
        compared += [name for name in STATUS if name in fields]
        compared += ["nothing of a frame that fails"] * layout.only_converged
        return [f"sent: {len(layout.taken)} LLRs, {layout.llr}", f"compared: {'; '.join(compared)}"]

    def coverage(self, vectors: cs.VectorSet, compared: Collection[int]) -> Coverage:
        largest = largest_magnitude(self.core.scheme.settings.demapper.llr_bits)
        sets = with_probes(vectors, DECODER_PROBES).values()

        def met(tap: str, *cases: int) -> tuple[int, int]:
            return share(
                (word for each in sets for word in np.unique(tap_array(each, tap)).tolist()), cases
            )

        return {
            "frames that converge, and that never do": met("converged", 0, 1),
            "LLRs at each limit": met("llr", -largest, largest),
            "final posteriors at each limit": met("posterior", *reachable_limits(self.core.scheme)),
        }

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        if mismatch.in_trace:
            return trace_difference(self.core.scheme, item, mismatch)
        layout, kinds = self._layout, {"data": "decision", "posteriors": "posterior"}
        fields = {
            name: (lanes, lambda word, kind=kinds[name]: f"position {layout.given[word]}: {kind}")
            for name, lanes in layout.lanes.items()
            if layout.body.start <= mismatch.beat < layout.body.stop
        }
        in_body = replace(mismatch, beat=mismatch.beat - layout.body.start)
        return lane_differences(
            in_body, fields, len(layout.given), isinstance(self.core, UsersDecoder)
        )

    def diagnose(
        self, vectors: cs.VectorSet, items: list[Item], alone: dict[int, list[Beat]], folder: Path
    ) -> list[str]:
        return causes(self._layout, vectors, items, alone, folder)
