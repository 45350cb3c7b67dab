/* For a set whose modes are coset-shaped, unshaped and ESS, with a table demapper in plain noise. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "cosetshape_model.h"

static uint8_t bits[CS_MOST_K + CS_MOST_SELECTOR_BITS], out[CS_MOST_K + CS_MOST_SELECTOR_BITS];
static int16_t words[CS_MOST_N + CS_MOST_TABLE_WORDS], result[CS_MOST_N];
static int32_t side[CS_MOST_TAP_WORDS], more[CS_MOST_TAP_WORDS];

static void every_call_fails(cs_model *model, int mode, int code)
{
    int number;
    assert(cs_select(model, mode, 1, bits, out, side, more) == code);
    assert(cs_transmit(model, mode, bits, result) == code);
    assert(cs_demap(model, mode, words, result) == code);
    assert(cs_demap_weighted(model, mode, words, side, result) == code);
    assert(cs_load_table(model, mode, words) == code);
    assert(cs_decode(model, mode, words, result, &number) == code);
    assert(cs_decode_start(model, mode, words) == code);
    assert(cs_deshape(model, mode, words, out) == code);
}

static void null_pointers(cs_model *m)
{
    int a, b, c;
    const int codes[] = {
        cs_get_sizes(0, NULL),
        cs_select(m, 0, 1, NULL, out, side, more), cs_select(m, 0, 1, bits, NULL, side, more),
        cs_select(m, 0, 1, bits, out, NULL, more), cs_select(m, 0, 1, bits, out, side, NULL),
        cs_transmit(m, 0, NULL, result), cs_transmit(m, 0, bits, NULL),
        cs_demap(m, 0, NULL, result), cs_demap(m, 0, words, NULL),
        cs_demap_weighted(m, 0, NULL, side, result), cs_demap_weighted(m, 0, words, NULL, result),
        cs_demap_weighted(m, 0, words, side, NULL), cs_load_table(m, 0, NULL),
        cs_decode(m, 0, NULL, result, &a), cs_decode(m, 0, words, NULL, &a),
        cs_decode(m, 0, words, result, NULL), cs_decode_start(m, 0, NULL),
        cs_decode_layer(NULL, &a, &b, &c), cs_decode_layer(m, NULL, &b, &c),
        cs_decode_layer(m, &a, NULL, &c), cs_decode_layer(m, &a, &b, NULL),
        cs_deshape(m, 0, NULL, out), cs_deshape(m, 0, words, NULL),
        cs_tap(NULL, "llr", 1, side, &a), cs_tap(m, NULL, 1, side, &a),
        cs_tap(m, "llr", 1, NULL, &a), cs_tap(m, "llr", 1, side, NULL)};
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) assert(codes[i] == CS_ERROR_NULL);
}

int main(void)
{
    cs_model *model = cs_open();
    cs_sizes sizes;
    int a, b, c;
    assert(cs_get_sizes(0, &sizes) == 0 && cs_get_sizes(CS_MODES, &sizes) == CS_ERROR_MODE);
    assert(cs_decode_layer(model, &a, &b, &c) == CS_ERROR_FINISHED);
    assert(cs_tap(model, "llr", CS_MOST_TAP_WORDS, side, &a) == CS_ERROR_TAP);
    memset(result, 0x55, sizeof result);
    every_call_fails(NULL, 0, CS_ERROR_NULL);
    every_call_fails(model, -1, CS_ERROR_MODE);
    every_call_fails(model, CS_MODES, CS_ERROR_MODE);
    null_pointers(model);

    assert(cs_select(model, 0, 0, bits, out, side, more) == CS_ERROR_COUNT);
    assert(cs_select(model, 0, sizes.blocks + 1, bits, out, side, more) == CS_ERROR_COUNT);
    assert(cs_select(model, 1, 1, bits, out, side, more) == CS_ERROR_STAGE);
    assert(cs_select(model, 2, 1, bits, out, side, more) == CS_ERROR_STAGE);
    assert(cs_demap_weighted(model, 0, words, side, result) == CS_ERROR_STAGE);

    bits[sizes.k - 1] = 2;
    assert(cs_transmit(model, 0, bits, result) == CS_ERROR_VALUE);
    assert(cs_select(model, 0, sizes.blocks, bits, out, side, more) == CS_ERROR_VALUE);
    bits[sizes.k - 1] = 0;
    words[sizes.symbols - 1] = 1 << (CS_SAMPLE_BITS - 1);
    assert(cs_demap(model, 0, words, result) == CS_ERROR_VALUE);
    words[sizes.symbols - 1] = -(1 << (CS_SAMPLE_BITS - 1)) - 1;
    assert(cs_demap(model, 0, words, result) == CS_ERROR_VALUE);
    assert(cs_load_table(model, 0, words) == CS_ERROR_VALUE);
    for (int i = 0; i < CS_MOST_N; i++) assert(result[i] == 0x5555);

    /* A tap never outlives its call, even if the next one fails. */
    assert(cs_transmit(model, 0, bits, result) == 0);
    assert(cs_tap(model, "codeword", sizes.n - 1, side, &a) == CS_ERROR_COUNT);
    assert(cs_tap(model, "selector_index", sizes.blocks, side, &a) == 0 && a == sizes.blocks);
    assert(cs_transmit(model, 1, bits, result) == 0);
    assert(cs_tap(model, "selector_index", sizes.blocks, side, &a) == CS_ERROR_TAP);
    assert(cs_transmit(model, -1, bits, result) == CS_ERROR_MODE);
    assert(cs_tap(model, "codeword", CS_MOST_TAP_WORDS, side, &a) == CS_ERROR_TAP);
    assert(cs_decode_start(model, 0, words) == 0 && cs_decode_start(model, -1, words) != 0);
    assert(cs_decode_layer(model, &a, &b, &c) == CS_ERROR_FINISHED);

    for (int code = CS_ERROR_TAP; code <= 0; code++) assert(strcmp(cs_error_text(code), cs_error_text(1)));
    cs_close(model);
    cs_close(NULL);
    puts("PASS");
    return 0;
}
