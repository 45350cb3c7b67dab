// The C++ equivalent of StreamSource in drivers/streams.py.
#pragma once
#include "paces.h"
#include "pins.h"

class Source {
  public:
    Level valid, ready;
    Pace pace;
    // A row is a word of flags, then each field's value.
    Queue beats;
    enum Flag { HAS_DATA = 1, IS_FIRST = 2, OPENS = 4, STARTS_ITEM = 8, TELLS_MODE = 16, PULSES = 32 };

    Source(Message& setup, Random& random)
        : valid(setup), ready(setup), pins(setup.several<Pins>()), fields(setup.several<Field>()),
          is_strobe(setup.list()), is_by_frame(setup.list()), pulse_ready(setup),
          valid_per_frame(setup.next()), ready_per_frame(setup.next()),
          gaps(setup.next()), overlap(setup.next()), holds_idle(setup.next()), pause(setup.next()),
          delay(setup), random(random) {
        beats.row = 1;
        for (const Field& field : fields) beats.row += field.words;
        idle.resize(beats.row), scratch.resize(beats.row);
        clear();
    }

    void clear() {
        beats.clear();
        pause_left = pause, invited = false, delay.waiting = 0;
        put(nullptr);
    }

    bool waits_for_design(bool occupied) const {
        if (beats.empty()) return true;
        if (offering && !(*beats.front() & HAS_DATA)) return false;
        if (offering) return !is_taken(was_ready) && !delay.waiting;
        if (!(*beats.front() & OPENS)) return false;
        return (ready_per_frame && !pause_left && !was_ready) || (occupied && !overlap);
    }

    // Returns whether this edge transferred a beat. If so, sets `flags` to the beat's flags.
    bool sample(bool occupied, Word& flags) {
        was_ready = ready.is_active();
        const bool is_ready = delay.step(was_ready), taken = offering && is_taken(is_ready);
        if (taken) {
            flags = *beats.front();
            beats.pop();
            offering = false;
        }
        invited = is_ready && !taken;
        pause_left = taken || (occupied && !overlap) ? pause : pause_left - (pause_left > 0);
        return taken;
    }

    void drive(bool occupied) {
        if (!offering) put(!beats.empty() && may_offer(occupied) ? beats.front() : nullptr);
    }

  private:
    std::vector<Pins> pins;
    std::vector<Field> fields;
    Words is_strobe, is_by_frame;
    Level pulse_ready;
    bool valid_per_frame, ready_per_frame, gaps, overlap, holds_idle;
    Word pause, pause_left = 0;
    Delay delay;
    Random& random;
    Words idle, scratch;
    bool offering = false, invited = false, was_ready = false;

    bool is_taken(bool is_ready) const {
        const Word flags = *beats.front();
        if (!(flags & HAS_DATA)) return !(flags & PULSES) || pulse_ready.is_active();
        return is_ready || (ready_per_frame && (valid.exists() || !(flags & IS_FIRST)));
    }

    bool may_offer(bool occupied) {
        if (!valid.exists()) return true;
        if (!(*beats.front() & OPENS)) return !gaps || pace.goes(random, false);
        if (pause_left || (occupied && !overlap)) return false;
        return (invited || !ready_per_frame) && pace.goes(random, false);
    }

    void put(const Word* beat) {
        offering = beat;
        if (!beat) beat = idle.data();
        const Word flags = *beat++;
        valid.set(flags & HAS_DATA && (flags & IS_FIRST || !valid_per_frame));
        if (!holds_idle)
            for (Pins& port : pins) random.fill(port.value, port.width);
        for (std::size_t number = 0; number < fields.size(); beat += fields[number++].words) {
            if (!(is_by_frame[number] ? flags & TELLS_MODE : flags & HAS_DATA || is_strobe[number])) continue;
            const Field& field = fields[number];
            for (std::size_t at = 0; at < field.words; ++at) scratch[at] = beat[at] ^ field.inverted[at];
            copy_bits(pins[field.pins].value.data(), field.offset, scratch.data(), 0, field.width);
        }
        for (Pins& port : pins) port.write();
    }
};
