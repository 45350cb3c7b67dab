"""Vector sets that are held in memory: some frames of one scheme, or of a mode set."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, singledispatch
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, WideIntegers, bits_to_words, words_to_bits
from cosetshape.vectors.manifest import CaseEntry, Manifest
from cosetshape.vectors.reader import VectorSet, tap_array, tap_rows
from cosetshape.vectors.taps import TapValues, standard_taps


def cases_of(kinds: Sequence[str]) -> list[CaseEntry]:
    return [{"kind": kind, "frames": len(list(run))} for kind, run in groupby(kinds)]


@dataclass(frozen=True, eq=False)
class HeldSet(VectorSet):
    """Frames of one scheme. Its tables and probes, if it has any, are the files in `folder`."""

    own_scheme: Scheme
    values: TapValues

    @classmethod
    def like(
        cls, other: VectorSet, values: TapValues, kinds: Sequence[str], scheme: Scheme | None = None
    ) -> "HeldSet":
        manifest = other.manifest.copy()
        manifest["frames"], manifest["cases"] = len(kinds), cases_of(kinds)
        return cls(other.folder, manifest, scheme or other.scheme, values)

    @cached_property
    def scheme(self) -> Scheme:
        return self.own_scheme


@tap_rows.register
def _(held: HeldSet, name: str) -> Integers:
    held.tap(name)
    values, is_bits = held.values[name], standard_taps(held.scheme)[name].bit_vector
    return values if is_bits else values.reshape(held.frames, -1)  # type: ignore[return-value]


@tap_array.register
def _(held: HeldSet, name: str) -> WideIntegers:
    if held.tap(name)["per_frame"] == 0:
        return tap_array.dispatch(VectorSet)(held, name)
    rows, tap = tap_rows(held, name), standard_taps(held.scheme)[name]
    if not tap.bit_vector:
        return rows.ravel()
    words: WideIntegers = np.array(
        bits_to_words(rows.reshape(-1, tap.width) != 0), np.dtype(object)
    )
    return words


class ModeFrames(NamedTuple):
    """`order` has the mode of each frame. `parts` has the frames of each mode that occurs."""

    order: Integers
    parts: dict[int, HeldSet]


def mode_manifest(vectors: VectorSet, mode: int) -> Manifest:
    """A mode set's manifest, as if it were that of this mode alone."""
    manifest, entry = vectors.manifest.copy(), vectors.manifest["modes"][mode]
    del manifest["modes"]
    manifest["settings"], manifest["snr_db"] = entry["settings"], entry["snr_db"]
    manifest["sigma"], standard = entry["sigma"], standard_taps(vectors.modes[mode])
    manifest["taps"] = {
        name: tap | {"per_frame": standard[name].per_frame} if name in standard else tap
        for name, tap in manifest["taps"].items()
        if (name in standard and standard[name].per_frame)
        or (name.startswith("probe_") and manifest["aimed_mode"] == mode)
    }
    return manifest


@singledispatch
def by_mode(vectors: VectorSet) -> ModeFrames:
    """Take a mode set's frames apart."""
    order, entries = tap_array(vectors, "mode").astype(np.int64), vectors.manifest["modes"]
    values: dict[int, TapValues] = {mode: {} for mode in np.unique(order).tolist()}
    for name, tap in vectors.formats.items():
        if name == "mode" or name not in vectors.manifest["taps"] or name.startswith("probe_"):
            continue
        own = [standard_taps(scheme).get(name) for scheme in vectors.modes]
        counts = np.array([(each and each.per_frame) or 0 for each in own])
        owners, words = order.repeat(counts[order]), tap_array(vectors, name)
        for mode in (mode for mode in values if counts[mode]):
            rows = words[owners == mode].reshape(-1, counts[mode])
            if tap.bit_vector:
                shape = rows.shape[: 1 + bool(own[mode].axes)]  # type: ignore[union-attr]
                width = entries[mode]["widths"][name]
                rows = words_to_bits(rows.ravel().tolist(), width).reshape(*shape, width)
            values[mode][name] = rows
    parts = {}
    for mode, taps in values.items():
        kinds = [kind for kind, each in zip(vectors.kinds, order, strict=True) if each == mode]
        alone = VectorSet(vectors.folder, mode_manifest(vectors, mode))
        parts[mode] = HeldSet.like(alone, taps, kinds, vectors.modes[mode])
    return ModeFrames(order, parts)


@dataclass(frozen=True, eq=False)
class ModeRound(VectorSet):
    """Frames of a mode set, which are only read `by_mode`."""

    held: ModeFrames


@by_mode.register
def _(frames: ModeRound) -> ModeFrames:
    return frames.held
