"""The block selector: its components, and the wires between them."""

from collections.abc import Callable

from amaranth import Module
from amaranth.lib import wiring

from cosetshape import InputError, Scheme
from cosetshape.shaping.coset.shaper import require_coset
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape_hdl.core import Core
from cosetshape_hdl.lib.dataflow import Node, source
from cosetshape_hdl.selector.direct import direct_scores
from cosetshape_hdl.selector.minimum import ComparatorTree, LaneScores, Scorer, best_lane
from cosetshape_hdl.selector.results import ResultQueue
from cosetshape_hdl.selector.running_best import RunningBest
from cosetshape_hdl.selector.size import require_buildable
from cosetshape_hdl.selector.stepper import CandidateStepper
from cosetshape_hdl.selector.walsh import walsh_scores

ARCHITECTURES: dict[str, Callable[[CosetSearch, Node, int], LaneScores]] = {
    "walsh": walsh_scores,
    "direct": direct_scores,
}


def require_architecture(arch: str) -> None:
    if not isinstance(arch, str) or arch not in ARCHITECTURES:
        raise InputError(f"arch = {arch!r}; allowed: {', '.join(ARCHITECTURES)}")


def default_lanes(search: CosetSearch) -> int:
    return min(1 << search.code.k, 16 if search.code.k <= 12 else 64)


class Selector(Core):
    """Finds the least-energy member of a block's coset, `lanes` candidates a cycle.

    Ties go to the lowest index. The datapath never stalls: a block is accepted only when its
    result has a place to wait.

    Args:
        scheme: One with a shaping code [n_b, k], of blocks or of whole words.
        lanes: Candidates a cycle, a power of two up to 2^k. By default 16, or 64 above k = 12.
        arch: "walsh", one transform for all lanes; or "direct", an adder tree for each.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | n_b | Any word |
        | `o` | `data` | out | n_b | The least-energy member of its coset |
        | `o` | `index` | out | k | That member's index |
        | `o` | `energy` | out | as needed | Its sum of squared amplitudes |

    Timing:
        | Property | Cycles | M3 |
        |---|---|---|
        | `cycles_per_item` | 2^k / `lanes` | 32 |
        | `latency` | That, the depth of the adders and comparators, and 5 | 51 |

    Example:
        >>> core = Selector(cs.load_scheme("M3"))
        >>> core.cycles_per_item, core.latency
        (32, 51)
    """

    kind, item = "selector", "block"
    stages: tuple[str, ...] = ("pam", "shaper")

    def __init__(self, scheme: Scheme, *, lanes: int | None = None, arch: str = "walsh") -> None:
        if isinstance(scheme.shaper, TrellisShaper):
            raise InputError(f"{scheme.name} has a trellis and no blocks; allowed: TrellisSelector")
        self.search = search = require_coset(scheme.shaper).search
        if search.whole:
            self.stages = Core.stages
        candidates = 1 << search.code.k
        self.lanes = lanes = default_lanes(search) if lanes is None else lanes
        self.arch = arch
        require_architecture(arch)
        if type(lanes) is not int or not 1 <= lanes <= candidates or lanes & (lanes - 1):
            raise InputError(f"lanes = {lanes!r}; allowed: a power of two from 1 to {candidates}")
        require_buildable(search, lanes, arch)
        self._block = source("block", search.code.n)
        self._scores = ARCHITECTURES[arch](search, self._block, lanes)
        self._best = best_lane(self._scores)
        super().__init__(
            scheme,
            {"data": (search.code.n, "A block; any word is accepted")},
            {
                "data": (search.code.n, "The least-energy member of its coset"),
                "index": (search.code.k, "That member's index, the lowest of a tie"),
                "energy": (search.energy_bits, "Its sum of squared amplitudes"),
            },
        )

    def identity_in(self, scheme: Scheme) -> dict[str, str]:
        """A bit map matters to a block only if it changes the labels."""
        labels = {"modulation.bit_map": "nr"} if scheme.pam.inverted else {}
        return labels | super().identity_in(scheme)

    @property
    def variant(self) -> list[str]:
        return [self.arch, f"x{self.lanes}"]

    @property
    def message_bits(self) -> int:
        return self.scheme.k if self.search.whole else len(self.search.code.message_columns)

    @property
    def cycles_per_item(self) -> int:
        return (1 << self.search.code.k) // self.lanes

    @property
    def latency(self) -> int:
        # The steps, the lanes' pipeline, two for the running best, the queue, two output stages.
        return self.cycles_per_item + self._best.score.stage + 5

    @property
    def capacity(self) -> int:
        return self._queue_depth + 2

    @property
    def figures(self) -> dict[str, float]:
        return {"symbols_per_cycle": self.search.symbols / self.cycles_per_item}

    @property
    def _queue_depth(self) -> int:
        in_flight = -(-self.latency // self.cycles_per_item)
        return 1 << (in_flight - 1).bit_length()

    def elaborate(self, platform: object) -> Module:
        m, code, steps = Module(), self.search.code, self.cycles_per_item
        score, stage = self._best.score.shape, self._best.score.stage
        m.submodules.stepper = stepper = CandidateStepper(code, self.lanes)
        m.submodules.scorer = scorer = Scorer(self._block, self._scores)
        m.submodules.comparators = tree = ComparatorTree(self._scores, self._best)
        m.submodules.running_best = best = RunningBest(score, code.k, steps, stage)
        m.submodules.results = results = ResultQueue(
            code, score, self._scores.base, self.o.payload.shape(), self._queue_depth
        )
        wiring.connect(m, wiring.flipped(self.i), stepper.i)
        wiring.connect(m, results.o, wiring.flipped(self.o))
        m.d.comb += [getattr(tree, name).eq(getattr(scorer, name)) for name in self._scores.ports]
        m.d.comb += [
            stepper.room.eq(results.room),
            scorer.block.eq(stepper.candidate),
            best.searching.eq(stepper.searching),
            best.score.eq(tree.best_score),
            best.lane.eq(tree.best_lane if self._best.lane else 0),
            results.accepted.eq(self.i.valid & self.i.ready),
            results.block.eq(self.i.payload.data),
            results.finished.eq(best.finished),
            results.index.eq(best.best_index),
            results.score.eq(best.best_score),
        ]
        return m
