"""The smallest ESS table that loses no more than a given energy."""

import math
from bisect import bisect_left
from dataclasses import replace

from cosetshape.shaping.ess.shaper import mean_energy
from cosetshape.shaping.ess.sphere import Sphere
from cosetshape.support.errors import InputError

_MANTISSAS = range(4, 25)
_FRUITLESS_MANTISSAS = 2


def energy_loss_db(sphere: Sphere) -> float:
    """Against the whole sphere with exact counts."""
    exact = replace(sphere, mantissa_bits=None, band=None)
    return 10 * math.log10(mean_energy(sphere) / mean_energy(exact))


def _narrowest(whole: Sphere, max_loss_db: float, widest: int) -> Sphere | None:
    """Bands fill the banks of a core's table, of which it has one for each amplitude."""

    def fits(band: int) -> bool:
        try:
            return energy_loss_db(replace(whole, band=band)) <= max_loss_db
        except InputError:
            return False

    bands = range(whole.amplitudes, widest + whole.amplitudes, whole.amplitudes)
    if not fits(bands[-1]):
        return None
    return replace(whole, band=bands[bisect_left(bands, True, key=fits)])


def smallest_table(sphere: Sphere, max_loss_db: float) -> Sphere:
    """The band and the mantissa with the fewest table bits. A wider mantissa may allow a narrower band."""
    best, fruitless = None, 0
    for mantissa_bits in _MANTISSAS:
        whole = replace(sphere, mantissa_bits=mantissa_bits, band=None)
        found = _narrowest(whole, max_loss_db, best.kept_levels if best else whole.levels)
        if found and (not best or found.table_bits < best.table_bits):
            best, fruitless = found, 0
        elif best and (fruitless := fruitless + 1) == _FRUITLESS_MANTISSAS:
            break
    if best is None:
        raise InputError(f"no mantissa loses as little as {max_loss_db:g} dB; allowed: more loss")
    return best
