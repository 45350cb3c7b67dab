/* The public interface. It owns the memory, checks the arguments, and calls the stages. */
#include <stdlib.h>
#include <string.h>

#include "cosetshape_link.h"

enum { MOST_TAPS = 12 };

typedef union allocation {
    union allocation *earlier;
    long double alignment;
} allocation;

typedef struct {
    const char *name;
    const int32_t *words;
    int32_t count;
} tap;

struct cs_model {
    cs_link *links;    /* One for each mode. */
    cs_link *decoding; /* The link that cs_decode_layer goes on with, or NULL. */
    allocation *latest;
    int out_of_memory;
    tap taps[MOST_TAPS];
    int tap_count;
};

void *cs_allocate(cs_link *link, size_t count, size_t size)
{
    cs_model *model = link->model;
    allocation *added = (allocation *)calloc(1, sizeof(allocation) + count * size);
    if (!added) {
        model->out_of_memory = 1;
        return NULL;
    }
    added->earlier = model->latest;
    model->latest = added;
    return added + 1;
}

int32_t *cs_allocate_words(cs_link *link, int32_t count)
{
    return (int32_t *)cs_allocate(link, (size_t)count, sizeof(int32_t));
}

void cs_show(cs_link *link, const char *name, const int32_t *words, int32_t count)
{
    tap *shown = &link->model->taps[link->model->tap_count++];
    shown->name = name;
    shown->words = words;
    shown->count = count;
}

static int open_link(cs_model *model, int mode)
{
    cs_link *link = &model->links[mode];
    const cs_shaper_kind *shaper = cs_plans[mode].shaper.kind;
    link->model = model;
    link->plan = &cs_plans[mode];
    shaper->open(link);
    cs_open_transmitter(link);
    cs_open_demapper(link);
    cs_open_decoder(link);
    if (model->out_of_memory) return 0;
    shaper->prepare(link);
    for (int32_t i = 0; i < link->plan->demapper.table.count; i++)
        link->table[i] = link->plan->demapper.table.at[i];
    return 1;
}

cs_model *cs_open(void)
{
    cs_model *model = (cs_model *)calloc(1, sizeof(cs_model));
    if (!model) return NULL;
    model->links = (cs_link *)calloc((size_t)cs_plan_count, sizeof(cs_link));
    for (int mode = 0; mode < cs_plan_count; mode++) {
        if (!model->links || !open_link(model, mode)) {
            cs_close(model);
            return NULL;
        }
    }
    return model;
}

void cs_close(cs_model *model)
{
    if (!model) return;
    while (model->latest) {
        allocation *earlier = model->latest->earlier;
        free(model->latest);
        model->latest = earlier;
    }
    free(model->links);
    free(model);
}

int cs_get_sizes(int mode, cs_sizes *sizes)
{
    if (!sizes) return CS_ERROR_NULL;
    if (mode < 0 || mode >= cs_plan_count) return CS_ERROR_MODE;
    *sizes = cs_plans[mode].sizes;
    return 0;
}

const char *cs_error_text(int code)
{
    switch (code) {
    case 0: return "no error";
    case CS_ERROR_NULL: return "a pointer is NULL";
    case CS_ERROR_MODE: return "the model has no such mode";
    case CS_ERROR_VALUE: return "a bit is not 0 or 1, or a word does not fit its format";
    case CS_ERROR_COUNT: return "a count is out of range, or an array is too short";
    case CS_ERROR_STAGE: return "the mode has no selector, no table, or another kind of demapper";
    case CS_ERROR_FINISHED: return "the decoder has stopped, or was never started";
    case CS_ERROR_TAP: return "the latest call did not make a tap of this name";
    default: return "not an error code of this model";
    }
}

/* Begins a call: forgets the taps of the one before, and finds the mode's link. */
static int begin(cs_model *model, int mode, int has_pointers, cs_link **link)
{
    if (!model) return CS_ERROR_NULL;
    model->tap_count = 0;
    if (!has_pointers) return CS_ERROR_NULL;
    if (mode < 0 || mode >= cs_plan_count) return CS_ERROR_MODE;
    *link = &model->links[mode];
    return 0;
}

static int take_bits(int32_t *words, const uint8_t *bits, int count)
{
    for (int i = 0; i < count; i++) {
        if (bits[i] > 1) return CS_ERROR_VALUE;
        words[i] = bits[i];
    }
    return 0;
}

static void give_bits(uint8_t *bits, const int32_t *words, int count)
{
    for (int i = 0; i < count; i++) bits[i] = (uint8_t)words[i];
}

static void give_words(int16_t *narrow, const int32_t *words, int count)
{
    for (int i = 0; i < count; i++) narrow[i] = (int16_t)words[i];
}

static int fit_signed(const int16_t *words, int count, int bits)
{
    for (int i = 0; i < count; i++)
        if (words[i] < -(1L << (bits - 1)) || words[i] >= 1L << (bits - 1)) return 0;
    return 1;
}

int cs_select(cs_model *model, int mode, int count, const uint8_t *in, uint8_t *out, int32_t *index,
              int32_t *energy)
{
    cs_link *link;
    int error = begin(model, mode, in && out && index && energy, &link);
    if (error) return error;
    const cs_plan *plan = link->plan;
    if (!plan->shaper.kind->select) return CS_ERROR_STAGE;
    if (count < 1 || count > plan->sizes.blocks) return CS_ERROR_COUNT;
    if ((error = take_bits(link->shaper.in, in, count * plan->sizes.block_bits))) return error;
    plan->shaper.kind->select(link, count);
    give_bits(out, link->shaper.out, count * plan->sizes.block_bits);
    memcpy(index, link->shaper.index, (size_t)count * sizeof(int32_t));
    memcpy(energy, link->shaper.energy, (size_t)count * sizeof(int32_t));
    return 0;
}

int cs_transmit(cs_model *model, int mode, const uint8_t *message, int16_t *symbols)
{
    cs_link *link;
    int error = begin(model, mode, message && symbols, &link);
    if (error || (error = take_bits(link->message, message, link->plan->sizes.k))) return error;
    cs_run_transmitter(link);
    give_words(symbols, link->symbols, link->plan->sizes.symbols);
    return 0;
}

static int demap(cs_link *link, const int16_t *samples, const int32_t *side, int16_t *llr)
{
    const cs_sizes *sizes = &link->plan->sizes;
    if (!fit_signed(samples, sizes->symbols, sizes->sample_bits)) return CS_ERROR_VALUE;
    cs_run_demapper(link, samples, side);
    give_words(llr, link->llr, sizes->n);
    return 0;
}

int cs_demap(cs_model *model, int mode, const int16_t *samples, int16_t *llr)
{
    cs_link *link;
    int error = begin(model, mode, samples && llr, &link);
    if (error) return error;
    return link->plan->demapper.steady_side < 0 ? CS_ERROR_STAGE : demap(link, samples, NULL, llr);
}

int cs_demap_weighted(cs_model *model, int mode, const int16_t *samples, const int32_t *side,
                      int16_t *llr)
{
    cs_link *link;
    int error = begin(model, mode, samples && side && llr, &link);
    if (error) return error;
    const cs_sizes *sizes = &link->plan->sizes;
    if (!sizes->side_bits) return CS_ERROR_STAGE;
    /* A table that takes I and Q together has one gain for both. */
    const int reals = sizes->symbols / link->plan->modem.labels;
    for (int i = 0; i < sizes->symbols; i++)
        if (side[i] < 0 || side[i] >> sizes->side_bits || side[i] != side[i - i % reals])
            return CS_ERROR_VALUE;
    return demap(link, samples, side, llr);
}

int cs_load_table(cs_model *model, int mode, const int16_t *table)
{
    cs_link *link;
    int error = begin(model, mode, table != NULL, &link);
    if (error) return error;
    const cs_sizes *sizes = &link->plan->sizes;
    if (!sizes->table_words) return CS_ERROR_STAGE;
    if (!fit_signed(table, sizes->table_words, sizes->llr_bits)) return CS_ERROR_VALUE;
    for (int i = 0; i < sizes->table_words; i++) link->table[i] = table[i];
    return 0;
}

int cs_decode_start(cs_model *model, int mode, const int16_t *llr)
{
    cs_link *link;
    int error = begin(model, mode, llr != NULL, &link);
    if (model) model->decoding = error ? NULL : link;
    if (!error) cs_start_decoder(link, llr);
    return error;
}

static int has_stopped(const cs_link *link)
{
    return link->decoder.codeword == link->plan->sizes.codewords;
}

static void show_result(cs_link *link)
{
    cs_show(link, "posterior", link->decoder.posterior, link->plan->sizes.n);
    cs_show(link, "iterations", link->decoder.iterations, link->plan->sizes.codewords);
    cs_show(link, "converged", link->decoder.converged, link->plan->sizes.codewords);
}

int cs_decode_layer(cs_model *model, int *codeword, int *iteration, int *layer)
{
    cs_link *link;
    int error = begin(model, 0, codeword && iteration && layer, &link);
    if (error) return error;
    if (!(link = model->decoding)) return CS_ERROR_FINISHED;
    if (has_stopped(link)) {
        show_result(link);
        return CS_ERROR_FINISHED;
    }
    *codeword = link->decoder.codeword;
    *layer = link->decoder.layer;
    cs_run_layer(link);
    *iteration = link->decoder.iterations[*codeword];
    cs_show_layer(link, *codeword, *layer);
    return 0;
}

int cs_decode(cs_model *model, int mode, const int16_t *llr, int16_t *posterior, int *iterations)
{
    int error = cs_decode_start(model, mode, posterior && iterations ? llr : NULL);
    if (error) return error;
    cs_link *link = model->decoding;
    while (!has_stopped(link)) cs_run_layer(link);
    show_result(link);
    give_words(posterior, link->decoder.posterior, link->plan->sizes.n);
    *iterations = 0;
    for (int i = 0; i < link->plan->sizes.codewords; i++)
        *iterations = cs_max(*iterations, link->decoder.iterations[i]);
    return 0;
}

int cs_deshape(cs_model *model, int mode, const int16_t *posterior, uint8_t *message)
{
    cs_link *link;
    int error = begin(model, mode, posterior && message, &link);
    if (error) return error;
    for (int i = 0; i < link->plan->sizes.n; i++)
        link->codeword[i] = cs_decision(&link->plan->decoder.edge, posterior[i]);
    cs_run_deshaper(link);
    give_bits(message, link->message, link->plan->sizes.k);
    return 0;
}

int cs_tap(const cs_model *model, const char *name, int capacity, int32_t *words, int *count)
{
    if (!model || !name || !words || !count) return CS_ERROR_NULL;
    for (const tap *shown = model->taps; shown < model->taps + model->tap_count; shown++) {
        if (strcmp(shown->name, name) != 0) continue;
        if (shown->count > capacity) return CS_ERROR_COUNT;
        memcpy(words, shown->words, (size_t)shown->count * sizeof(int32_t));
        *count = shown->count;
        return 0;
    }
    return CS_ERROR_TAP;
}
