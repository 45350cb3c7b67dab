// Stall patterns. They draw the same numbers as Python's `random` in drivers/paces.py, so that a run
// under cocotb with the same seed stalls on the same cycles.
#pragma once
#include <algorithm>
#include <random>

#include "message.h"

class Random {
  public:
    explicit Random(Message& setup) {
        State state{setup.list()};
        twister.seed(state);
    }

    // Python's random.random(), in units of 2^-53.
    Word fraction() {
        const Word high = twister() >> 5;
        return high << 26 | twister() >> 6;
    }

    void fill(Words& words, std::size_t bits) {
        for (std::size_t at = 0; at < bits; at += 32) {
            const Word drawn = few_bits(std::min<std::size_t>(bits - at, 32));
            words[at / 64] = at % 64 ? words[at / 64] | drawn << 32 : drawn;
        }
    }

    Word from_one_to(Word most) {
        int bits = 0;
        while (most >> bits) ++bits;
        for (;;)
            if (const Word drawn = few_bits(bits); drawn < most) return drawn + 1;
    }

  private:
    struct State {
        using result_type = std::uint32_t;
        Words words;

        template <typename Iterator>
        void generate(Iterator first, Iterator) {
            std::copy(words.begin(), words.end(), first);
        }
    };
    std::mt19937 twister;

    Word few_bits(int bits) { return twister() >> (32 - bits); }
};

class Pace {
  public:
    void update(Message& message) {
        const Words given = message.list();
        if (given[0] == SAME) return;
        kind = given[0], settings.assign(given.begin() + 1, given.end());
        running = true, left = 0;
    }

    bool goes(Random& random, bool stalling) {
        switch (kind) {
            case CHANCE: return random.fraction() < settings[0];
            case AFTER_VALID: return stalling;
            case BURSTS:
                if (!left) {
                    running = !running;
                    left = random.from_one_to(settings[running ? 0 : 1]);
                }
                --left;
                return running;
            default: return kind == ALWAYS;
        }
    }

  private:
    Word kind = ALWAYS, left = 0;
    Words settings;
    bool running = true;
};
