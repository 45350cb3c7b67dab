/* The C model for MATLAB and Octave. cosetshape_mex.m lists the commands. */
#include <string.h>

#include "mex.h"

#include "../cosetshape_model.h"

#define FAIL(...) mexErrMsgIdAndTxt("cosetshape:model", __VA_ARGS__)

/* A gateway has one model, which lasts until it is cleared. */
static cs_model *model;
static void close_model(void)
{
    cs_close(model);
    model = NULL;
}

static void require(int code)
{
    if (code) FAIL("%s", cs_error_text(code));
}

/* ---- Arguments. What mxCalloc gives is freed when the call ends. ---- */

static int32_t *words_in(const mxArray *given, const char *name, int count, double low, double high)
{
    mxArray *source = (mxArray *)given, *doubles;
    if (!(mxIsNumeric(given) || mxIsLogical(given)) || mxIsComplex(given) || mxIsSparse(given))
        FAIL("%s is not a full array of real numbers", name);
    if (mxGetNumberOfElements(given) != (size_t)count)
        FAIL("%s has %d elements; allowed: %d", name, (int)mxGetNumberOfElements(given), count);
    if (count > 1 && mxGetM(given) != 1 && mxGetN(given) != 1)
        FAIL("%s is a matrix; allowed: a row or a column", name);
    mexCallMATLAB(1, &doubles, 1, &source, "double");
    int32_t *words = (int32_t *)mxCalloc((size_t)count + 1, sizeof(int32_t));
    for (int i = 0; i < count; i++) {
        const double value = mxGetPr(doubles)[i];
        if (!(value >= low && value <= high) || value != (int32_t)value)
            FAIL("%s(%d) = %g; allowed: a whole number from %.0f to %.0f", name, i + 1, value, low, high);
        words[i] = (int32_t)value;
    }
    return words;
}

static int16_t *new_words(int count) { return (int16_t *)mxCalloc((size_t)count + 1, sizeof(int16_t)); }
static uint8_t *new_bits(int count) { return (uint8_t *)mxCalloc((size_t)count + 1, 1); }

static const int16_t *narrow_in(const mxArray *given, const char *name, int count)
{
    const int32_t *words = words_in(given, name, count, INT16_MIN, INT16_MAX);
    int16_t *narrow = new_words(count);
    for (int i = 0; i < count; i++) narrow[i] = (int16_t)words[i];
    return narrow;
}

static const uint8_t *bits_in(const mxArray *given, const char *name, int count)
{
    const int32_t *words = words_in(given, name, count, 0, 1);
    uint8_t *bits = new_bits(count);
    for (int i = 0; i < count; i++) bits[i] = (uint8_t)words[i];
    return bits;
}

static const char *text_in(const mxArray *given, const char *name)
{
    if (!mxIsChar(given)) FAIL("%s is not text in single quotes", name);
    return mxArrayToString(given);
}

/* A tap of the latest call, as a column. */
static mxArray *tap(const char *name)
{
    int32_t *words = (int32_t *)mxCalloc(CS_MOST_TAP_WORDS, sizeof(int32_t));
    int count;
    require(cs_tap(model, name, CS_MOST_TAP_WORDS, words, &count));
    mxArray *column = mxCreateDoubleMatrix((mwSize)count, 1, mxREAL);
    for (int i = 0; i < count; i++) mxGetPr(column)[i] = words[i];
    return column;
}

/* ---- Commands ---- */

typedef struct {
    int mode;
    cs_sizes sizes;
    const mxArray **in; /* The arguments after the command and its mode. */
    int in_count;
    mxArray *out[3];
} call;

static void run_sizes(call *c)
{
    const cs_sizes *s = &c->sizes;
    const struct { const char *name; int value; } fields[] = {
        {"modes", CS_MODES}, {"k", s->k}, {"n", s->n}, {"codewords", s->codewords},
        {"symbols", s->symbols}, {"blocks", s->blocks}, {"block_bits", s->block_bits},
        {"layers", s->layers}, {"table_words", s->table_words}, {"sample_bits", s->sample_bits},
        {"side_bits", s->side_bits}, {"llr_bits", s->llr_bits}, {"posterior_bits", s->posterior_bits},
        {"symbol_frac", s->symbol_frac}, {"sample_frac", s->sample_frac}, {"side_frac", s->side_frac},
        {"llr_frac", s->llr_frac}};
    const char *first = "name";
    c->out[0] = mxCreateStructMatrix(1, 1, 1, &first);
    mxSetField(c->out[0], 0, first, mxCreateString(s->name));
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        mxAddField(c->out[0], fields[i].name);
        mxSetField(c->out[0], 0, fields[i].name, mxCreateDoubleScalar(fields[i].value));
    }
}

static void run_select(call *c)
{
    if (!c->sizes.blocks) require(CS_ERROR_STAGE);
    const size_t given = mxGetNumberOfElements(c->in[0]) / (size_t)c->sizes.block_bits;
    if (given < 1 || given > (size_t)c->sizes.blocks) require(CS_ERROR_COUNT);
    const int count = (int)given, bits = count * c->sizes.block_bits;
    int32_t *numbers = (int32_t *)mxCalloc(2 * (size_t)count, sizeof(int32_t));
    require(cs_select(model, c->mode, count, bits_in(c->in[0], "blocks", bits), new_bits(bits), numbers,
                      numbers + count));
    c->out[0] = tap("selector_out");
    c->out[1] = tap("selector_index");
    c->out[2] = tap("selector_energy");
}

static void run_transmit(call *c)
{
    const uint8_t *message = bits_in(c->in[0], "message", c->sizes.k);
    require(cs_transmit(model, c->mode, message, new_words(c->sizes.symbols)));
    c->out[0] = tap("symbols");
}

static void run_demap(call *c)
{
    const int16_t *samples = narrow_in(c->in[0], "samples", c->sizes.symbols);
    int16_t *llr = new_words(c->sizes.n);
    if (c->in_count == 1) {
        require(cs_demap(model, c->mode, samples, llr));
    } else {
        const int32_t *side = words_in(c->in[1], "side", c->sizes.symbols, 0, INT32_MAX);
        require(cs_demap_weighted(model, c->mode, samples, side, llr));
    }
    c->out[0] = tap("llr");
}

static void run_load_table(call *c)
{
    if (!c->sizes.table_words) require(CS_ERROR_STAGE);
    require(cs_load_table(model, c->mode, narrow_in(c->in[0], "table", c->sizes.table_words)));
}

static void run_decode(call *c)
{
    int iterations;
    const int16_t *llr = narrow_in(c->in[0], "llr", c->sizes.n);
    require(cs_decode(model, c->mode, llr, new_words(c->sizes.n), &iterations));
    c->out[0] = tap("posterior");
    c->out[1] = tap("iterations");
    c->out[2] = tap("converged");
}

static void run_decode_start(call *c)
{
    require(cs_decode_start(model, c->mode, narrow_in(c->in[0], "llr", c->sizes.n)));
}

static void run_decode_layer(call *c)
{
    int place[3];
    const int code = cs_decode_layer(model, &place[2], &place[0], &place[1]);
    if (code != CS_ERROR_FINISHED) require(code);
    for (int i = 0; i < 3; i++)
        c->out[i] = code ? mxCreateDoubleMatrix(0, 0, mxREAL) : mxCreateDoubleScalar(place[i]);
}

static void run_deshape(call *c)
{
    const int16_t *posterior = narrow_in(c->in[0], "posterior", c->sizes.n);
    require(cs_deshape(model, c->mode, posterior, new_bits(c->sizes.k)));
    c->out[0] = tap("decoded");
}

static void run_tap(call *c) { c->out[0] = tap(text_in(c->in[0], "the tap's name")); }

typedef struct {
    const char *name;
    void (*run)(call *c);
    int takes_mode, least_in, most_in, most_out;
} command;

static const command commands[] = {
    {"sizes", run_sizes, 1, 0, 0, 1},
    {"select", run_select, 1, 1, 1, 3},
    {"transmit", run_transmit, 1, 1, 1, 1},
    {"demap", run_demap, 1, 1, 2, 1},
    {"load_table", run_load_table, 1, 1, 1, 0},
    {"decode", run_decode, 1, 1, 1, 3},
    {"decode_start", run_decode_start, 1, 1, 1, 0},
    {"decode_layer", run_decode_layer, 0, 0, 0, 3},
    {"deshape", run_deshape, 1, 1, 1, 1},
    {"tap", run_tap, 0, 1, 1, 1},
    {NULL, NULL, 0, 0, 0, 0},
};

void mexFunction(int out_count, mxArray *out[], int in_count, const mxArray *in[])
{
    const char *name = in_count ? text_in(in[0], "the command") : "";
    const command *chosen = commands;
    call c;
    while (chosen->name && strcmp(chosen->name, name) != 0) chosen++;
    if (!chosen->name) FAIL("'%s' is not a command; see help cosetshape_mex", name);
    memset(&c, 0, sizeof c);
    c.in_count = in_count - 1 - chosen->takes_mode;
    if (c.in_count < chosen->least_in || c.in_count > chosen->most_in || out_count > chosen->most_out)
        FAIL("'%s' has the wrong number of arguments or results; see help cosetshape_mex", name);
    c.in = in + 1 + chosen->takes_mode;
    if (chosen->takes_mode) c.mode = *words_in(in[1], "mode", 1, 0, CS_MODES - 1);
    require(cs_get_sizes(c.mode, &c.sizes));
    if (!model && !(model = cs_open())) FAIL("out of memory");
    mexAtExit(close_model);
    chosen->run(&c);
    for (int i = 0; i < chosen->most_out && (i < out_count || i == 0); i++) out[i] = c.out[i];
}
