// The C++ equivalent of drivers/harness.py, cycle for cycle.
#pragma once
#include "sink.h"
#include "source.h"

// Shared with Python, which can read it while the design is stuck, or after a crash.
struct Counters {
    volatile Word cycle, items_in, items_out;
};

class Harness {
  public:
    Random random;
    Source source;
    Sink sink;
    // Since Python last asked: each item's first cycle in and out, and each cycle and beat of the trace.
    Words entered, emerged, traced;
    Word in_flight = 0, beats_out = 0;

    Harness(Message& setup, Counters& counters)
        : random(setup), source(setup, random), sink(setup), trace(setup),
          clocks(setup.several<Level>()), resets(setup.several<Level>()), patience(setup.next()),
          never_ready_in_reset(setup.next()), records_trace(setup.next()),
          quiet_before_sleep(setup.next()), longest_sleep(setup.next()), counters(counters) {
        for (Pins& tie : setup.several<Pins>()) {
            tie.value = setup.list();
            tie.write();
        }
        set(resets, true);
    }

    void reset(Word cycles, Word grace, Word start_cycles) {
        set(resets, true);
        source.clear(), sink.clear();
        in_flight = beats_out = 0;
        for (Word done = 0; done < cycles; ++done) {
            before_edge();
            const bool settled = done >= grace && !start_cycles;
            if (settled && sink.offers_or_announces()) throw Failure{VALID_IN_RESET, {}};
            if (never_ready_in_reset && source.ready.is_active()) throw Failure{READY_IN_RESET, {}};
            edge();
        }
        set(resets, false);
        for (Word done = 0; done < start_cycles; ++done) before_edge(), edge();
        if (source.valid.exists()) {
            before_edge();
            Word flags;
            source.sample(false, flags);
            if (sink.offers()) throw Failure{VALID_AFTER_RESET, {}};
            edge();
        }
        last_transfer = cycle, quiet = 0;
    }

    void run(Word cycles) {
        for (const Word end = cycle + cycles; cycle < end;) step(end - cycle, false);
    }

    void drain() {
        last_transfer = cycle;
        while (!source.beats.empty() || (!sink.expected.empty() && source.valid.exists())) {
            step(longest_sleep, false);
            if (cycle - last_transfer > patience)
                throw Failure{HANG, {sink.pace.goes(random, sink.stalling)}};
        }
    }

    bool is_refused(Word cycles) {
        last_transfer = cycle;
        while (!source.beats.empty()) {
            if (cycle - last_transfer >= cycles) return true;
            step(std::min(cycles, longest_sleep), true);
        }
        return false;
    }

  private:
    Sink trace;
    std::vector<Level> clocks, resets;
    Word patience;
    bool never_ready_in_reset, records_trace;
    Word quiet_before_sleep, longest_sleep;
    Counters& counters;
    Word cycle = 0, last_transfer = 0, quiet = 0;
    int sampled_levels = 0;

    static void set(std::vector<Level>& levels, bool active) {
        for (Level& level : levels) level.set(active);
    }

    void settle(bool clock, Word half_periods) {
        set(clocks, clock);
        if (!design::settle(half_periods)) throw Failure{ENDED, {}};
    }

    // New inputs and the falling clock share one evaluation. The outputs are then those at the edge.
    void before_edge() {
        settle(false, 2 * cycle);
        counters.cycle = ++cycle;
    }

    void edge() { settle(true, 2 * cycle - 1); }

    int levels() const {
        return sink.valid.is_active() | source.ready.is_active() << 1 | trace.valid.is_active() << 2;
    }

    bool is_woken() { return levels() != sampled_levels || (sink.stalling && sink.payload_changed()); }

    // Python sleeps through quiet cycles for speed, and draws no stalls meanwhile. This must match.
    void sleep(Word most_cycles) {
        for (Word left = std::min(most_cycles, longest_sleep); --left && !is_woken();) {
            edge();
            const bool woken = is_woken();
            before_edge();
            if (woken) return;
        }
    }

    void step(Word most_cycles, bool sleeps_in_stalls) {
        bool may_sleep = quiet >= quiet_before_sleep && most_cycles > 2;
        may_sleep = may_sleep && (sleeps_in_stalls || !sink.stalling) && !is_woken();
        source.drive(in_flight);
        sink.drive(random);
        before_edge();
        if (may_sleep && source.waits_for_design(in_flight)) sleep(most_cycles);
        sampled_levels = levels();
        Word flags = 0;
        const bool taken = source.sample(in_flight, flags), given = sink.sample();
        const bool is_traced = trace.valid.exists() && trace.sample();
        if (is_traced && records_trace) {
            traced.push_back(cycle);
            traced.insert(traced.end(), trace.beat.begin(), trace.beat.end());
        }
        if (flags & Source::STARTS_ITEM) {
            entered.push_back(cycle);
            ++in_flight, counters.items_in = counters.items_in + 1;
        }
        if ((given || sink.stalling) && !in_flight) throw Failure{UNASKED, {}};
        if (given) compare();
        if (taken || given) last_transfer = cycle;
        const bool idle = !taken && !given && !is_traced && source.waits_for_design(in_flight);
        quiet = idle && !sink.expects_beat() ? quiet + 1 : 0;
        edge();
    }

    void compare() {
        const Word flags = *sink.expected.front();
        if (flags & Sink::BEGINS) emerged.push_back(cycle);
        if (!sink.is_right()) throw Failure{MISMATCH, sink.beat};
        sink.expected.pop();
        ++beats_out;
        if (flags & Sink::ENDS) --in_flight, beats_out = 0, counters.items_out = counters.items_out + 1;
    }
};
