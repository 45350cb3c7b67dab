"""What each number format of the M3 receiver costs: in dB by simulation, in hardware by placing it."""

import cosetshape as cs
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.measure.workers import local_workers
from cosetshape_hdl import Receiver, to_verilog
from cosetshape_hdl.export.synthesis import place

FER, ERRORS = 1e-3, 1000
MIN_SUM = {"rule": "offset-min-sum"}
FORMATS = [
    {},
    {"decoder": MIN_SUM},
    {"decoder": {**MIN_SUM, "saturation": "plain"}},
    {
        "demapper": {"sample_bits": 7, "llr_frac": 1},
        "decoder": {
            "rule": "normalized-min-sum",
            "scale": 14,
            "saturation": "plain",
            "message_bits": 5,
        },
    },
    {
        "demapper": {"llr_frac": 0},
        "decoder": {
            **MIN_SUM,
            "offset": 1,
            "saturation": "plain",
            "message_bits": 4,
            "posterior_bits": 6,
        },
    },
]
HEADER = (
    "Rule, store | LLR, message, posterior bits | Loss (dB) | Cells | Block RAMs | LUT RAMs | "
    "RAM bits | State bits | MHz | Cycles an iteration | Mean iterations | Mbit/s | Mbit/s at 10"
)

if __name__ == "__main__":
    print("|", HEADER, "|")
    with local_workers() as workers:
        search = ThresholdSearch(workers, 0, lambda point: None)
        ideal = cs.load_scheme("M3", {"decoder.arithmetic": "float"})
        reference = search.threshold(ideal, FER, ERRORS, 14.8, 1)
        for overrides in FORMATS:
            scheme = cs.load_scheme("M3", overrides)
            demapper, decoder = scheme.settings.demapper, scheme.settings.decoder
            needed = search.threshold(scheme, FER, ERRORS, reference.value, 2)
            iterations = cs.simulate(scheme, needed.value, 20_000).decoding.iterations
            core = Receiver(scheme)
            placed = place(to_verilog(core), core.module_name, congested=True)
            mean_cycles = sum(map(core.cycles_at, iterations.tolist())) / len(iterations)
            rates = [
                scheme.k * placed.fmax_mhz / cycles for cycles in (mean_cycles, core.cycles_at(10))
            ]
            cells = [
                f"{decoder.rule}, {decoder.saturation}",
                f"{demapper.llr_bits}.{demapper.llr_frac}, {decoder.message_bits}, {decoder.posterior_bits}",
                needed - reference,
                *(placed.logic_cells, placed.block_rams, placed.lut_rams, placed.ram_bits),
                scheme.decoder.memory_bits,
                *(round(placed.fmax_mhz), core.cycles_per_iteration, f"{iterations.mean():.2f}"),
                *map(round, rates),
            ]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
