// Messages to and from Python: a count, then that many 64-bit words.
#pragma once
#include <cstdint>
#include <cstdio>
#include <vector>

using Word = std::uint64_t;
using Words = std::vector<Word>;

// These three enums must match protocol.py.
enum Command { RESET, RUN, DRAIN, IS_REFUSED, DRAW, FINISH };
enum PaceKind { SAME, ALWAYS, NEVER, CHANCE, BURSTS, AFTER_VALID };
enum Fault {
    NONE, MISMATCH, VALID_IN_RESET, VALID_AFTER_RESET, READY_IN_RESET,
    WITHDRAWN, CHANGED, NULL_BYTES, UNASKED, HANG, ENDED
};

struct Failure {
    Fault fault;
    Words details;
};

class Message {
  public:
    bool receive(std::FILE* pipe) {
        Word count;
        if (std::fread(&count, sizeof count, 1, pipe) != 1) return false;
        words.resize(count);
        at = 0;
        return std::fread(words.data(), sizeof(Word), count, pipe) == count;
    }

    Word next() { return words[at++]; }

    // Reads a length and that many words, and appends the words to `into`.
    void take_list(Words& into) {
        const Word count = next();
        into.insert(into.end(), words.data() + at, words.data() + at + count);
        at += count;
    }

    Words list() {
        Words list;
        take_list(list);
        return list;
    }

    // Reads a count, then constructs that many objects, each from the words that follow.
    template <typename Thing>
    std::vector<Thing> several() {
        std::vector<Thing> things;
        for (Word left = next(); left; --left) things.emplace_back(*this);
        return things;
    }

  private:
    Words words;
    std::size_t at = 0;
};

inline void send_list(std::FILE* pipe, const Words& list) {
    const Word count = list.size();
    std::fwrite(&count, sizeof count, 1, pipe);
    std::fwrite(list.data(), sizeof(Word), count, pipe);
}

// Beats that wait their turn, as rows of equal length.
class Queue {
  public:
    std::size_t row = 0;

    void extend(Message& message) {
        if (empty()) clear();
        message.take_list(words);
    }
    bool empty() const { return head == words.size(); }
    const Word* front() const { return &words[head]; }
    void pop() { head += row; }
    void clear() {
        words.clear();
        head = 0;
    }

  private:
    Words words;
    std::size_t head = 0;
};
