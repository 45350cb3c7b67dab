/* From samples to the LLRs of the codeword. */
#include <string.h>

#include "cosetshape_link.h"

void cs_open_demapper(cs_link *link)
{
    link->table = cs_allocate_words(link, link->plan->demapper.table.count);
    link->llr = cs_allocate_words(link, link->plan->sizes.n);
}

/* `samples` points at a label's sample, or at its I and Q. */
static int32_t table_llr(const cs_link *link, int32_t plane, const int16_t *samples, int32_t gain)
{
    const cs_sizes *sizes = &link->plan->sizes;
    const int32_t values = (int32_t)1 << sizes->sample_bits;
    int32_t address = (plane << sizes->side_bits) + gain;
    for (int32_t part = 0; part < sizes->symbols / link->plan->modem.labels; part++)
        address = address * values + samples[part] + values / 2;
    return link->table[address];
}

/* The max-log distance D times the weight, rounded half away from zero. */
static int32_t linear_llr(const cs_link *link, int32_t plane, int32_t sample, int32_t weight)
{
    const cs_demapper_plan *plan = &link->plan->demapper;
    const cs_list points = link->plan->modem.points;
    const int64_t unit = (int64_t)1 << link->plan->sizes.sample_frac;
    const int64_t step = (int64_t)1 << link->plan->sizes.side_frac;
    int64_t least[2] = {INT64_MAX, INT64_MAX};
    for (int32_t label = 0; label < points.count; label++) {
        const int64_t error = sample - unit * points.at[label];
        if (error * error < least[label >> plane & 1]) least[label >> plane & 1] = error * error;
    }
    const int64_t product = (least[1] - least[0]) / (4 * unit) * weight;
    int64_t magnitude = ((product < 0 ? -product : product) + step / 2) / step;
    if (magnitude > cs_abs(plan->zero_llr)) magnitude = cs_abs(plan->zero_llr);
    return (int32_t)((product < 0) == (plan->zero_llr < 0) ? magnitude : -magnitude);
}

/* Adds up the LLRs of each codeword bit. One that was never sent stays 0. */
static void combine(cs_link *link)
{
    const cs_modem_plan *modem = &link->plan->modem;
    const cs_demapper_plan *plan = &link->plan->demapper;
    const cs_limits limits = {-cs_abs(plan->zero_llr), cs_abs(plan->zero_llr)};
    const int32_t n = link->plan->sizes.n;
    int32_t *llr = link->llr, sent = 0;
    memset(llr, 0, (size_t)n * sizeof(int32_t));
    for (int32_t transmission = 0; transmission < modem->transmission_ends.count; transmission++) {
        for (; sent < modem->transmission_ends.at[transmission]; sent++)
            if (modem->sent_positions.at[sent] < n)
                llr[modem->sent_positions.at[sent]] += link->slots[modem->sent_slots.at[sent]];
        if (plan->limits_sums)
            for (int32_t i = 0; i < n; i++) llr[i] = cs_clamp(llr[i], limits);
    }
    for (int32_t i = 0; i < modem->known_positions.count; i++)
        llr[modem->known_positions.at[i]] = plan->zero_llr;
}

/* `side` has a gain or a weight for each sample, or is NULL if all have the steady one. */
void cs_run_demapper(cs_link *link, const int16_t *samples, const int32_t *side)
{
    const cs_modem_plan *modem = &link->plan->modem;
    const cs_demapper_plan *plan = &link->plan->demapper;
    const int32_t reals = link->plan->sizes.symbols / modem->labels;
    for (int32_t t = 0; t < modem->labels; t++) {
        const int32_t own = side ? side[t * reals] : plan->steady_side;
        for (int32_t plane = 0; plane < modem->planes; plane++)
            link->slots[plane * modem->labels + t] =
                plan->table.count ? table_llr(link, plane, samples + t * reals, own)
                                  : linear_llr(link, plane, samples[t], own);
    }
    for (int32_t i = 0; i < modem->tap_slots.count; i++)
        link->matched[i] = link->slots[modem->tap_slots.at[i]];
    combine(link);
    if (plan->table.count) cs_show(link, "demapper_table", link->table, plan->table.count);
    cs_show(link, "matched_llr", link->matched, modem->tap_slots.count);
    cs_show(link, "llr", link->llr, link->plan->sizes.n);
}
