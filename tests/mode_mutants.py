"""Faults in the Amaranth source of a mode set's cores: the core, the file, its text, and the fault."""

DECODER, RECEIVER, TRANSMITTER = "modes/decoder/", "modes/receiver/", "modes/transmitter/"
FRAMER, SLOT, LOADER = "modes/framer.py", f"{DECODER}slot.py", f"{DECODER}loader.py"
LINEAR, FRONT = f"{RECEIVER}linear.py", f"{RECEIVER}front.py"

MODE_MUTANTS = {
    "stale shifts": (
        "decoder",
        SLOT,
        "self.layer.eq(following.first_layer)",
        "self.layer.eq(self.layer)",
    ),
    "stale checks": (
        "decoder",
        SLOT,
        "self.frame.eq(following)]",
        "self.frame.eq(following), self.frame.first_edge.eq(self.frame.first_edge)]",
    ),
    "stale length": (
        "decoder",
        FRAMER,
        "[each - 1 for each in lengths], given.mode)",
        "[each - 1 for each in lengths], held.mode)",
    ),
    "stale circulant size": (
        "decoder",
        LOADER,
        "counts, latest.mode)",
        "counts, later(m, 'stale', latest, 9).mode)",
    ),
    "stale messages": (
        "decoder",
        "decoder/messages.py",
        "Mux(reads[FETCHED].has_messages, fetched",
        "Mux(1, fetched",
    ),
    "stale iteration count": (
        "decoder",
        SLOT,
        "[self.iteration.eq(1), ",
        "[self.iteration.eq(self.iteration | 1), ",
    ),
    "stale limit": (
        "decoder",
        SLOT,
        "self.frame.eq(following)]",
        "self.frame.eq(following), self.frame.limit.eq(self.frame.limit | following.limit)]",
    ),
    "limit of 0 is taken": (
        "decoder",
        LOADER,
        "(given.limit == 0) | (given.limit > most)",
        "given.limit > most",
    ),
    "limit is not capped": (
        "decoder",
        LOADER,
        "(given.limit == 0) | (given.limit > most)",
        "given.limit == 0",
    ),
    "mode is read on every beat": (
        "decoder",
        FRAMER,
        "Mux(first, given[name], held[name])",
        "Mux(first | (name == 'mode'), given[name], held[name])",
    ),
    "late tlast is not dropped": ("decoder", FRAMER, "dropping.eq(late)", "dropping.eq(0)"),
    "early tlast is not padded": ("decoder", FRAMER, "(padding | early)", "padding"),
    "wrong mode is not flagged": ("decoder", FRAMER, "error=is_unknown", "error=0"),
    "hazard": ("decoder", f"{DECODER}program.py", "SOONEST_TURN = 6", "SOONEST_TURN = 8"),
    "minima overwritten": (
        "decoder",
        f"{DECODER}scheduler.py",
        "busy <= word.degree)",
        "busy <= word.degree + 1)",
    ),
    "LLR bank is freed early": ("decoder", SLOT, "with m.If(ends & is_first):", "with m.If(ends):"),
    "result bank is shared": (
        "decoder",
        f"{DECODER}unloader.py",
        "banks.eq(banks ^ ",
        "banks.eq(banks & ",
    ),
    "only the first lanes are checked": (
        "decoder",
        f"{DECODER}checker.py",
        "odd_groups.any()",
        "odd_groups[:-1].any()",
    ),
    "an idle beat spoils a row": ("receiver", FRONT, "llr, is_due & valid)", "llr, is_due)"),
    "demapper rounds down": ("receiver", LINEAR, "(product + (1 << shift >> 1))", "product"),
    "demapper has no outer slopes": (
        "receiver",
        LINEAR,
        "capped(size[frac + 1 :], bit)",
        "capped(size[frac + 1 :], min(bit, 2))",
    ),
    "Q has the weight of I": (
        "receiver",
        FRONT,
        "demappers, samples, weights, strict",
        "demappers, samples, weights[:1] * 2, strict",
    ),
    "copies are not added": ("receiver", FRONT, "sum(others, first)", "first"),
    "known bits are 0": (
        "receiver",
        FRONT,
        "Mux(is_known, self._zero, total)",
        "Mux(is_known, 0, total)",
    ),
    "a third frame takes a bank": (
        "receiver",
        "modes/reorder.py",
        "self.claimed < _BANKS",
        "self.claimed <= _BANKS",
    ),
    "stale route": (
        "receiver",
        "modes/switch.py",
        "given[self._mode_field]), ~busy",
        "given[self._mode_field]), entering",
    ),
    "shortened bits are stale": (
        "transmitter",
        f"{TRANSMITTER}encoder.py",
        "Mux(padding, 0, given.data)",
        "given.data",
    ),
    "padding is encoded": (
        "transmitter",
        f"{TRANSMITTER}encoder.py",
        "Mux(self.i.payload.last, spare, 0)",
        "0",
    ),
    "parity is read early": (
        "transmitter",
        f"{TRANSMITTER}program.py",
        "(SUMMING + 1)",
        "(SUMMING - 5)",
    ),
    "Q in BPSK": ("transmitter", f"{TRANSMITTER}mapper.py", "Mux(has_q, q, 0)", "q"),
}

QUICK_MODE_MUTANTS = {
    "ModeDecoderBench": "stale messages",
    "ModeReceiverBench": "known bits are 0",
    "ModeTransmitterBench": "Q in BPSK",
}
