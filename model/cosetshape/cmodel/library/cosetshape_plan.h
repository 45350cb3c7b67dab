/* What the library knows about a mode. cosetshape_tables.c holds the values. */
#ifndef CS_PLAN_H
#define CS_PLAN_H

#include <stddef.h>

#include "cosetshape_model.h"

typedef struct {
    int32_t count;
    const int32_t *at;
} cs_list;

typedef struct {
    int32_t low;
    int32_t high;
} cs_limits;

/* ---- Shaping ---- */

typedef struct cs_shaper_kind cs_shaper_kind;
extern const cs_shaper_kind cs_unshaped, cs_coset, cs_trellis, cs_sphere;

typedef struct {
    int32_t whole_word; /* The one block is the codeword, so it is encoded before the search. */
    cs_list rows;       /* The shaping code's generator matrix, row after row. */
    cs_list pivots;     /* Only row i has a 1 in column pivots[i]. */
} cs_coset_plan;

typedef struct {
    cs_list generators;      /* Section t is XORed with word i if shaping bit t - i is 1. */
    cs_list checks;          /* For each message bit of a section, a mask for each delay. */
    cs_list representatives; /* The section, with a 0 in its pivot, that fails only this check. */
    int32_t metric_bits;     /* Path metrics wrap at this width. */
} cs_trellis_plan;

typedef struct {
    int32_t index_bits;
    int32_t budget;        /* The most that a block's a(a + 1)/2 add up to, for amplitudes 2a + 1. */
    int32_t count_bits;    /* The width of the largest count. */
    int32_t mantissa_bits; /* Counts are rounded down to this many bits, unless it is 0. */
    int32_t band;          /* How many budgets have a count after each symbol. */
    cs_list largest_budgets; /* The largest of them. */
    cs_list labels;        /* The amplitude bits of each a. */
} cs_sphere_plan;

typedef struct {
    const cs_shaper_kind *kind;
    cs_list plain_positions; /* Where the last bits of the message go, as they are. */
    cs_list block_positions; /* Where the bits of each block go. */
    int32_t block_symbols;
    int32_t amplitude_planes;
    cs_list energies; /* The squared amplitude of each word of amplitude bits. */
    cs_coset_plan coset;
    cs_trellis_plan trellis;
    cs_sphere_plan sphere;
} cs_shaper_plan;

/* ---- Encoding, modulation and demapping ---- */

/* Step i sets bit targets[i] to the XOR of the bits sources[starts[i]] to sources[starts[i + 1] - 1].
 * Bits beyond the codeword are scratch. */
typedef struct {
    int32_t bits;
    cs_list targets;
    cs_list starts;
    cs_list sources;
} cs_encoder_plan;

/* A label has a bit from each plane, and gives a PAM symbol or a pair of I and Q. Slot
 * p * labels + t is plane p of label t. */
typedef struct {
    int32_t planes;
    int32_t labels;
    cs_list points;            /* The symbols of each label's value. */
    cs_list sent_positions;    /* The codeword position of each bit that is sent. n stands for a 0. */
    cs_list sent_slots;        /* Its slot. */
    cs_list transmission_ends; /* The bits sent up to the end of each transmission. */
    cs_list known_positions;   /* Zeros that are not sent. */
    cs_list tap_slots;         /* The order of the taps matched and matched_llr. */
} cs_modem_plan;

typedef struct {
    cs_list table;        /* By plane, then gain, then sample or I and Q. Empty if linear. */
    int32_t steady_side;  /* Every sample's weight or gain in cs_demap, or -1 in fading. */
    int32_t zero_llr;     /* The LLR of a sure 0. */
    int32_t limits_sums;  /* A bit is sent twice, so sums saturate after each transmission. */
} cs_demapper_plan;

/* ---- Decoding. P is a posterior, R a stored message, q = P - R, and r a new message. ---- */

typedef struct {
    cs_limits posterior;
    cs_limits finite;         /* A sum beyond these becomes P's limit. */
    cs_limits check_input;    /* q is clamped to these before its magnitude is taken. */
    cs_limits message;
    int32_t wraps;            /* Sums wrap around instead. */
    int32_t sticky;           /* A P at its limit is infinite, and subtracting R leaves it there. */
    int32_t absorbs;          /* So does adding r. */
    int32_t wide_q;           /* q is the exact difference. */
    int32_t abs_wraps;        /* The most negative q has the magnitude 0. */
    int32_t stores_effective; /* R = new P - q, instead of r. */
    int32_t adds_unclipped;   /* r joins P whole, and only R is clamped. */
    int32_t opposite_sign;    /* A positive value stands for 1. */
} cs_edge_plan;

/* floor((x * factor + bias) / divisor), or a sum of shifted x, one for each bit of the factor. */
typedef struct {
    int32_t factor;
    int32_t divisor;
    int32_t bias;
    int32_t by_shifts;
} cs_scale;

/* |r| is the box-plus of the other |q| if there are corrections. Otherwise it follows from their
 * minimum: by a table if there are levels, or else as max(scale * minimum - offset, 0). */
typedef struct {
    cs_list corrections; /* T[x] = ln(1 + e^-x). Larger x read the last entry. */
    cs_scale scale;
    cs_list layer_factors;
    int32_t offset;
    int32_t levels;
    cs_list thresholds; /* levels - 1 for each iteration. The last table is kept. */
    cs_list values;     /* levels for each iteration. */
} cs_rule_plan;

typedef struct {
    int32_t sums_stepwise;     /* The sum is limited after each message, and not only at the end. */
    cs_scale q_scale;          /* From iteration 2 on. */
    int32_t self_corrects;     /* A q whose sign has changed since the iteration before becomes 0. */
    int32_t remembers_first_q; /* That holds in iteration 2 as well. */
} cs_flooding_plan;

typedef enum { CS_LAYERED, CS_PARALLEL_LAYERS, CS_FLOODING } cs_schedule;
/* The checks are tested on P after an iteration, on q during it, or on P as they read it. */
typedef enum { CS_TEST_AFTER, CS_TEST_DURING, CS_TEST_READ } cs_stop_test;

typedef struct {
    int32_t iterations;
    int32_t early_stop;
    int32_t check_first; /* The LLRs are tested before iteration 1. */
    int32_t zero_fails;  /* A posterior of 0 fails the test. */
    cs_stop_test test;
} cs_stop_plan;

/* A layer is one or more runs. A run's checks have one degree and share no column, so they are
 * updated side by side. Its edges are the first of every check, then the second, and so on. */
typedef struct {
    cs_list layer_starts; /* The first run of each layer, and the number of runs. */
    cs_list run_starts;   /* The first edge of each run, and the number of edges. */
    cs_list run_checks;   /* How many checks each run has. */
    cs_list columns;      /* The position of each edge. */
    int32_t negates_llr;
    cs_schedule schedule;
    cs_edge_plan edge;
    cs_rule_plan rule;
    cs_flooding_plan flooding;
    cs_stop_plan stop;
} cs_decoder_plan;

typedef struct {
    cs_sizes sizes;
    cs_shaper_plan shaper;
    cs_encoder_plan encoder;
    cs_modem_plan modem;
    cs_demapper_plan demapper;
    cs_decoder_plan decoder;
} cs_plan;

extern const cs_plan cs_plans[];
extern const int cs_plan_count;

#endif
