/* The layered and the flooding decoder. P is a posterior, R a stored message, q = P - R, and r a
 * new message. The codewords of a frame are decoded one after another. */
#include <string.h>

#include "cosetshape_link.h"

static int32_t length_of(const cs_link *link) { return link->plan->sizes.n / link->plan->sizes.codewords; }

static int32_t *posteriors_of(const cs_link *link)
{
    return link->decoder.posterior + link->decoder.codeword * length_of(link);
}

void cs_open_decoder(cs_link *link)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    cs_decoder_memory *memory = &link->decoder;
    int32_t degree = 0;
    for (int32_t check = 0; check + 1 < plan->check_starts.count; check++)
        degree = cs_max(degree, plan->check_starts.at[check + 1] - plan->check_starts.at[check]);
    memory->posterior = cs_allocate_words(link, link->plan->sizes.n);
    memory->iterations = cs_allocate_words(link, link->plan->sizes.codewords);
    memory->converged = cs_allocate_words(link, link->plan->sizes.codewords);
    memory->messages = cs_allocate_words(link, plan->columns.count);
    memory->q = cs_allocate_words(link, plan->columns.count);
    memory->llr = cs_allocate_words(link, length_of(link));
    memory->sums = cs_allocate_words(link, length_of(link));
    memory->a = cs_allocate_words(link, degree);
    memory->r = cs_allocate_words(link, degree);
}

/* ---- One edge ---- */

static inline int32_t wrapped(const cs_edge_plan *edge, int32_t x)
{
    const uint32_t mask = (uint32_t)(edge->posterior.high - edge->posterior.low);
    return (int32_t)((uint32_t)(x - edge->posterior.low) & mask) + edge->posterior.low;
}

/* value + change as a posterior. */
static inline int32_t add(const cs_edge_plan *edge, int32_t value, int32_t change)
{
    const int32_t sum = value + change;
    if (edge->wraps) return wrapped(edge, sum);
    if (!edge->sticky) return cs_clamp(sum, edge->posterior);
    if (edge->absorbs && cs_abs(value) == edge->posterior.high) return value;
    if (sum < edge->finite.low) return edge->posterior.low;
    return sum > edge->finite.high ? edge->posterior.high : sum;
}

/* q = P - R. */
static inline int32_t subtract(const cs_edge_plan *edge, int32_t p, int32_t stored)
{
    if (edge->sticky && cs_abs(p) == edge->posterior.high) return p;
    if (edge->wide_q) return p - stored;
    return edge->wraps ? wrapped(edge, p - stored) : cs_clamp(p - stored, edge->finite);
}

/* q under flooding, given that of the iteration before. */
static int32_t flooding_q(const cs_flooding_plan *plan, int32_t iteration, int32_t q, int32_t before)
{
    if (iteration == 1) return q;
    q = cs_scaled(plan->q_scale, q);
    const int remembered = plan->self_corrects && (iteration > 2 || plan->remembers_first_q);
    return remembered && before != 0 && (q < 0) != (before < 0) ? 0 : q;
}

/* ---- One check ---- */

/* Whether the decisions have even parity. `columns` picks the values, unless it is NULL. */
static int holds(const cs_edge_plan *edge, const int32_t *values, const int32_t *columns, int32_t degree)
{
    int32_t parity = 0;
    for (int32_t i = 0; i < degree; i++) parity ^= cs_decision(edge, values[columns ? columns[i] : i]);
    return !parity;
}

static void update_check(cs_link *link, int32_t *p, int32_t first, int32_t degree)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    const cs_edge_plan edge = plan->edge;
    const cs_schedule schedule = plan->schedule;
    cs_decoder_memory *memory = &link->decoder;
    const int32_t *columns = plan->columns.at + first, iteration = memory->iterations[memory->codeword];
    int32_t *q = memory->q + first, *stored = memory->messages + first, *sums = memory->sums;

    for (int32_t i = 0; i < degree; i++) {
        const int32_t difference = subtract(&edge, p[columns[i]], stored[i]);
        q[i] = schedule == CS_FLOODING ? flooding_q(&plan->flooding, iteration, difference, q[i]) : difference;
    }
    if (plan->stop.test == CS_TEST_DURING) memory->checks_hold &= holds(&edge, q, NULL, degree);
    if (plan->stop.test == CS_TEST_READ) memory->checks_hold &= holds(&edge, p, columns, degree);

    cs_check_messages(plan, memory, q, degree);

    for (int32_t i = 0; i < degree; i++) {
        const int32_t column = columns[i], clipped = cs_clamp(memory->r[i], edge.message);
        const int32_t r = edge.adds_unclipped ? memory->r[i] : clipped;
        if (schedule == CS_FLOODING) {
            sums[column] = plan->flooding.sums_stepwise ? add(&edge, sums[column], r) : sums[column] + r;
            stored[i] = clipped;
            continue;
        }
        const int32_t updated = add(&edge, q[i], r);
        stored[i] = edge.stores_effective ? updated - q[i] : clipped;
        if (schedule == CS_PARALLEL_LAYERS) sums[column] += updated - p[column];
        else p[column] = updated;
    }
}

/* ---- Iterations ---- */

static int passes_test(const cs_link *link, cs_stop_test test)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    const int32_t *p = posteriors_of(link), *starts = plan->check_starts.at;
    if (plan->stop.zero_fails)
        for (int32_t i = 0; i < length_of(link); i++)
            if (p[i] == 0) return 0;
    if (test != CS_TEST_AFTER) return link->decoder.checks_hold;
    for (int32_t check = 0; check + 1 < plan->check_starts.count; check++)
        if (!holds(&plan->edge, p, plan->columns.at + starts[check], starts[check + 1] - starts[check]))
            return 0;
    return 1;
}

/* Goes past the codewords that need no iteration. */
static void skip_finished(cs_link *link)
{
    cs_decoder_memory *memory = &link->decoder;
    while (memory->codeword < link->plan->sizes.codewords && link->plan->decoder.stop.check_first &&
           passes_test(link, CS_TEST_AFTER))
        memory->converged[memory->codeword++] = 1;
}

void cs_start_decoder(cs_link *link, const int16_t *llr)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    const int32_t largest = ((int32_t)1 << (link->plan->sizes.llr_bits - 1)) - 1;
    cs_decoder_memory *memory = &link->decoder;
    for (int32_t i = 0; i < link->plan->sizes.n; i++) {
        /* Negating the most negative LLR saturates. */
        const int32_t negated = llr[i] == -largest - 1 ? largest : -llr[i];
        memory->posterior[i] = cs_clamp(plan->negates_llr ? negated : llr[i], plan->edge.posterior);
    }
    memset(memory->iterations, 0, (size_t)link->plan->sizes.codewords * sizeof(int32_t));
    memory->codeword = memory->layer = 0;
    skip_finished(link);
}

static void begin_iteration(cs_link *link)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    const size_t bytes = (size_t)length_of(link) * sizeof(int32_t);
    cs_decoder_memory *memory = &link->decoder;
    if (++memory->iterations[memory->codeword] == 1) {
        memset(memory->messages, 0, (size_t)plan->columns.count * sizeof(int32_t));
        memcpy(memory->llr, posteriors_of(link), bytes);
    }
    if (plan->schedule == CS_FLOODING) memcpy(memory->sums, memory->llr, bytes);
    memory->checks_hold = 1;
}

static void end_iteration(cs_link *link)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    cs_decoder_memory *memory = &link->decoder;
    const int is_last = memory->iterations[memory->codeword] == plan->stop.iterations;
    if (plan->schedule == CS_FLOODING)
        for (int32_t i = 0; i < length_of(link); i++)
            posteriors_of(link)[i] = add(&plan->edge, memory->sums[i], 0);
    memory->layer = 0;
    if (!is_last && !plan->stop.early_stop) return;
    const int passes = memory->converged[memory->codeword] = passes_test(link, plan->stop.test);
    if (is_last || passes) {
        memory->codeword++;
        skip_finished(link);
    }
}

void cs_run_layer(cs_link *link)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    cs_decoder_memory *memory = &link->decoder;
    const int32_t *checks = plan->layer_starts.at + memory->layer, *starts = plan->check_starts.at;
    const int32_t first = starts[checks[0]], edges = starts[checks[1]] - first;
    int32_t *p = posteriors_of(link);
    if (memory->layer == 0) begin_iteration(link);
    for (int32_t check = checks[0]; check < checks[1]; check++)
        update_check(link, p, starts[check], starts[check + 1] - starts[check]);
    /* Parallel checks have all read the same P, and now their changes are added up. */
    for (int32_t i = 0; plan->schedule == CS_PARALLEL_LAYERS && i < edges; i++) {
        const int32_t column = plan->columns.at[first + i];
        p[column] = add(&plan->edge, p[column], memory->sums[column]);
        memory->sums[column] = 0;
    }
    cs_show(link, "layer_posterior", p, length_of(link));
    cs_show(link, "layer_columns", plan->columns.at + first, edges);
    cs_show(link, "layer_q", memory->q + first, edges);
    cs_show(link, "layer_messages", memory->messages + first, edges);
    if (++memory->layer == link->plan->sizes.layers) end_iteration(link);
}
