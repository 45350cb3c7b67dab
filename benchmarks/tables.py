"""What designed tables lose on plain-1944, beside the best uniform messages of the same width."""

import argparse
from itertools import product

import cosetshape as cs
from cosetshape.measure.losses import Case, LossMeter, cases_of
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.measure.workers import local_workers
from cosetshape.optimize.message_tables import design_tables
from cosetshape.support.settings import Values

ERRORS = {1e-3: 1000, 1e-5: 50}
FINER = {
    "demapper": {"llr_bits": 7, "llr_frac": 2},
    "decoder": {"message_bits": 7, "posterior_bits": 9},
}
TRIED_LOSSES_DB = {4: (0.25, 0.4), 3: (0.7, 1.1, 1.6)}
STEPS = [*product([1], (0, 1, 2)), *product([0], (0, 1, 2, 3, 4.5, 6))]
RULES = [
    *({"rule": "offset-min-sum", "offset": offset} for offset in (0, 1, 2)),
    *(
        {"rule": "normalized-min-sum", "scale": scale, "rounding": rounding}
        for scale, rounding in product((12, 14), ("floor", "nearest"))
    ),
]


def uniform(bits: int, case: Case, meter: LossMeter) -> Values:
    """The first to reach the reference's FER as the SNR rises.

    A wrong noise estimate scales the LLRs, which gives steps between the powers of two.
    """
    decoder = {"message_bits": bits, "saturation": "plain", "clip": "output"}
    options = [
        {
            "decoder": decoder | rule,
            "demapper": {"llr_frac": frac, "llr_bits": bits + more},
            "frontend.noise_error_db": error_db,
        }
        for rule, (frac, error_db), more in product(RULES, STEPS, (0, 1, 2))
    ]
    for loss_db in TRIED_LOSSES_DB[bits]:
        ratios = [meter.error_ratio(each, case, loss_db, 0.3) for each in options]
        if min(ratios) < 1:
            break
    return options[ratios.index(min(ratios))]


def tables(scheme: cs.Scheme, bits: int, formats: Values, meter: LossMeter) -> Values:
    cases = cases_of([cs.load_scheme(scheme.name, formats)], {}, 1e-3)
    values = design_tables(cases, bits, meter, 0, lambda stage: None).modes[0].settings.by_key()
    return {key: values[key] for key in values if key.startswith(("demapper.", "decoder."))}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fer", type=float, nargs="+", choices=list(ERRORS), default=[1e-3, 1e-5])
    scheme, targets = cs.load_scheme("plain-1944"), parser.parse_args().fer
    with local_workers() as workers:
        # Designs are chosen on one seed, and measured on another.
        choosing, judging = (
            LossMeter(ThresholdSearch(workers, seed, lambda point: None), errors)
            for seed, errors in ((0, dict.fromkeys(ERRORS, 200)), (1, ERRORS))
        )
        (rough,) = cases_of([scheme], {}, 1e-3)
        designs: dict[str, Values] = {"6 bits, the preset": {}}
        for bits in 4, 3, 2:
            designs[f"{bits} bits, tables"] = tables(scheme, bits, {}, choosing)
            if bits == 3:
                designs[f"{bits} bits, finer tables"] = tables(scheme, bits, FINER, choosing)
            if bits in TRIED_LOSSES_DB:
                best = uniform(bits, rough, choosing)
                designs[f"{bits} bits, uniform: {best}"] = best
            print(f"designed {bits} bits", flush=True)
        for fer in targets:
            (case,) = cases_of([scheme], {}, fer)
            print(f"FER {fer:g}: floating-point BP needs {judging.reference(case).snr_db} dB")
            for name, design in designs.items():
                print(f"  {judging.loss(design, case, 0.3) or 'over 1.8'}  {name}", flush=True)
