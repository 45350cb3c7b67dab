// As time_decoder.c, for our decoder core with --words 8 --posteriors, 6-bit LLRs and 8-bit
// posteriors. Its argument is n. Nothing stalls, and there is no bench to slow it down.
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

#include "Vtop.h"

static const int WORDS = 8, LLR_BITS = 6, FIRST_POSTERIOR_BIT = 5;

int main(int, char **arguments)
{
    const size_t n = atoi(arguments[1]);
    std::vector<int16_t> llr;
    for (int16_t word; fread(&word, sizeof word, 1, stdin);) llr.push_back(word);
    Vtop top;
    long checksum = 0;
    const clock_t start = clock();
    top.m_axis_tready = 1;
    for (size_t cycle = 0, sent = 0, received = 0; received < llr.size(); cycle++) {
        top.aresetn = cycle > 1;
        top.s_axis_tvalid = sent < llr.size();
        top.s_axis_tdata = 0;
        for (int i = 0; i < WORDS && sent < llr.size(); i++)
            top.s_axis_tdata |= uint64_t(llr[sent + i] & ((1 << LLR_BITS) - 1)) << i * LLR_BITS;
        top.aclk = 0;
        top.eval();
        sent += WORDS * (top.s_axis_tvalid && top.s_axis_tready);
        for (int i = 0; i < WORDS && top.m_axis_tvalid; i++) {
            const int bit = FIRST_POSTERIOR_BIT + 8 * i;
            const uint64_t low = top.m_axis_tuser[bit / 32], high = top.m_axis_tuser[(bit + 7) / 32];
            checksum += int8_t((high << 32 | low) >> bit % 32) * long(received++ % n + 1);
        }
        top.aclk = 1;
        top.eval();
    }
    printf("%g %ld\n", double(clock() - start) / CLOCKS_PER_SEC, checksum);
}
