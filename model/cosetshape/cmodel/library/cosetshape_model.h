/* A bit-exact model of a link: selector, transmitter, demapper, decoder and deshaper.
 *
 * Bits are one to a byte. Every other word is a raw integer, in the format of the vector tap of its
 * name. The comments give each array's length as a field of cs_sizes. A single scheme is mode 0.
 *
 * A function returns 0 or a negative cs_error. After an error it has written nothing.
 * Only cs_open allocates memory. Models share no state, so each thread can have its own.
 */
#ifndef CS_MODEL_H
#define CS_MODEL_H

#include <stdint.h>

#include "cosetshape_sizes.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cs_model cs_model;

typedef enum {
    CS_ERROR_NULL = -1,     /* A pointer is NULL. */
    CS_ERROR_MODE = -2,     /* The mode is not one of the CS_MODES. */
    CS_ERROR_VALUE = -3,    /* A bit is not 0 or 1, or a word does not fit its format. */
    CS_ERROR_COUNT = -4,    /* A count of blocks is out of range, or an array is too short. */
    CS_ERROR_STAGE = -5,    /* The mode has no selector, no table, or not this kind of demapper. */
    CS_ERROR_FINISHED = -6, /* The decoder has stopped, or was never started. */
    CS_ERROR_TAP = -7       /* The latest call did not make a tap of this name. */
} cs_error;

typedef struct {
    const char *name;
    int k;          /* Message bits in a frame. */
    int n;          /* Codeword bits in a frame, with those that are punctured or known. */
    int codewords;  /* 1, except in an 802.11 packet. n counts them all. */
    int symbols;    /* PAM symbols or samples in a frame, I then Q. */
    int blocks;     /* Shaping blocks or trellis sections in a frame. */
    int block_bits;
    int layers;
    int table_words; /* 0 for the linear demapper. */
    int sample_bits;
    int side_bits;  /* The width of a gain or a weight, or 0 if the demapper takes neither. */
    int llr_bits;
    int posterior_bits;
    int symbol_frac; /* A word of each kind stands for itself times 2^-frac. */
    int sample_frac;
    int side_frac;
    int llr_frac;    /* Posteriors too. */
} cs_sizes;

/* Returns NULL if there is not enough memory. */
cs_model *cs_open(void);
void cs_close(cs_model *model);

int cs_get_sizes(int mode, cs_sizes *sizes);
const char *cs_error_text(int code);

/* Finds the least-energy member of each block's coset. For a trellis, the blocks are the sections
 * of one frame. count is from 1 to blocks.
 * in, out: count * block_bits. index, energy: count. */
int cs_select(cs_model *model, int mode, int count, const uint8_t *in, uint8_t *out, int32_t *index,
              int32_t *energy);

/* Shapes, encodes, rate-matches and modulates. message: k. symbols: symbols. */
int cs_transmit(cs_model *model, int mode, const uint8_t *message, int16_t *symbols);

/* Gives the LLRs in codeword order, at the SNR that the model was written for. A fading channel
 * needs cs_demap_weighted instead. samples: symbols. llr: n. */
int cs_demap(cs_model *model, int mode, const int16_t *samples, int16_t *llr);

/* The same with a word for each sample: its gain for a table, its weight for the linear demapper. */
int cs_demap_weighted(cs_model *model, int mode, const int16_t *samples, const int32_t *side,
                      int16_t *llr);

/* Replaces the demapper's table, such as by that of another SNR. table: table_words. */
int cs_load_table(cs_model *model, int mode, const int16_t *table);

/* llr, posterior: n. An LLR is clamped to the posterior's range. *iterations is one number: in a
 * packet, the most that a codeword took. The tap "converged" tells whether the checks hold. */
int cs_decode(cs_model *model, int mode, const int16_t *llr, int16_t *posterior, int *iterations);

/* The same, a layer at a time. Each call of cs_decode_layer runs one layer, and tells which it was.
 * Iterations count from 1, and the others from 0. After the last layer it returns
 * CS_ERROR_FINISHED, and the taps are those of cs_decode. */
int cs_decode_start(cs_model *model, int mode, const int16_t *llr);
int cs_decode_layer(cs_model *model, int *codeword, int *iteration, int *layer);

/* Takes the hard decisions, and removes the shaping. posterior: n. message: k. */
int cs_deshape(cs_model *model, int mode, const int16_t *posterior, uint8_t *message);

/* Copies a signal of the latest call above, and sets *count to its length. A bit vector gives a
 * word for each bit, the lowest first. CS_MOST_TAP_WORDS is enough capacity for any tap.
 *
 *   cs_select        selector_in, selector_out, selector_index, selector_energy;
 *                    for a trellis also selector_decisions and selector_metric
 *   cs_transmit      those, or for ESS matcher_index and matcher_amplitudes;
 *                    codeword, matched, symbols
 *   cs_demap         demapper_table, matched_llr, llr
 *   cs_decode        posterior, iterations, converged; the last two have a word for each codeword
 *   cs_decode_layer  layer_posterior, for the whole codeword; and with a word for each edge of the
 *                    layer, check after check: layer_columns, layer_q, layer_messages
 *   cs_deshape       decoded
 */
int cs_tap(const cs_model *model, const char *name, int capacity, int32_t *words, int *count);

#ifdef __cplusplus
}
#endif

#endif
