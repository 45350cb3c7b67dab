"""The frames on which the profiles were compared with the decoders themselves."""

import hashlib
from typing import NamedTuple

import numpy as np

import cosetshape as cs
from helpers import DATA

_NOISE_SPREAD = 128
_SIGNAL_STEPS = (0.6, 0.8, 0.9, 1.0, 1.1, 1.3, 3.0)
_GAINS = (0.06, 0.12, 0.25, 0.5, 1.5)


class Case(NamedTuple):
    """`signal` is the amplitude, in noise deviations, at which the code starts to work."""

    settings: dict
    signal: float
    word_bits: int = 8
    frames: int = 2240
    quick_frames: int = 70
    with_status: bool = False
    positions: int | None = None
    some_all_ones: bool = False

    def scheme(self):
        return cs.load_scheme("M1", {"modulation.qam": 2, **self.settings})

    def llr(self, scheme, frames):
        """From hopeless to clean, and from faint to beyond both rails of the decoder's word."""
        codewords = cs.transmit(scheme, cs.random_messages(scheme, frames, seed=12)).codeword
        if self.some_all_ones:
            # Only here do all of a wide check's inputs reach the lower rail.
            codewords[2::11] = 1
        rail, llr = 2 ** (self.word_bits - 1), np.empty(codewords.shape, np.int16)
        flip = scheme.settings.decoder.llr_sign != "standard"
        for frame, codeword in enumerate(codewords):
            bytes_ = hashlib.shake_128(b"noise %d" % frame).digest(3 * scheme.n)
            noise = np.frombuffer(bytes_, np.uint8).reshape(3, -1).sum(axis=0, dtype=int) - 382
            signal = round(_NOISE_SPREAD * self.signal * _SIGNAL_STEPS[frame % 7])
            gain = round(1024 * rail * _GAINS[frame % 5])
            values = (np.where(codeword ^ flip, -signal, signal) + noise) * gain // (1024 * signal)
            llr[frame] = np.clip(values, -rail, rail - 1)
        matching = scheme.code.rate_matching
        llr[:, matching.copies == 0], llr[:, matching.known] = 0, rail - 1
        return llr


def digest(*arrays):
    words = b"".join(np.asarray(array).astype("<i2").tobytes() for array in arrays)
    return hashlib.sha256(words).hexdigest()[:16]


def _aff3ct(profile, word_bits, code="wifi-648-2/3", **decoder):
    return Case({"profile": profile, "code.name": code, "decoder": decoder}, 1.6, word_bits)


def _srsran(graph, message_bits, sent_bits, signal):
    code = {"name": "nr", "base_graph": graph, "message_bits": message_bits, "sent_bits": sent_bits}
    return Case({"profile": "srsran-int8", "code": code}, signal, frames=1120, quick_frames=35)


def _srsran_project(*code):
    case = _srsran(*code)
    return case._replace(settings=case.settings | {"profile": "srsran-project-int8"}, word_bits=7)


WIGIG = {"code.file": DATA / "wigig-672-13-16.qc", "profile": "chibby0ne-wigig"}
NORMALIZED = {"rule": "normalized-min-sum"}
WIMAX = {"code.file": DATA / "wimax-2304-5-6.qc", "profile": "shekhalev-wimax"}
XDSOPL = {"profile": "xdsopl-int8", "code.name": "dvbs2-64800-2/3"}
CASES = {
    "aff3ct int16 offset": _aff3ct("aff3ct-int16", 16),
    "aff3ct int16 offset, small LLRs": _aff3ct("aff3ct-int16", 7, "wifi-1944-3/4"),
    "aff3ct int16 3/4": _aff3ct("aff3ct-int16", 14, **NORMALIZED),
    "aff3ct int16 7/8": _aff3ct("aff3ct-int16", 14, "wifi-1944-3/4", scale=14, **NORMALIZED),
    "aff3ct int8 offset": _aff3ct("aff3ct-int8", 8),
    "aff3ct int8 offset 1": _aff3ct("aff3ct-int8", 8, "wifi-1944-3/4", offset=1),
    "aff3ct int8 scalar": _aff3ct("aff3ct-int8-scalar", 8),
    "xdsopl": Case(XDSOPL, 1.5, frames=140, quick_frames=14, with_status=True),
    "xdsopl, no early stop": Case(
        XDSOPL | {"decoder.early_stop": False, "decoder.iterations": 8}, 1.5, 8, 2015, 7
    ),
    "srsran graph 1": _srsran(1, 22 * 15, 66 * 15, 0.95),
    "srsran graph 2, 12 layers": _srsran(2, 10 * 72, 20 * 72, 1.25),
    "srsran AVX2 graph 1, 11 layers": _srsran(1, 22 * 96, 31 * 96, 1.6),
    "srsran AVX2 graph 2": _srsran(2, 8 * 28, 48 * 28, 0.7),
    "srsran project graph 1": _srsran_project(1, 22 * 15, 66 * 15, 0.95),
    "srsran project graph 2, 12 layers": _srsran_project(2, 10 * 72, 20 * 72, 1.25),
    "chibby0ne": Case(WIGIG, 2.4, 6, frames=140, quick_frames=35),
    "shekhalev": Case(
        WIMAX, 2.4, 5, frames=2240, with_status=True, positions=1920, some_all_ones=True
    ),
}
