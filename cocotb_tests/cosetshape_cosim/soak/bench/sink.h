// The C++ equivalent of StreamSink in drivers/streams.py, with the comparison of drivers/scoreboard.py.
#pragma once
#include "paces.h"
#include "pins.h"

class Sink {
  public:
    Level valid, ready;
    Pace pace;
    // A row is a word of flags, then for each field its own flags, its value and its mask.
    Queue expected;
    enum Flag { BEGINS = 1, ENDS = 2 };
    enum FieldFlag { COMPARED = 1, MASKED = 2 };
    // The fields' values on the latest edge, then the sidebands'.
    Words beat;
    bool stalling = false;

    explicit Sink(Message& setup)
        : valid(setup), ready(setup), pins(setup.several<Pins>()), fields(setup.several<Field>()),
          sidebands(setup.list()), qualifiers(setup.list()), data(setup.next()),
          valid_per_frame(setup.next()), delay(setup), accepting(!ready.exists()) {
        ready.set(false);
        expected.row = 1;
        for (const Field& field : fields) {
            places.push_back(expected.row);
            expected.row += 1 + 2 * field.words;
            beat.resize(beat.size() + field.words);
        }
        for (Word port : sidebands) beat.resize(beat.size() + pins[port].value.size());
        nothing_masked.resize(expected.row);
    }

    void clear() {
        expected.clear();
        stalling = false, was_active = true, delay.waiting = 0;
    }

    bool expects_beat() const { return delay.waiting; }

    void drive(Random& random) {
        const bool goes = pace.goes(random, stalling);
        if (ready.exists()) ready.set(accepting = goes);
    }

    // Ask once an edge.
    bool offers() {
        const bool active = delay.step(valid.is_active()), rose = active && !was_active;
        if (!valid_per_frame) return active;
        was_active = active;
        return rose || (!expected.empty() && !(*expected.front() & BEGINS));
    }

    bool offers_or_announces() { return offers() || (delay.waiting && !valid_per_frame); }

    // Whether this edge transferred `beat`.
    bool sample() {
        if (!offers()) {
            if (stalling) throw Failure{WITHDRAWN, {}};
            return false;
        }
        const Word* row = expected.empty() ? nothing_masked.data() : expected.front();
        read(row);
        for (Word port : qualifiers) check_qualifier(port, row);
        if (stalling && beat != held) {
            held.insert(held.end(), beat.begin(), beat.end());
            throw Failure{CHANGED, held};
        }
        if ((stalling = !accepting)) held = beat;
        return accepting;
    }

    bool is_right() const {
        const Word* actual = beat.data();
        for (std::size_t number = 0; number < fields.size(); actual += fields[number++].words) {
            const Word* wanted = expected.front() + places[number];
            if (*wanted & COMPARED && !std::equal(actual, actual + fields[number].words, wanted + 1))
                return false;
        }
        return true;
    }

    // Whether any bit differs from the latest one read, masked or not.
    bool payload_changed() {
        for (Pins& port : pins) {
            before = port.value;
            port.read();
            if (port.value != before) return true;
        }
        return false;
    }

  private:
    std::vector<Pins> pins;
    std::vector<Field> fields;
    Words sidebands, qualifiers;
    std::size_t data;
    bool valid_per_frame;
    Delay delay;
    bool accepting, was_active = true;
    Words places, nothing_masked, held, before;

    const Word* mask_of(std::size_t number, const Word* row) const {
        if (number >= fields.size() || !(row[places[number]] & MASKED)) return nullptr;
        return row + places[number] + 1 + fields[number].words;
    }

    void read(const Word* row) {
        for (Pins& port : pins) port.read();
        std::fill(beat.begin(), beat.end(), 0);
        Word* value = beat.data();
        for (std::size_t number = 0; number < fields.size(); value += fields[number++].words) {
            const Field& field = fields[number];
            const Word* mask = mask_of(number, row);
            copy_bits(value, 0, pins[field.pins].value.data(), field.offset, field.width);
            for (std::size_t at = 0; at < field.words; ++at)
                value[at] = (value[at] ^ field.inverted[at]) & (mask ? mask[at] : ~Word{0});
        }
        for (Word port : sidebands) {
            bool masked = false;
            for (std::size_t number = 0; number < fields.size(); ++number)
                masked |= fields[number].pins == port && mask_of(number, row);
            if (!masked) std::copy(pins[port].value.begin(), pins[port].value.end(), value);
            value += pins[port].value.size();
        }
    }

    void check_qualifier(Word port, const Word* row) const {
        const Word* mask = mask_of(data, row);
        const Words& kept = pins[port].value;
        for (std::size_t byte = 0; byte < pins[port].width; ++byte) {
            const bool needed =
                !mask || (byte / 8 < fields[data].words && mask[byte / 8] >> byte % 8 * 8 & 0xFF);
            if (needed && !(kept[byte / 64] >> byte % 64 & 1)) {
                Words details{port};
                details.insert(details.end(), kept.begin(), kept.end());
                throw Failure{NULL_BYTES, details};
            }
        }
    }
};
