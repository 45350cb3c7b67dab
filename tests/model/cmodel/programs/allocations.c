/* Linked with --wrap=calloc. Fails each allocation of cs_open in turn, and then forbids all. */
#include <assert.h>
#include <stddef.h>
#include <stdio.h>

#include "cosetshape_model.h"

static long until_failure, allocations;
void *__real_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size)
{
    allocations++;
    return until_failure-- == 0 ? NULL : __real_calloc(count, size);
}

int main(void)
{
    static uint8_t message[CS_MOST_K];
    static int16_t symbols[CS_MOST_SYMBOLS], llr[CS_MOST_N];
    cs_model *model = NULL;
    long failing = 0;
    int iterations;
    while (!model) {
        until_failure = failing++;
        model = cs_open();
    }
    allocations = 0;
    for (int mode = 0; mode < CS_MODES; mode++) {
        assert(cs_transmit(model, mode, message, symbols) == 0);
        assert(cs_demap(model, mode, symbols, llr) == 0);
        assert(cs_decode(model, mode, llr, llr, &iterations) == 0);
        assert(cs_deshape(model, mode, llr, message) == 0);
    }
    cs_close(model);
    assert(allocations == 0 && failing > 10);
    puts("PASS");
    return 0;
}
