/* Block coset shaping. Candidate c is the block XOR the generator rows i for which bit i of c is
 * set. A block's bits lie plane after plane. */
#include <string.h>

#include "cosetshape_link.h"

static void open_coset(cs_link *link)
{
    const cs_shaper_plan *plan = &link->plan->shaper;
    cs_open_selector(link);
    link->shaper.row_labels = cs_allocate_words(link, plan->coset.pivots.count * plan->block_symbols);
    link->shaper.labels = cs_allocate_words(link, plan->block_symbols);
}

static void gather_labels(const cs_shaper_plan *plan, const int32_t *block, int32_t *labels)
{
    for (int32_t s = 0; s < plan->block_symbols; s++) {
        labels[s] = 0;
        for (int32_t plane = 0; plane < plan->amplitude_planes; plane++)
            labels[s] |= block[plane * plan->block_symbols + s] << plane;
    }
}

static void prepare_rows(cs_link *link)
{
    const cs_shaper_plan *plan = &link->plan->shaper;
    for (int32_t row = 0; row < plan->coset.pivots.count; row++)
        gather_labels(plan, plan->coset.rows.at + row * link->plan->sizes.block_bits,
                      link->shaper.row_labels + row * plan->block_symbols);
}

static void add_rows(const cs_plan *plan, int32_t *block, int32_t index)
{
    const int32_t bits = plan->sizes.block_bits;
    for (int32_t row = 0; index >> row; row++)
        for (int32_t j = 0; j < bits; j++)
            block[j] ^= index >> row & plan->shaper.coset.rows.at[row * bits + j];
}

/* Visits the candidates in Gray code, so that each differs from the one before by a single row. */
static void search(cs_link *link, const int32_t *block, int32_t *best_index, int32_t *least_energy)
{
    const cs_shaper_plan *plan = &link->plan->shaper;
    const int32_t symbols = plan->block_symbols;
    int32_t *labels = link->shaper.labels;
    gather_labels(plan, block, labels);
    *best_index = *least_energy = 0;
    for (int32_t s = 0; s < symbols; s++) *least_energy += plan->energies.at[labels[s]];
    for (int32_t step = 1; step < (int32_t)1 << plan->coset.pivots.count; step++) {
        const int32_t index = step ^ step >> 1;
        int32_t row = 0, energy = 0;
        while (!(step >> row & 1)) row++;
        for (int32_t s = 0; s < symbols; s++) {
            labels[s] ^= link->shaper.row_labels[row * symbols + s];
            energy += plan->energies.at[labels[s]];
        }
        if (energy < *least_energy || (energy == *least_energy && index < *best_index)) {
            *best_index = index;
            *least_energy = energy;
        }
    }
}

static void select_blocks(cs_link *link, int32_t count)
{
    cs_shaper_memory *memory = &link->shaper;
    const int32_t bits = link->plan->sizes.block_bits;
    memcpy(memory->out, memory->in, (size_t)(count * bits) * sizeof(int32_t));
    for (int32_t block = 0; block < count; block++) {
        search(link, memory->in + block * bits, &memory->index[block], &memory->energy[block]);
        add_rows(link->plan, memory->out + block * bits, memory->index[block]);
    }
    cs_show_selection(link, count);
}

/* The whole message is already in the codeword, with zeros in the pivots. */
static void shape(cs_link *link)
{
    if (link->plan->shaper.coset.whole_word) cs_encode(link);
    cs_read_blocks(link, link->shaper.in);
    select_blocks(link, link->plan->sizes.blocks);
    cs_write_blocks(link, link->shaper.out);
}

/* The pivots spell the index, and adding its rows again undoes them. */
static void deshape(cs_link *link)
{
    const cs_list pivots = link->plan->shaper.coset.pivots;
    cs_read_blocks(link, link->shaper.out);
    for (int32_t number = 0; number < link->plan->sizes.blocks; number++) {
        int32_t *block = link->shaper.out + number * link->plan->sizes.block_bits, index = 0;
        for (int32_t row = 0; row < pivots.count; row++) index |= block[pivots.at[row]] << row;
        add_rows(link->plan, block, index);
    }
    cs_write_blocks(link, link->shaper.out);
}

const cs_shaper_kind cs_coset = {open_coset, prepare_rows, shape, deshape, select_blocks};
