# amaranth: UnusedElaboratable=no
"""The shaper of single ESS blocks."""

from amaranth import Module

from cosetshape import Scheme
from cosetshape.shaping.ess.shaper import require_band
from cosetshape_hdl.core import Core
from cosetshape_hdl.lib.streams import link
from cosetshape_hdl.shaping.ess.engines import require_engines
from cosetshape_hdl.shaping.ess.matcher import matchers
from cosetshape_hdl.shaping.ess.walk import Walk


class EssShaper(Core):
    """Turns the index of a block into its amplitudes. An engine makes almost a PAM symbol a clock.

    Args:
        scheme: One with ESS, a `shaping.band` and `shaping.mantissa_bits`.
        engines: How many take blocks in turn, 1 by default. The beats grow wider with them.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | whole bytes | The index, its highest bit in bit 0. A block starts a new beat. |
        | `o` | `data` | out | 4 or more symbols | The number a of each amplitude 2a + 1, the first lowest |
        | `o` | `last` | out | 1 | The block's last beat, which is padded with zeros |

    Timing:
        | Property | Cycles | With a band of 32 in `ess-648` |
        |---|---|---|
        | `cycles_per_item` | The block's symbols and a few more, shared among the engines | 222 |
        | `latency` | That many steps of a pipeline in which some fifteen blocks take turns | 3820 |

    Example:
        >>> core = EssShaper(cs.load_scheme("ess-648", {"shaping.band": 32}))
        >>> core.cycles_per_item, core.latency
        (222, 3820)
    """

    kind, item, stages = "shaper", "block", ("pam", "shaper")

    def __init__(self, scheme: Scheme, *, engines: int | None = None) -> None:
        self.walk = walk = Walk(require_band(scheme.shaper, "the shaper core").matcher)
        self.engines = require_engines(engines)
        self._engines = matchers(walk, self.engines)
        given, made = self._engines.given, self._engines.made
        index = f"An index of {walk.sphere.bits} bits, its highest in bit 0: {given.number} beats"
        numbers = f"{walk.amplitude_bits}-bit numbers a of the amplitudes 2a + 1, the first lowest"
        outputs = {
            "data": (made.bits, f"{numbers}: {made.number} beats"),
            "last": (1, "The last beat of a block, which is padded with zeros"),
        }
        super().__init__(scheme, {"data": (given.bits, index)}, outputs)

    @property
    def variant(self) -> list[str]:
        return [f"x{self.engines}"]

    @property
    def message_bits(self) -> int:
        return self.walk.sphere.bits

    @property
    def latency(self) -> int:
        return self._engines.latency

    @property
    def cycles_per_item(self) -> int:
        return self._engines.period

    @property
    def capacity(self) -> int:
        return self._engines.held + 1

    @property
    def figures(self) -> dict[str, float]:
        return {"symbols_per_cycle": self.walk.sphere.length / self.cycles_per_item}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.engines = engines = self._engines
        link(m, self.i, engines.i)
        link(m, engines.o, self.o)
        return m
