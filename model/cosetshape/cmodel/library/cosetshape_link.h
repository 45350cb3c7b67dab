/* The working memory of a mode, and the stages that use it. Every signal is an int32_t. */
#ifndef CS_LINK_H
#define CS_LINK_H

#include "cosetshape_plan.h"

typedef struct {
    int32_t *in, *out, *index, *energy; /* The selector's taps. A matcher has no energy. */
    int32_t *row_labels, *labels;       /* Coset: the amplitude bits of each symbol. */
    int32_t *sections, *branch_labels;  /* Trellis: a word for each section, and for each branch. */
    int32_t *metrics, *decisions, *first_metrics;
    uint32_t *counts, *number; /* Sphere: numbers of many limbs, the lowest first. */
    int32_t *amplitudes;
} cs_shaper_memory;

typedef struct {
    int32_t *posterior, *iterations, *converged; /* For all codewords of the frame. */
    int32_t *llr, *sums;                         /* For each position. */
    int32_t *messages, *q;                       /* For each edge. */
    int32_t *layer_taps;                         /* Three words for each edge of a layer. */
    int32_t *read, *a, *r;                       /* For each edge of a run. */
    int32_t *parity, *min1, *min2, *to_others;   /* For each check of a run. */
    int32_t codeword, layer;                     /* The next to run. */
    int32_t checks_hold;                         /* So far in this iteration. */
} cs_decoder_memory;

/* Edge i of check c is number first + i * checks + c. */
typedef struct {
    int32_t first, edges, checks;
} cs_run;

typedef struct {
    cs_model *model;
    const cs_plan *plan;
    int32_t *message, *codeword, *encoder_bits;
    int32_t *slots, *matched, *symbols;
    int32_t *table, *llr;
    cs_shaper_memory shaper;
    cs_decoder_memory decoder;
} cs_link;

/* Zeroed memory that lasts until cs_close, for use while a model is opened. If there is none,
 * cs_open fails before the `prepare` of any shaper runs. */
void *cs_allocate(cs_link *link, size_t count, size_t size);
int32_t *cs_allocate_words(cs_link *link, int32_t count);
/* Makes these words a tap until the next call of the public interface. */
void cs_show(cs_link *link, const char *name, const int32_t *words, int32_t count);

/* A shaper moves bits between link->message and the blocks' positions in link->codeword. */
struct cs_shaper_kind {
    void (*open)(cs_link *link);
    void (*prepare)(cs_link *link);
    void (*shape)(cs_link *link);
    void (*deshape)(cs_link *link);
    void (*select)(cs_link *link, int32_t count); /* From shaper.in. NULL without a selector. */
};

void cs_open_selector(cs_link *link);
void cs_show_selection(cs_link *link, int32_t count);
void cs_read_blocks(const cs_link *link, int32_t *bits);
void cs_write_blocks(cs_link *link, const int32_t *bits);

void cs_open_transmitter(cs_link *link);
void cs_encode(cs_link *link);
void cs_run_transmitter(cs_link *link);
void cs_run_deshaper(cs_link *link);

void cs_open_demapper(cs_link *link);
void cs_run_demapper(cs_link *link, const int16_t *samples, const int32_t *side);

void cs_open_decoder(cs_link *link);
void cs_start_decoder(cs_link *link, const int16_t *llr);
void cs_run_layer(cs_link *link);
void cs_show_layer(cs_link *link, int32_t codeword, int32_t layer);

/* Sets memory->parity to that of each check's decisions, and tells whether all are even. */
int cs_checks_hold(const cs_edge_plan *edge, cs_decoder_memory *memory, cs_run run,
                   const int32_t *values);
/* Sets memory->r from the run's q. */
void cs_check_messages(const cs_decoder_plan *plan, cs_decoder_memory *memory, cs_run run);
int32_t cs_scaled(cs_scale scale, int32_t x);

static inline int32_t cs_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t cs_max(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t cs_abs(int32_t x) { return x < 0 ? -x : x; }
static inline int32_t cs_clamp(int32_t x, cs_limits to) { return cs_max(cs_min(x, to.high), to.low); }

/* The bit that a posterior or a q stands for. */
static inline int32_t cs_decision(const cs_edge_plan *edge, int32_t value)
{
    return (value < 0) ^ edge->opposite_sign;
}

#endif
