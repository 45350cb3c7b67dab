"""The whole chain's time a frame under each shaper, against the paper's scheme, on one thread."""

import time
from functools import partial

import cosetshape as cs
from cosetshape.measure.tally import batch_frames, tally_frames
from timing import Trial, medians

SNR_DB = 15
SHAPERS = "coset", "trellis", "ess", "ccdm"


def chain(scheme: cs.Scheme) -> Trial:
    frames = 2 * batch_frames(scheme)
    work = partial(tally_frames, scheme, SNR_DB, 0, 0, frames)

    def trial() -> float:
        start = time.process_time()
        work()
        return (time.process_time() - start) / frames

    return trial


def report(paper: str, n: int) -> None:
    names = paper, *(f"{shaper}-{n}" for shaper in SHAPERS)
    seconds = medians({name: chain(cs.load_scheme(name)) for name in names}, 9)
    for name, each in seconds.items():
        print(f"{name:13} {each * 1e6:5.1f} µs a frame, {each / seconds[paper]:.2f} times {paper}")


if __name__ == "__main__":
    report("M3", 648)
    report("M4", 1944)
