/* What the shapers share, and the shaper that does nothing. */
#include "cosetshape_link.h"

void cs_open_selector(cs_link *link)
{
    const cs_sizes *sizes = &link->plan->sizes;
    link->shaper.in = cs_allocate_words(link, sizes->blocks * sizes->block_bits);
    link->shaper.out = cs_allocate_words(link, sizes->blocks * sizes->block_bits);
    link->shaper.index = cs_allocate_words(link, sizes->blocks);
    link->shaper.energy = cs_allocate_words(link, sizes->blocks);
}

void cs_show_selection(cs_link *link, int32_t count)
{
    cs_show(link, "selector_in", link->shaper.in, count * link->plan->sizes.block_bits);
    cs_show(link, "selector_out", link->shaper.out, count * link->plan->sizes.block_bits);
    cs_show(link, "selector_index", link->shaper.index, count);
    cs_show(link, "selector_energy", link->shaper.energy, count);
}

void cs_read_blocks(const cs_link *link, int32_t *bits)
{
    const cs_list positions = link->plan->shaper.block_positions;
    for (int32_t i = 0; i < positions.count; i++) bits[i] = link->codeword[positions.at[i]];
}

void cs_write_blocks(cs_link *link, const int32_t *bits)
{
    const cs_list positions = link->plan->shaper.block_positions;
    for (int32_t i = 0; i < positions.count; i++) link->codeword[positions.at[i]] = bits[i];
}

static void do_nothing(cs_link *link) { (void)link; }

const cs_shaper_kind cs_unshaped = {do_nothing, do_nothing, do_nothing, do_nothing, NULL};
