"""How often, and how soon, `identify` finds decoders with hidden random settings."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cosetshape as cs
from cosetshape.identify.evidence.reading import Source
from cosetshape.identify.identification import identify
from cosetshape.identify.outputs import layer_words, results

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from hidden_decoders import hidden_order, hidden_settings, hidden_table


def dump(scheme: cs.Scheme, llr: np.ndarray, tap: str, folder: Path) -> Source:
    if tap.startswith("layer"):
        states = (state for frame in llr for state in cs.trace(scheme, frame))
        words = np.concatenate([layer_words(state, tap) for state in states])
    else:
        words = results(scheme, llr)[tap].ravel()
    (folder / tap).write_text("\n".join(map(str, words.tolist())))
    return Source(folder / tap, tap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", default="M1")
    parser.add_argument("--taps", default="posterior")
    parser.add_argument("--frames", type=int, default=8)
    parser.add_argument("--decoders", type=int, default=40)
    parser.add_argument("--first", type=int, default=0, help="The first decoder's seed.")
    parser.add_argument("--every-key", action="store_true")
    parser.add_argument("--learn", choices=["order", "table"], help="Hide such a list instead.")
    options = parser.parse_args()
    seconds, exact = [], 0
    for seed in range(options.first, options.first + options.decoders):
        rng, scheme = np.random.default_rng(seed), cs.load_scheme(options.scheme)
        if options.learn == "order":
            hidden = hidden_order(rng, len(scheme.code.checks.layers))
        else:
            hidden = hidden_table(rng) if options.learn else hidden_settings(rng, options.every_key)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            vectors = cs.write_vectors(scheme, folder / "set", frames=options.frames, seed=seed)
            llr = np.reshape(vectors.words("llr"), (-1, scheme.n))
            theirs = cs.load_scheme(options.scheme, {"decoder": hidden})
            sources = [dump(theirs, llr, tap, folder) for tap in options.taps.split(",")]
            start = time.process_time()
            found = identify(vectors, sources)
        seconds.append(time.process_time() - start)
        exact += found.exact
        print(
            seed, "exact" if found.exact else f"MISSED {hidden}", f"{seconds[-1]:.1f} s", flush=True
        )
    print(
        f"{exact} of {len(seconds)} exact; median {np.median(seconds):.1f} s, most {max(seconds):.1f} s"
    )


if __name__ == "__main__":
    main()
