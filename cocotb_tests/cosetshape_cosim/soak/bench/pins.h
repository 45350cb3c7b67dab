// A design's ports as plain bits, lowest first.
#pragma once
#include <algorithm>
#include <cstring>

#include "design.h"
#include "message.h"

inline std::size_t words_for(std::size_t bits) { return (bits + 63) / 64; }

inline void copy_bits(Word* target, std::size_t to, const Word* source, std::size_t from,
                      std::size_t count) {
    while (count) {
        const std::size_t bits = std::min(count, 64 - std::max(to % 64, from % 64));
        const Word mask = ~Word{0} >> (64 - bits) << to % 64;
        Word& word = target[to / 64];
        word = (word & ~mask) | (source[from / 64] >> from % 64 << to % 64 & mask);
        to += bits, from += bits, count -= bits;
    }
}

// One port of a port map: a vector, an array's elements, or several ports side by side.
class Pins {
  public:
    std::size_t width = 0;
    Words value;

    explicit Pins(Message& setup) : vectors(setup.several<Vector>()) {
        for (const Vector& vector : vectors) width += vector.width;
        value.resize(words_for(width));
    }

    void read() {
        std::size_t at = 0;
        for (Vector& vector : vectors) {
            std::memcpy(vector.scratch.data(), vector.storage.data, vector.storage.bytes);
            copy_bits(value.data(), at, vector.scratch.data(), 0, vector.width);
            at += vector.width;
        }
    }

    // Verilator relies on zeros above a vector's width, and the scratch words keep them.
    void write() {
        std::size_t at = 0;
        for (Vector& vector : vectors) {
            copy_bits(vector.scratch.data(), 0, value.data(), at, vector.width);
            std::memcpy(vector.storage.data, vector.scratch.data(), vector.storage.bytes);
            at += vector.width;
        }
    }

  private:
    struct Vector {
        design::Storage storage;
        std::size_t width;
        Words scratch;

        explicit Vector(Message& setup)
            : storage(design::storage(setup.next())), width(setup.next()), scratch(words_for(width)) {}
    };
    std::vector<Vector> vectors;
};

// A clock, a reset, a valid or a ready, of either polarity. One that is absent is always active.
class Level {
  public:
    explicit Level(Message& setup) {
        const Words port = setup.list();
        if (port.empty()) return;
        bit = static_cast<std::uint8_t*>(design::storage(port[0]).data);
        active_low = port[1];
    }

    bool exists() const { return bit; }
    bool is_active() const { return !bit || *bit != active_low; }
    void set(bool active) {
        if (bit) *bit = active != active_low;
    }

  private:
    std::uint8_t* bit = nullptr;
    bool active_low = false;
};

// A delay line of `edges` clock edges for one bit.
struct Delay {
    Word edges, waiting = 0;

    explicit Delay(Message& setup) : edges(setup.next()) {}

    // Call once an edge.
    bool step(bool level) {
        waiting |= Word{level} << edges;
        const bool delayed = waiting & 1;
        waiting >>= 1;
        return delayed;
    }
};

// A field's place among its stream's pins.
struct Field {
    std::size_t pins, offset, width, words;
    Words inverted;

    explicit Field(Message& setup)
        : pins(setup.next()), offset(setup.next()), width(setup.next()), words(words_for(width)),
          inverted(setup.list()) {}
};
