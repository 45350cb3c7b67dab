/* Compares the model with a vector set, on every tap that the set has:  self_check FOLDER
 *
 * The set must be of the same scheme and SNR. It may start at the samples or the LLRs, and may have
 * the layer taps. Exits with 0 on a pass, 1 on a difference, and 2 if the set cannot be read. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../cosetshape_model.h"

typedef struct {
    int mode;
    const char *name;
    int width; /* In the file. */
    int is_signed;
    int vector_bits; /* 0 unless each line is a bit vector. */
} tap_format;

static const tap_format formats[] = {
#include "tap_formats.h"
};
enum { FORMATS = sizeof formats / sizeof *formats, CAPACITY = CS_MOST_TAP_WORDS };

static FILE *files[FORMATS]; /* Each tap's file is kept at the first of its formats. */
static cs_model *model;
static int mode;
static long frame, compared;

static int32_t expected[CAPACITY], actual[CAPACITY];
static uint8_t message[CS_MOST_K];
static int16_t symbols[CS_MOST_SYMBOLS], llr[CS_MOST_N], posterior[CS_MOST_N];

static void give_up(const char *subject, const char *reason)
{
    fprintf(stderr, "error: %s: %s\n", subject, reason);
    exit(2);
}

static void require(int code)
{
    if (code) give_up("the model", cs_error_text(code));
}

/* ---- The files ---- */

static FILE *open_tap(const char *folder, const char *name)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.hex", folder, name);
    return fopen(path, "r");
}

static int first_format(const char *name)
{
    int at = 0;
    while (at < FORMATS && strcmp(formats[at].name, name) != 0) at++;
    return at;
}

/* This mode's format of a tap, or NULL if the set lacks that tap. */
static const tap_format *format_of(const char *name)
{
    for (int at = 0; at < FORMATS; at++)
        if (formats[at].mode == mode && !strcmp(formats[at].name, name) && files[first_format(name)])
            return &formats[at];
    return NULL;
}

static int at_end(FILE *file)
{
    int next;
    while (isspace(next = getc(file))) {}
    return ungetc(next, file) == EOF;
}

/* Reads the next line: one word, or the bits of a vector. */
static void read_line(const tap_format *tap, int32_t *words)
{
    static const char hex[] = "0123456789abcdef";
    FILE *file = files[first_format(tap->name)];
    long word = 0;
    if (at_end(file)) give_up(tap->name, "the file ends early");
    for (int place = (tap->width - 1) / 4 * 4; place >= 0; place -= 4) {
        const char *digit = (const char *)memchr(hex, tolower(getc(file)), 16);
        if (!digit) give_up(tap->name, "a word is too short, or not hexadecimal");
        if (!tap->vector_bits) word = word << 4 | (digit - hex);
        for (int bit = 0; bit < 4 && place + bit < tap->vector_bits; bit++)
            words[place + bit] = (int32_t)((digit - hex) >> bit & 1);
    }
    if (isxdigit(getc(file))) give_up(tap->name, "a word is too long");
    if (tap->is_signed && word >> (tap->width - 1)) word -= 1L << tap->width;
    if (!tap->vector_bits) words[0] = (int32_t)word;
}

/* Reads so many words into `expected`, if the set has the tap. */
static int read_words(const char *name, int count)
{
    const tap_format *tap = format_of(name);
    for (int at = 0; tap && at < count; at += tap->vector_bits ? tap->vector_bits : 1)
        read_line(tap, expected + at);
    return tap != NULL;
}

static void narrow(int16_t *words, int count)
{
    for (int i = 0; i < count; i++) words[i] = (int16_t)expected[i];
}

/* ---- Comparing ---- */

static void compare(const char *name)
{
    int count;
    if (!format_of(name)) return;
    require(cs_tap(model, name, CAPACITY, actual, &count));
    read_words(name, count);
    for (int i = 0; i < count; i++) {
        if (actual[i] == expected[i]) continue;
        printf("FAIL: frame %ld, mode %d, %s[%d]: expected %ld, actual %ld\n", frame, mode, name, i,
               (long)expected[i], (long)actual[i]);
        exit(1);
    }
    compared += count;
}

static void compare_all(const char *const *names)
{
    while (*names) compare(*names++);
}

static void check_transmitter(const cs_sizes *sizes)
{
    static const char *const taps[] = {
        "selector_in", "selector_out", "selector_index", "selector_energy", "selector_decisions",
        "selector_metric", "matcher_index", "matcher_amplitudes", "codeword", "matched", "symbols", NULL};
    if (!read_words("message", sizes->k)) return;
    for (int i = 0; i < sizes->k; i++) message[i] = (uint8_t)expected[i];
    require(cs_transmit(model, mode, message, symbols));
    compare_all(taps);
}

static void demap(const cs_sizes *sizes, const int32_t *side)
{
    require(sizes->side_bits ? cs_demap_weighted(model, mode, symbols, side, llr)
                             : cs_demap(model, mode, symbols, llr));
}

/* Leaves the frame's LLRs in `llr`. */
static void check_demapper(const cs_sizes *sizes)
{
    if (read_words("samples", sizes->symbols)) {
        narrow(symbols, sizes->symbols);
        if (!read_words("gains", sizes->symbols) && !read_words("weights", sizes->symbols) && sizes->side_bits)
            give_up("the set", "it has neither gains nor weights");
        demap(sizes, expected);
        compare("matched_llr");
        compare("llr");
    } else {
        read_words("llr", sizes->n);
        narrow(llr, sizes->n);
    }
}

static void check_decoder(void)
{
    static const char *const layer_taps[] = {"layer_posterior", "layer_messages", NULL};
    static const char *const taps[] = {"posterior", "iterations", "converged", NULL};
    int codeword, iteration, layer;
    if (format_of("layer_posterior")) {
        require(cs_decode_start(model, mode, llr));
        while (cs_decode_layer(model, &codeword, &iteration, &layer) == 0) compare_all(layer_taps);
    }
    require(cs_decode(model, mode, llr, posterior, &iteration));
    compare_all(taps);
    require(cs_deshape(model, mode, posterior, message));
    compare("decoded");
}

static int next_mode(FILE *modes)
{
    unsigned number = 0;
    if (modes && fscanf(modes, "%x", &number) != 1) give_up("mode", "the file ends early");
    return (int)number;
}

int main(int argument_count, char **arguments)
{
    cs_sizes sizes;
    if (argument_count != 2) give_up("usage", "self_check FOLDER");
    if (!(model = cs_open())) give_up("the model", "out of memory");
    for (int at = 0; at < FORMATS; at++)
        if (first_format(formats[at].name) == at) files[at] = open_tap(arguments[1], formats[at].name);
    FILE *modes = open_tap(arguments[1], "mode");
    if (!format_of("llr") || !format_of("decoded")) give_up(arguments[1], "not a vector set");

    /* A demapper shows its table after any frame, such as this one of zeros. */
    for (mode = 0; mode < CS_MODES; mode++) {
        require(cs_get_sizes(mode, &sizes));
        memset(expected, 0, sizeof expected);
        demap(&sizes, expected);
        compare("demapper_table");
    }
    for (; !at_end(files[first_format("llr")]); frame++) {
        require(cs_get_sizes(mode = next_mode(modes), &sizes));
        check_transmitter(&sizes);
        check_demapper(&sizes);
        check_decoder();
    }
    if (!frame) give_up(arguments[1], "the set has no frames");
    for (int at = 0; at < FORMATS; at++) {
        if (files[at] && !at_end(files[at])) give_up(formats[at].name, "some words were not compared");
        if (files[at]) fclose(files[at]);
    }
    if (modes) fclose(modes);
    cs_close(model);
    printf("PASS: %ld frames, %ld words\n", frame, compared);
    return 0;
}
