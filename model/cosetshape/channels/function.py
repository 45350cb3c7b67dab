"""A user's Python function as the channel. Files keep its name and a digest of its results, not its code."""

import hashlib
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from cosetshape.channels.channel import Channel
from cosetshape.channels.fading import LARGEST_GAIN, LEAST_GAIN, GainSettings
from cosetshape.channels.received import Received, SideInformation
from cosetshape.modem.sampler import LARGEST_RECEIVED
from cosetshape.support.arrays import Numbers, Reals, as_reals, in_pairs
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, Values, flag

ChannelFunction = Callable[[Any, float, np.random.Generator], Any]
_PROBING_SIGMAS = 0.1, 1.0


class FunctionSettings(SettingGroup):
    section = "channel"
    function: str = Field("unnamed", pattern=r"^[\w-]+$", description="a name without spaces")
    gives_sigmas: bool = flag(False)


class FunctionChannel(Channel):
    """Calls `function` once a frame, with a generator that depends on the seed and the frame alone."""

    own_settings = (FunctionSettings, GainSettings)

    def __init__(
        self, settings: Settings, symbols: int, function: ChannelFunction | None = None
    ) -> None:
        super().__init__(settings, symbols)
        own = settings.of(FunctionSettings)
        self._name, self.fades, self.function = own.function, own.gives_sigmas, function

    def _send(
        self, row: Numbers, sigma: float, seed: int, frame: int
    ) -> tuple[Reals, Reals | None]:
        """One frame's received values, and their gains if the function gives a σ for each symbol."""
        if self.function is None:
            raise InputError(
                f"the channel is the Python function {self._name}, whose code no file holds; "
                'allowed: load_scheme(…, {"channel.model": the function}), or another channel.model'
            )
        points = row.astype(float).view(complex if self.dimensions == 2 else float)
        generator = np.random.Generator(np.random.Philox(key=seed, counter=frame << 128))
        result = self.function(points, sigma, generator)
        values, sigmas = (
            result if isinstance(result, tuple) and len(result) == 2 else (result, None)
        )
        what = "the channel function's result"
        if np.shape(values) != points.shape or np.iscomplexobj(values) != np.iscomplexobj(points):
            kind = "complex" if self.dimensions == 2 else "real"
            raise InputError(
                f"{what} has shape {np.shape(values)} and type {np.asarray(values).dtype}; "
                f"allowed: {len(points)} {kind} values, alone or in a pair with their σ"
            )
        received = as_reals(in_pairs(values, what), what).clip(-LARGEST_RECEIVED, LARGEST_RECEIVED)
        if sigmas is None:
            return received, None
        sigmas = as_reals(sigmas, "the channel function's σ")
        if sigmas.shape not in ((), points.shape) or sigmas.min() <= 0:
            raise InputError(
                f"the channel function's σ has shape {sigmas.shape} and the least value "
                f"{sigmas.min():g}; allowed: one positive value, or {len(points)}"
            )
        gains = np.broadcast_to(sigma / sigmas, points.shape).repeat(self.dimensions)
        return received, gains.clip(LEAST_GAIN, LARGEST_GAIN)

    def impair(self, symbols: Numbers, sigma: float, seed: int, first_frame: int) -> Received:
        received, gains = np.empty((2, *symbols.shape), np.float32)
        for at, row in enumerate(symbols):
            received[at], own = self._send(row, sigma, seed, first_frame + at)
            if (own is not None) != self.fades:
                raise InputError("the channel function gives a σ for some frames; allowed: for all")
            gains[at] = 1 if own is None else own
        return Received(received, {"gains": gains} if self.fades else {})

    def side_information(self, frames: int, seed: int, first_frame: int) -> SideInformation:
        """Right if the function's σ are proportional to the link's, whatever is sent."""
        return self.impair(np.ones((frames, self.symbols)), 1.0, seed, first_frame).side

    def probe(self, symbols: Numbers) -> Values:
        """The settings that describe the function, from what it makes of these frames."""
        digest = hashlib.sha256()
        for frame, row in enumerate(symbols):
            sigma = _PROBING_SIGMAS[frame % len(_PROBING_SIGMAS)]
            first, again = (np.hstack(self._results(row, sigma, frame)) for _ in range(2))
            if not np.array_equal(first, again):
                raise InputError(
                    "the channel function gives two results for one frame; allowed: one that "
                    "draws every random number from the generator that it is given"
                )
            digest.update(np.rint(first * 1024).astype("<i8").tobytes())
        name = re.sub(r"\W", "", getattr(self.function, "__name__", "")) or "unnamed"
        return {
            "channel.function": f"{name}-{digest.hexdigest()[:12]}",
            "channel.gives_sigmas": len(first) > self.symbols,
        }

    def _results(self, row: Numbers, sigma: float, frame: int) -> list[Reals]:
        return [each for each in self._send(row, sigma, 0, frame) if each is not None]

    def facts(self) -> dict[str, str]:
        return {"channel": f"the Python function {self._name}"}
