/* From a message to symbols, and from hard decisions back to the message. */
#include <string.h>

#include "cosetshape_link.h"

void cs_open_transmitter(cs_link *link)
{
    const cs_plan *plan = link->plan;
    link->message = cs_allocate_words(link, plan->sizes.k);
    link->codeword = cs_allocate_words(link, plan->sizes.n + 1); /* The last is the 0 that pads. */
    link->encoder_bits = cs_allocate_words(link, plan->encoder.bits);
    link->slots = cs_allocate_words(link, plan->modem.sent_slots.count);
    link->matched = cs_allocate_words(link, plan->modem.sent_slots.count);
    link->symbols = cs_allocate_words(link, plan->sizes.symbols);
}

/* Replaces the parity bits of link->codeword. */
void cs_encode(cs_link *link)
{
    const cs_encoder_plan *plan = &link->plan->encoder;
    const int32_t length = link->plan->sizes.n / link->plan->sizes.codewords;
    int32_t *bits = link->encoder_bits;
    for (int32_t first = 0; first < link->plan->sizes.n; first += length) {
        memcpy(bits, link->codeword + first, (size_t)length * sizeof(int32_t));
        for (int32_t step = 0; step < plan->targets.count; step++) bits[plan->targets.at[step]] = 0;
        for (int32_t step = 0; step < plan->targets.count; step++) {
            int32_t sum = 0;
            for (int32_t i = plan->starts.at[step]; i < plan->starts.at[step + 1]; i++)
                sum ^= bits[plan->sources.at[i]];
            bits[plan->targets.at[step]] = sum;
        }
        memcpy(link->codeword + first, bits, (size_t)length * sizeof(int32_t));
    }
}

static void modulate(cs_link *link)
{
    const cs_modem_plan *plan = &link->plan->modem;
    const int32_t sent = plan->sent_slots.count, reals = link->plan->sizes.symbols / plan->labels;
    for (int32_t i = 0; i < sent; i++)
        link->slots[plan->sent_slots.at[i]] = link->codeword[plan->sent_positions.at[i]];
    for (int32_t i = 0; i < sent; i++) link->matched[i] = link->slots[plan->tap_slots.at[i]];
    for (int32_t t = 0; t < plan->labels; t++) {
        int32_t label = 0;
        for (int32_t plane = 0; plane < plan->planes; plane++)
            label |= link->slots[plane * plan->labels + t] << plane;
        for (int32_t part = 0; part < reals; part++)
            link->symbols[t * reals + part] = plan->points.at[label * reals + part];
    }
    cs_show(link, "matched", link->matched, sent);
    cs_show(link, "symbols", link->symbols, link->plan->sizes.symbols);
}

static int32_t *plain_bits(cs_link *link)
{
    return link->message + link->plan->sizes.k - link->plan->shaper.plain_positions.count;
}

void cs_run_transmitter(cs_link *link)
{
    const cs_shaper_plan *shaper = &link->plan->shaper;
    memset(link->codeword, 0, (size_t)link->plan->sizes.n * sizeof(int32_t));
    for (int32_t i = 0; i < shaper->plain_positions.count; i++)
        link->codeword[shaper->plain_positions.at[i]] = plain_bits(link)[i];
    shaper->kind->shape(link);
    cs_encode(link);
    cs_show(link, "codeword", link->codeword, link->plan->sizes.n);
    modulate(link);
}

void cs_run_deshaper(cs_link *link)
{
    const cs_shaper_plan *shaper = &link->plan->shaper;
    shaper->kind->deshape(link);
    for (int32_t i = 0; i < shaper->plain_positions.count; i++)
        plain_bits(link)[i] = link->codeword[shaper->plain_positions.at[i]];
    cs_show(link, "decoded", link->message, link->plan->sizes.k);
}
