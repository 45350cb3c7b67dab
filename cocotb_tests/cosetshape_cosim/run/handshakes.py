"""How a design takes and gives its frames, where its port map says that is not AXI4-Stream."""

from dataclasses import replace

from cosetshape import InputError
from cosetshape_cosim.drivers.ports import PULSES, Handshake, StreamPorts
from cosetshape_cosim.entries import INTEGER_BITS, Entries

_USUAL_PAUSE, _LONGEST_PAUSE, _LONGEST_DELAY = 8, 1_000_000, 32


def _per_frame(entries: Entries, key: str) -> bool:
    return entries.choice(key, "beat", "frame") == "frame"


def _pulled_handshake(entries: Entries, stream: StreamPorts) -> Handshake:
    """The handshake of an input with no valid. A beat is always on offer, so most keys do not apply."""
    if pulses := sorted(stream.fields.keys() & PULSES):
        raise InputError(f"{pulses[0]} is mapped; allowed with s_axis_tvalid = none: no pulse")
    delay = entries.number("in.delay", 0, _LONGEST_DELAY) or 0
    return Handshake(ready_per_frame=_per_frame(entries, "in.ready"), delay=delay)


def input_handshake(entries: Entries, stream: StreamPorts, takes_long: bool) -> Handshake:
    """The input's handshake, as the port map gives it.

    If a design `takes_long` per frame and has no ready, only its result shows that it is free, so by
    default frames do not overlap.
    """
    if not stream.valid:
        return _pulled_handshake(entries, stream)
    valid_per_frame, ready_per_frame = (
        _per_frame(entries, "in.valid"),
        _per_frame(entries, "in.ready"),
    )
    if ready_per_frame and not stream.ready:
        raise InputError("in.ready = frame needs a port for s_axis_tready")
    pulsed = not stream.fields.keys().isdisjoint(PULSES)
    ready_per_frame |= valid_per_frame and bool(stream.ready)
    unanswered = pulsed and not (ready_per_frame or stream.pulse_ready)
    busy_unseen = takes_long and not stream.ready
    overlap = entries.flag("in.overlap", not (busy_unseen or unanswered))
    strobed = ready_per_frame or valid_per_frame or pulsed or busy_unseen
    pause = entries.number("in.pause", 0, _LONGEST_PAUSE)
    if pause is None:
        pause = _USUAL_PAUSE if ready_per_frame or not overlap else 0
    # Random bits would leave the range of a VHDL integer.
    data = entries.shape("s_axis_tdata", "s_axis_tdata")
    integers = entries.is_vhdl and data is not None and data.width == INTEGER_BITS * data.elements
    holds = not overlap or integers
    idle = entries.choice("in.idle", *(("hold", "random") if holds else ("random", "hold")))
    return Handshake(
        valid_per_frame,
        ready_per_frame,
        gaps=entries.flag("in.gaps", True) and not valid_per_frame,
        overlap=overlap,
        pause=pause,
        holds_idle=idle == "hold",
        quiet_last=strobed or idle == "hold",
    )


def mode_handshake(entries: Entries, stream: StreamPorts, handshake: Handshake) -> Handshake:
    """When the fields that tell the mode are set. Our own cores need them on the first beat alone."""
    mode_on = entries.choice(
        "in.mode_on", *(("every", "first") if entries.declared else ("first", "every"))
    )
    lead = entries.number("in.mode_lead", 0, _LONGEST_PAUSE) or 0
    if lead and not stream.valid:
        raise InputError("in.mode_lead needs a port for s_axis_tvalid")
    if lead:
        handshake = replace(handshake, mode_lead=lead, holds_idle=True, quiet_last=True)
    return replace(handshake, mode_on_first=mode_on == "first")


def output_handshake(entries: Entries, stream: StreamPorts) -> Handshake:
    valid_per_frame = _per_frame(entries, "out.valid")
    delay = entries.number("out.delay", 0, _LONGEST_DELAY) or 0
    if (valid_per_frame or delay) and stream.ready:
        key = "out.valid = frame" if valid_per_frame else f"out.delay = {delay}"
        raise InputError(f"{key} cannot be stalled; map m_axis_tready=none")
    return Handshake(valid_per_frame, delay=delay)
