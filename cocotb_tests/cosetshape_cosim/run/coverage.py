"""Functional coverage of the streams: which stalls and resets a run really met."""

from cosetshape_cosim.benches.bench import Coverage, share
from cosetshape_cosim.run.job import Job, Outcome, reset_moments

_MOST_STAGES = 32


def stream_coverage(job: Job, outcome: Outcome) -> Coverage:
    timing, seen = outcome.measured or job.timing, outcome.events
    latency = min(timing.latency, timing.span // 2) if timing.usual_span else timing.latency
    stages = min(latency, _MOST_STAGES)
    stalled_stages = (cycle * stages // latency for cycle in seen.get("stalled at", ()))
    coverage = {}
    if timing.exact:
        counts = range(1, timing.capacity + 1)
        coverage["stalls, by items held"] = share(seen.get("stalled holding", ()), counts)
    elif job.ports.can_be_filled:
        coverage["full, with tready low"] = int(outcome.held is not None), 1
    stalls = job.ports.outputs.ready
    # A design that takes one item at a time has no newer item while a result waits.
    if stalls and not job.ports.pulls and outcome.held != 1:
        coverage["stalls, by stage of the newest item"] = share(stalled_stages, range(stages))
    if job.ports.resets == "any-time":
        moments = [0] * (bool(stalls) and not job.ports.pulls) + reset_moments(timing)
        coverage["resets while busy"] = share(seen.get("reset at", ()), moments)
    beats = range(max(len(item.outputs) for item in job.items))
    if stalls and len(beats) > 1:
        coverage["stalls, by output beat"] = share(seen.get("stalled beat", ()), beats)
    return coverage
