/* The layered and the flooding decoder. P is a posterior, R a stored message, q = P - R, and r a
 * new message. The codewords of a frame are decoded one after another. */
#include <string.h>

#include "cosetshape_link.h"

static int32_t length_of(const cs_link *link) { return link->plan->sizes.n / link->plan->sizes.codewords; }

static int32_t *posteriors_of(const cs_link *link)
{
    return link->decoder.posterior + link->decoder.codeword * length_of(link);
}

static cs_run run_of(const cs_decoder_plan *plan, int32_t number)
{
    const int32_t first = plan->run_starts.at[number], end = plan->run_starts.at[number + 1];
    const cs_run run = {first, end - first, plan->run_checks.at[number]};
    return run;
}

void cs_open_decoder(cs_link *link)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    cs_decoder_memory *memory = &link->decoder;
    int32_t edges = 0, checks = 0;
    for (int32_t layer = 0; layer < link->plan->sizes.layers; layer++) {
        const int32_t *runs = plan->layer_starts.at + layer;
        edges = cs_max(edges, plan->run_starts.at[runs[1]] - plan->run_starts.at[runs[0]]);
    }
    for (int32_t run = 0; run < plan->run_checks.count; run++)
        checks = cs_max(checks, plan->run_checks.at[run]);
    memory->posterior = cs_allocate_words(link, link->plan->sizes.n);
    memory->iterations = cs_allocate_words(link, link->plan->sizes.codewords);
    memory->converged = cs_allocate_words(link, link->plan->sizes.codewords);
    memory->llr = cs_allocate_words(link, length_of(link));
    memory->sums = cs_allocate_words(link, length_of(link));
    memory->messages = cs_allocate_words(link, plan->columns.count);
    memory->q = cs_allocate_words(link, plan->columns.count);
    memory->layer_taps = cs_allocate_words(link, 3 * edges);
    memory->read = cs_allocate_words(link, edges);
    memory->a = cs_allocate_words(link, edges);
    memory->r = cs_allocate_words(link, edges);
    memory->parity = cs_allocate_words(link, checks);
    memory->min1 = cs_allocate_words(link, checks);
    memory->min2 = cs_allocate_words(link, checks);
    memory->to_others = cs_allocate_words(link, checks);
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

/* ---- One run ---- */

static const int32_t *read_posteriors(cs_link *link, cs_run run)
{
    const int32_t *p = posteriors_of(link), *columns = link->plan->decoder.columns.at + run.first;
    int32_t *read = link->decoder.read;
    for (int32_t i = 0; i < run.edges; i++) read[i] = p[columns[i]];
    return read;
}

/* From P and R to q, and from q to r. */
static void find_messages(cs_link *link, cs_run run)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    const cs_edge_plan edge = plan->edge;
    cs_decoder_memory *memory = &link->decoder;
    const int32_t *read = read_posteriors(link, run), *stored = memory->messages + run.first;
    const int32_t iteration = memory->iterations[memory->codeword];
    int32_t *q = memory->q + run.first;
    if (plan->schedule == CS_FLOODING)
        for (int32_t i = 0; i < run.edges; i++)
            q[i] = flooding_q(&plan->flooding, iteration, subtract(&edge, read[i], stored[i]), q[i]);
    else
        for (int32_t i = 0; i < run.edges; i++) q[i] = subtract(&edge, read[i], stored[i]);
    if (plan->stop.test != CS_TEST_AFTER)
        memory->checks_hold &=
            cs_checks_hold(&edge, memory, run, plan->stop.test == CS_TEST_DURING ? q : read);
    cs_check_messages(plan, memory, run);
}

static void update_layered(cs_link *link, cs_run run)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    const cs_edge_plan edge = plan->edge;
    cs_decoder_memory *memory = &link->decoder;
    const int32_t *columns = plan->columns.at + run.first, *q = memory->q + run.first, *r = memory->r;
    int32_t *p = posteriors_of(link), *stored = memory->messages + run.first, *updated = memory->a;
    for (int32_t i = 0; i < run.edges; i++) stored[i] = cs_clamp(r[i], edge.message);
    if (!edge.adds_unclipped) r = stored;
    for (int32_t i = 0; i < run.edges; i++) updated[i] = add(&edge, q[i], r[i]);
    if (edge.stores_effective)
        for (int32_t i = 0; i < run.edges; i++) stored[i] = updated[i] - q[i];
    if (plan->schedule == CS_PARALLEL_LAYERS)
        for (int32_t i = 0; i < run.edges; i++) memory->sums[columns[i]] += updated[i] - p[columns[i]];
    else
        for (int32_t i = 0; i < run.edges; i++) p[columns[i]] = updated[i];
}

static void update_flooding(cs_link *link, cs_run run)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    cs_decoder_memory *memory = &link->decoder;
    for (int32_t i = 0; i < run.edges; i++) {
        const int32_t clipped = cs_clamp(memory->r[i], plan->edge.message);
        const int32_t r = plan->edge.adds_unclipped ? memory->r[i] : clipped;
        int32_t *sum = &memory->sums[plan->columns.at[run.first + i]];
        *sum = plan->flooding.sums_stepwise ? add(&plan->edge, *sum, r) : *sum + r;
        memory->messages[run.first + i] = clipped;
    }
}

/* ---- Iterations ---- */

static int passes_test(cs_link *link, cs_stop_test test)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    for (int32_t i = 0; plan->stop.zero_fails && i < length_of(link); i++)
        if (posteriors_of(link)[i] == 0) return 0;
    if (test != CS_TEST_AFTER) return link->decoder.checks_hold;
    for (int32_t number = 0; number < plan->run_checks.count; number++) {
        const cs_run run = run_of(plan, number);
        if (!cs_checks_hold(&plan->edge, &link->decoder, run, read_posteriors(link, run))) return 0;
    }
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
    const int32_t *runs = plan->layer_starts.at + memory->layer;
    if (memory->layer == 0) begin_iteration(link);
    for (int32_t number = runs[0]; number < runs[1]; number++) {
        find_messages(link, run_of(plan, number));
        (plan->schedule == CS_FLOODING ? update_flooding : update_layered)(link, run_of(plan, number));
    }
    if (plan->schedule == CS_PARALLEL_LAYERS) {
        /* All checks have read the same P, and now their changes are added up. */
        for (int32_t i = plan->run_starts.at[runs[0]]; i < plan->run_starts.at[runs[1]]; i++) {
            const int32_t column = plan->columns.at[i];
            int32_t *p = &posteriors_of(link)[column];
            *p = add(&plan->edge, *p, memory->sums[column]);
            memory->sums[column] = 0;
        }
    }
    if (++memory->layer == link->plan->sizes.layers) end_iteration(link);
}

/* The taps list the edges check after check. */
void cs_show_layer(cs_link *link, int32_t codeword, int32_t layer)
{
    const cs_decoder_plan *plan = &link->plan->decoder;
    const cs_decoder_memory *memory = &link->decoder;
    const int32_t *runs = plan->layer_starts.at + layer;
    const int32_t edges = plan->run_starts.at[runs[1]] - plan->run_starts.at[runs[0]];
    int32_t *columns = memory->layer_taps, *q = columns + edges, *messages = q + edges, shown = 0;
    for (int32_t number = runs[0]; number < runs[1]; number++) {
        const cs_run run = run_of(plan, number);
        for (int32_t c = 0; c < run.checks; c++) {
            for (int32_t i = run.first + c; i < run.first + run.edges; i += run.checks, shown++) {
                columns[shown] = plan->columns.at[i];
                q[shown] = memory->q[i];
                messages[shown] = memory->messages[i];
            }
        }
    }
    cs_show(link, "layer_posterior", memory->posterior + codeword * length_of(link), length_of(link));
    cs_show(link, "layer_columns", columns, edges);
    cs_show(link, "layer_q", q, edges);
    cs_show(link, "layer_messages", messages, edges);
}
