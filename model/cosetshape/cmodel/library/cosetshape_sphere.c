/* Enumerative sphere shaping (ESS). A block's message bits, the highest first, number the words of
 * amplitudes that lie within an energy budget. A block's bits lie symbol after symbol. */
#include <string.h>

#include "cosetshape_link.h"

/* ---- Numbers of `limbs` words, the lowest first ---- */

static void add(uint32_t *sum, const uint32_t *term, size_t limbs)
{
    uint64_t carry = 0;
    for (size_t i = 0; i < limbs; i++, carry >>= 32) {
        carry += (uint64_t)sum[i] + term[i];
        sum[i] = (uint32_t)carry;
    }
}

static void subtract(uint32_t *rest, const uint32_t *term, size_t limbs)
{
    uint64_t borrow = 0;
    for (size_t i = 0; i < limbs; i++) {
        const uint64_t difference = (uint64_t)rest[i] - term[i] - borrow;
        rest[i] = (uint32_t)difference;
        borrow = difference >> 63;
    }
}

static int is_below(const uint32_t *a, const uint32_t *b, size_t limbs)
{
    while (limbs--)
        if (a[limbs] != b[limbs]) return a[limbs] < b[limbs];
    return 0;
}

/* Clears all but the top `kept` significant bits. */
static void round_down(uint32_t *number, size_t limbs, int32_t kept)
{
    while (limbs > 1 && !number[limbs - 1]) limbs--;
    int32_t dropped = 32 * ((int32_t)limbs - 1) - kept;
    for (uint32_t top = number[limbs - 1]; top; top >>= 1) dropped++;
    if (dropped <= 0) return;
    memset(number, 0, (size_t)(dropped / 32) * sizeof(uint32_t));
    number[dropped / 32] &= (uint32_t)-1 << dropped % 32;
}

/* ---- The table ---- */

static size_t limbs_of(const cs_link *link)
{
    return (size_t)(link->plan->shaper.sphere.count_bits + 31) / 32;
}

/* Amplitude 2a + 1 has the energy 1 + 8 * level(a). */
static int32_t level(int32_t a) { return a * (a + 1) / 2; }

/* How many words of `length` symbols have levels that add up to at most `budget`.
 * Outside the band it stays 0. */
static uint32_t *count_of(const cs_link *link, int32_t length, int32_t budget)
{
    const size_t budgets = (size_t)link->plan->shaper.sphere.budget + 1;
    return link->shaper.counts + ((size_t)length * budgets + (size_t)budget) * limbs_of(link);
}

static void open_sphere(cs_link *link)
{
    const cs_shaper_plan *plan = &link->plan->shaper;
    const int32_t blocks = link->plan->sizes.blocks;
    const size_t counts = (size_t)plan->block_symbols * ((size_t)plan->sphere.budget + 1);
    link->shaper.counts = (uint32_t *)cs_allocate(link, counts * limbs_of(link), sizeof(uint32_t));
    link->shaper.number = (uint32_t *)cs_allocate(link, limbs_of(link), sizeof(uint32_t));
    link->shaper.index = cs_allocate_words(link, blocks * plan->sphere.index_bits);
    link->shaper.amplitudes = cs_allocate_words(link, blocks * plan->block_symbols);
    link->shaper.out = cs_allocate_words(link, plan->block_positions.count);
}

static void prepare_counts(cs_link *link)
{
    const cs_sphere_plan *plan = &link->plan->shaper.sphere;
    for (int32_t length = 0; length < link->plan->shaper.block_symbols; length++) {
        const int32_t largest = plan->largest_budgets.at[plan->largest_budgets.count - 1 - length];
        for (int32_t budget = largest; budget > largest - plan->band; budget--) {
            uint32_t *count = count_of(link, length, budget);
            *count = !length;
            for (int32_t a = 0; length && a < plan->labels.count && level(a) <= budget; a++)
                add(count, count_of(link, length - 1, budget - level(a)), limbs_of(link));
            if (plan->mantissa_bits) round_down(count, limbs_of(link), plan->mantissa_bits);
        }
    }
}

/* ---- Shaping ---- */

static void shape(cs_link *link)
{
    const cs_shaper_plan *plan = &link->plan->shaper;
    const int32_t blocks = link->plan->sizes.blocks, bits = plan->sphere.index_bits;
    const size_t limbs = limbs_of(link);
    int32_t *amplitude = link->shaper.amplitudes, *out = link->shaper.out;
    uint32_t *index = link->shaper.number;
    for (int32_t block = 0; block < blocks; block++) {
        memset(index, 0, limbs * sizeof(uint32_t));
        for (int32_t j = 0; j < bits; j++) {
            const int32_t bit = link->message[(block + 1) * bits - 1 - j];
            link->shaper.index[block * bits + j] = bit;
            index[j / 32] |= (uint32_t)bit << j % 32;
        }
        int32_t budget = plan->sphere.budget;
        for (int32_t left = plan->block_symbols - 1; left >= 0; left--) {
            int32_t a = 0;
            for (; !is_below(index, count_of(link, left, budget - level(a)), limbs); a++)
                subtract(index, count_of(link, left, budget - level(a)), limbs);
            budget -= level(a);
            *amplitude++ = 2 * a + 1;
            for (int32_t plane = 0; plane < plan->amplitude_planes; plane++)
                *out++ = plan->sphere.labels.at[a] >> plane & 1;
        }
    }
    cs_write_blocks(link, link->shaper.out);
    cs_show(link, "matcher_index", link->shaper.index, blocks * bits);
    cs_show(link, "matcher_amplitudes", link->shaper.amplitudes, blocks * plan->block_symbols);
}

/* An amplitude beyond the budget is read as the largest within it. */
static void deshape(cs_link *link)
{
    const cs_shaper_plan *plan = &link->plan->shaper;
    const int32_t bits = plan->sphere.index_bits, *in = link->shaper.out;
    uint32_t *index = link->shaper.number;
    cs_read_blocks(link, link->shaper.out);
    for (int32_t block = 0; block < link->plan->sizes.blocks; block++) {
        int32_t budget = plan->sphere.budget;
        memset(index, 0, limbs_of(link) * sizeof(uint32_t));
        for (int32_t left = plan->block_symbols - 1; left >= 0; left--) {
            int32_t label = 0, a = 0;
            for (int32_t plane = 0; plane < plan->amplitude_planes; plane++) label |= *in++ << plane;
            for (; plan->sphere.labels.at[a] != label && level(a + 1) <= budget; a++)
                add(index, count_of(link, left, budget - level(a)), limbs_of(link));
            budget -= level(a);
        }
        for (int32_t j = 0; j < bits; j++)
            link->message[(block + 1) * bits - 1 - j] = (int32_t)(index[j / 32] >> j % 32 & 1);
    }
}

const cs_shaper_kind cs_sphere = {open_sphere, prepare_counts, shape, deshape, NULL};
