// Executes Python's commands, one at a time. The arguments are three file descriptors: the command
// pipe, the reply pipe, and the shared counters.
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "harness.h"

namespace {

pid_t parent;

// A design may loop for ever within one time step, and would then outlive a parent that was killed.
void end_with_parent(int) {
    if (getppid() != parent) _exit(1);
    alarm(1);
}

Words execute(Harness& harness, Message& message) {
    harness.source.pace.update(message);
    harness.sink.pace.update(message);
    harness.source.beats.extend(message);
    harness.sink.expected.extend(message);
    const Word command = message.next();
    const Words arguments = message.list();
    Words answer;
    switch (command) {
        case RESET: harness.reset(arguments[0], arguments[1], arguments[2]); break;
        case RUN: harness.run(arguments[0]); break;
        case DRAIN: harness.drain(); break;
        case IS_REFUSED: answer = {harness.is_refused(arguments[0])}; break;
        case DRAW:
            answer.resize(words_for(arguments[0]));
            harness.random.fill(answer, arguments[0]);
            break;
        case FINISH:
            if (!design::finish()) throw Failure{ENDED, {}};
    }
    return answer;
}

}  // namespace

int main(int count, char** arguments) {
    std::FILE* commands = fdopen(std::atoi(arguments[1]), "rb");
    std::FILE* replies = fdopen(std::atoi(arguments[2]), "wb");
    void* shared =
        mmap(nullptr, sizeof(Counters), PROT_READ | PROT_WRITE, MAP_SHARED, std::atoi(arguments[3]), 0);
    Message message;
    if (!commands || !replies || shared == MAP_FAILED || !message.receive(commands)) return 1;
    // What the design printed must reach the log even if it then crashes.
    std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
    parent = getppid();
    signal(SIGALRM, end_with_parent);
    alarm(1);
    design::create(count, arguments);
    // Under cocotb, too, the initial blocks run before any input is driven.
    design::settle(0);
    Harness harness(message, *static_cast<Counters*>(shared));
    while (message.receive(commands)) {
        Failure outcome{NONE, {}};
        try {
            outcome.details = execute(harness, message);
        } catch (const Failure& failure) {
            outcome = failure;
        }
        std::fflush(stdout);
        send_list(replies, {Word(outcome.fault), harness.in_flight, harness.beats_out});
        for (Words* list : {&outcome.details, &harness.entered, &harness.emerged, &harness.traced}) {
            send_list(replies, *list);
            list->clear();
        }
        std::fflush(replies);
    }
}
