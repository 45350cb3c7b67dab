"""The impairments of a real front end. They compose with each other and with every channel.

With all of them, the sampler gets  a · e^(jθ) · (h·(x + e) + noise) / ĥ,  where e is the transmitter's
error, θ the phase noise, a the gain error, and ĥ = h + ε the estimate of the channel's gain h.
"""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosetshape.channels.channel import Channel
from cosetshape.channels.fading import LEAST_GAIN
from cosetshape.channels.received import Received, SideInformation
from cosetshape.modem.sampler import LARGEST_RECEIVED
from cosetshape.randomness.streams import Stream, random_normals
from cosetshape.support.arrays import Numbers
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import SettingGroup, Settings, real


class FrontEndSettings(SettingGroup):
    section = "frontend"
    noise_error_db: float = real(0.0, -30, 30)
    gain_error_db: float = real(0.0, -30, 30)
    phase_noise_deg: float = real(0.0, 0, 180)
    evm_db: float | None = real(None, -100, 0)
    estimate_error_db: float | None = real(None, -100, 0)


def amplitude_ratio(decibels: float) -> float:
    # Twelve digits hide the last bit of pow, which differs between C libraries.
    return float(f"{10 ** (decibels / 20):.12g}")


class FrontEnd(Kind):
    """Sends frames through a channel, with the impairments that the settings ask for."""

    def __init__(self, settings: Settings, channel: Channel) -> None:
        self.settings, self._channel = settings.of(FrontEndSettings), channel

    @cached_property
    def signal_impairments(self) -> list[str]:
        """The keys that change what is received. A wrong noise estimate changes only the demapper."""
        changed = self.settings.model_dump(exclude_defaults=True)
        return [f"frontend.{name}" for name in changed if name != "noise_error_db"]

    def estimated_sigma(self, sigma: float) -> float:
        return sigma * amplitude_ratio(self.settings.noise_error_db)

    def _estimates(
        self, side: SideInformation, frames: int, seed: int, first_frame: int
    ) -> tuple[NDArray[Any] | float, SideInformation]:
        """h / ĥ for each QAM symbol, and the side information that a receiver with ĥ has."""
        if self.settings.estimate_error_db is None:
            return 1.0, side
        step = self._channel.dimensions
        numbers = self._channel.gain_numbers[::step]
        parts = random_normals(seed, first_frame, frames, 2 * numbers.max() + 2, Stream.ESTIMATE)
        deviation = amplitude_ratio(self.settings.estimate_error_db) / math.sqrt(2)
        # ε is circular, so the phase of h can be left out.
        gains = side["gains"][:, ::step] if side else 1.0
        estimates = gains + deviation * parts.astype(float).view(complex).take(numbers, axis=1)
        known = np.maximum(abs(estimates), LEAST_GAIN).astype(np.float32).repeat(step, axis=1)
        return gains / estimates, {"gains": known} if side else side

    def side_information(self, frames: int, seed: int, first_frame: int) -> SideInformation:
        """The side information that `send` returns for these frames."""
        side = self._channel.side_information(frames, seed, first_frame)
        return self._estimates(side, frames, seed, first_frame)[1]

    def send(
        self, symbols: Numbers, mean_energy: float, sigma: float, seed: int, first_frame: int
    ) -> Received:
        """Like `Channel.impair`. `mean_energy` is that of a real value."""
        own, channel, frames = self.settings, self._channel, len(symbols)
        normals, sent = partial(random_normals, seed, first_frame, frames), symbols
        if own.evm_db is not None:
            deviation = amplitude_ratio(own.evm_db) * math.sqrt(
                mean_energy * channel.dimensions / 2
            )
            sent = symbols + np.float32(deviation) * normals(channel.symbols, Stream.EVM)
        received = channel.impair(sent, sigma, seed, first_frame)
        if not self.signal_impairments:
            return received
        factors, side = self._estimates(received.side, frames, seed, first_frame)
        factors = factors * amplitude_ratio(own.gain_error_db)
        if own.phase_noise_deg:
            angles = normals(channel.symbols // channel.dimensions, Stream.PHASE).astype(float)
            factors = factors * np.exp(1j * math.radians(own.phase_noise_deg) * angles)
        values = self._multiplied(received.values, symbols, factors)
        return Received(values.clip(-LARGEST_RECEIVED, LARGEST_RECEIVED), side)

    def _multiplied(self, values: Numbers, symbols: Numbers, factors: Any) -> Numbers:
        if not np.ndim(factors):
            return values * np.float32(factors)
        if self._channel.dimensions == 2:
            return (values.astype(float).view(complex) * factors).view(float).astype(np.float32)
        # BPSK keeps only the real part. A rotation shrinks its signal, and leaves its noise as strong.
        return (symbols * factors.real + (values - symbols) * abs(factors)).astype(np.float32)

    def facts(self) -> dict[str, str]:
        changed = self.settings.model_dump(exclude_defaults=True).items()
        listed = ", ".join(f"{name} = {value:g}" for name, value in changed)
        return {"front end": listed} if listed else {}
