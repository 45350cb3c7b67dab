/* Trellis shaping. The message is the syndrome of the sections, and Viterbi's algorithm finds the
 * least-energy sections with that syndrome. A section's bits lie symbol after symbol.
 *
 * A state is the latest `memory` shaping bits, the newest on top. Branch b has one bit more: it
 * leaves state b mod states, and enters state b div 2. */
#include <string.h>

#include "cosetshape_link.h"

static int32_t memory_of(const cs_link *link) { return link->plan->shaper.trellis.generators.count - 1; }
static int32_t states_of(const cs_link *link) { return (int32_t)1 << memory_of(link); }

static void open_trellis(cs_link *link)
{
    const int32_t sections = link->plan->sizes.blocks, steps = sections + memory_of(link);
    cs_open_selector(link);
    link->shaper.sections = cs_allocate_words(link, sections);
    link->shaper.branch_labels = cs_allocate_words(link, 2 * states_of(link));
    link->shaper.metrics = cs_allocate_words(link, 2 * states_of(link));
    link->shaper.decisions = cs_allocate_words(link, steps * states_of(link));
    link->shaper.first_metrics = cs_allocate_words(link, steps);
}

static void prepare_branches(cs_link *link)
{
    const int32_t *generators = link->plan->shaper.trellis.generators.at, memory = memory_of(link);
    for (int32_t branch = 0; branch < 2 * states_of(link); branch++)
        for (int32_t delay = 0; delay <= memory; delay++)
            if (branch >> (memory - delay) & 1) link->shaper.branch_labels[branch] ^= generators[delay];
}

static int32_t pack(const int32_t *bits, int32_t count)
{
    int32_t word = 0;
    for (int32_t j = 0; j < count; j++) word |= bits[j] << j;
    return word;
}

static void unpack(int32_t word, int32_t *bits, int32_t count)
{
    for (int32_t j = 0; j < count; j++) bits[j] = word >> j & 1;
}

static int32_t energy_of(const cs_shaper_plan *plan, int32_t section)
{
    int32_t energy = 0;
    for (int32_t s = 0; s < plan->block_symbols; s++, section >>= plan->amplitude_planes)
        energy += plan->energies.at[section & (plan->energies.count - 1)];
    return energy;
}

/* One step. The `memory` steps after the last section add nothing, and lead into state 0. */
static void add_compare_select(cs_link *link, int32_t step, int32_t count)
{
    const cs_shaper_plan *plan = &link->plan->shaper;
    cs_shaper_memory *memory = &link->shaper;
    const int32_t states = states_of(link), mask = ((int32_t)1 << plan->trellis.metric_bits) - 1;
    int32_t *metrics = memory->metrics, *next = metrics + states;
    for (int32_t state = 0; state < states; state++) {
        int32_t sums[2];
        for (int32_t branch = 2 * state; branch < 2 * state + 2; branch++) {
            int32_t sum = metrics[branch % states];
            if (step < count) {
                const int32_t section = memory->sections[step] ^ memory->branch_labels[branch];
                /* An odd square is 1 more than a multiple of 8. */
                sum += (energy_of(plan, section) - plan->block_symbols) / 8;
            }
            sums[branch % 2] = sum & mask;
        }
        /* A tie stays with the even branch. At first an odd one would mean a bit before the frame. */
        const int32_t lead = (sums[0] - sums[1] + mask + 1) & mask;
        const int32_t odd = step >= memory_of(link) && lead > 0 && lead <= mask / 2;
        memory->decisions[step * states + state] = odd;
        next[state] = sums[odd];
    }
    memcpy(metrics, next, (size_t)states * sizeof(int32_t));
    memory->first_metrics[step] = metrics[0];
}

static void select_sections(cs_link *link, int32_t count)
{
    cs_shaper_memory *memory = &link->shaper;
    const int32_t bits = link->plan->sizes.block_bits, states = states_of(link);
    const int32_t steps = count + memory_of(link);
    for (int32_t t = 0; t < count; t++) memory->sections[t] = pack(memory->in + t * bits, bits);
    memset(memory->metrics, 0, (size_t)states * sizeof(int32_t));
    for (int32_t step = 0; step < steps; step++) add_compare_select(link, step, count);
    for (int32_t step = steps - 1, state = 0; step >= 0; step--) {
        const int32_t branch = 2 * state + memory->decisions[step * states + state];
        state = branch % states;
        if (step >= count) continue;
        const int32_t shaped = memory->sections[step] ^ memory->branch_labels[branch];
        unpack(shaped, memory->out + step * bits, bits);
        memory->index[step] = branch / states;
        memory->energy[step] = energy_of(&link->plan->shaper, shaped);
    }
    cs_show_selection(link, count);
    cs_show(link, "selector_decisions", memory->decisions, count * states);
    cs_show(link, "selector_metric", memory->first_metrics, count);
}

/* Message bit j of section t, from the sections up to t. */
static int32_t syndrome_bit(const cs_link *link, int32_t t, int32_t j)
{
    const int32_t *masks = link->plan->shaper.trellis.checks.at + j * (memory_of(link) + 1);
    int32_t read = 0, parity = 0;
    for (int32_t delay = 0; delay <= cs_min(memory_of(link), t); delay++)
        read ^= link->shaper.sections[t - delay] & masks[delay];
    for (; read; read >>= 1) parity ^= read & 1;
    return parity;
}

/* The selector starts from the only sections that have this syndrome and zeros in their pivots. */
static void shape(cs_link *link)
{
    const int32_t bits = link->plan->sizes.block_bits, *message = link->message;
    for (int32_t t = 0; t < link->plan->sizes.blocks; t++) {
        int32_t *section = &link->shaper.sections[t];
        *section = 0;
        for (int32_t j = 0; j < bits - 1; j++)
            if (syndrome_bit(link, t, j) != *message++)
                *section ^= link->plan->shaper.trellis.representatives.at[j];
        unpack(*section, link->shaper.in + t * bits, bits);
    }
    select_sections(link, link->plan->sizes.blocks);
    cs_write_blocks(link, link->shaper.out);
}

static void deshape(cs_link *link)
{
    const int32_t bits = link->plan->sizes.block_bits;
    int32_t *message = link->message;
    cs_read_blocks(link, link->shaper.out);
    for (int32_t t = 0; t < link->plan->sizes.blocks; t++) {
        link->shaper.sections[t] = pack(link->shaper.out + t * bits, bits);
        for (int32_t j = 0; j < bits - 1; j++) *message++ = syndrome_bit(link, t, j);
    }
}

const cs_shaper_kind cs_trellis = {open_trellis, prepare_branches, shape, deshape, select_sections};
