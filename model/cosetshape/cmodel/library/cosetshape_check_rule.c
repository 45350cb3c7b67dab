/* The check rule: each new message r from the q of the check's other edges.
 * The inner loops go across the checks of a run, so that compilers can vectorize them. */
#include "cosetshape_link.h"

static int32_t floor_divide(int32_t x, int32_t divisor) { return x / divisor - (x % divisor < 0); }

int32_t cs_scaled(cs_scale scale, int32_t x)
{
    int32_t sum = 0;
    if (!scale.by_shifts) return floor_divide(x * scale.factor + scale.bias, scale.divisor);
    for (int32_t bit = 1; bit <= scale.factor; bit *= 2)
        if (scale.factor & bit) sum += floor_divide(x * bit, scale.divisor);
    return sum;
}

/* a = |q|, within the limits of a check's input. */
static inline int32_t magnitude(const cs_edge_plan *edge, int32_t q)
{
    if (edge->abs_wraps && q == edge->posterior.low) return 0;
    return cs_abs(cs_clamp(q, edge->check_input));
}

/* Turns minima into the magnitudes of messages. */
static void correct(const cs_rule_plan *rule, const cs_decoder_memory *memory, int32_t *minima,
                    int32_t count)
{
    if (rule->levels) {
        const int32_t iteration = memory->iterations[memory->codeword];
        const int32_t table = cs_min(iteration, rule->values.count / rule->levels) - 1;
        const int32_t *thresholds = rule->thresholds.at + table * (rule->levels - 1);
        for (int32_t c = 0; c < count; c++) {
            int32_t level = 0;
            for (int32_t i = 0; i < rule->levels - 1; i++) level += minima[c] >= thresholds[i];
            minima[c] = rule->values.at[table * rule->levels + level];
        }
        return;
    }
    const int32_t offset = rule->offset;
    cs_scale scale = rule->scale;
    if (rule->layer_factors.count) scale.factor = rule->layer_factors.at[memory->layer];
    if (scale.factor != scale.divisor)
        for (int32_t c = 0; c < count; c++) minima[c] = cs_scaled(scale, minima[c]);
    for (int32_t c = 0; c < count; c++) minima[c] = cs_max(minima[c] - offset, 0);
}

static void min_sum(const cs_rule_plan *rule, cs_decoder_memory *memory, cs_run run)
{
    const int32_t *a = memory->a;
    int32_t *min1 = memory->min1, *min2 = memory->min2, *to_others = memory->to_others;
    int32_t *to_least = min2, *r = memory->r;
    for (int32_t c = 0; c < run.checks; c++) min1[c] = min2[c] = INT32_MAX;
    for (int32_t row = 0; row < run.edges; row += run.checks) {
        for (int32_t c = 0; c < run.checks; c++) {
            const int32_t own = a[row + c], least = min1[c];
            min2[c] = cs_min(min2[c], cs_max(least, own));
            min1[c] = cs_min(least, own);
        }
    }
    for (int32_t c = 0; c < run.checks; c++) to_others[c] = min1[c];
    correct(rule, memory, to_others, run.checks);
    correct(rule, memory, to_least, run.checks);
    for (int32_t row = 0; row < run.edges; row += run.checks) {
        for (int32_t c = 0; c < run.checks; c++) {
            const int32_t if_least = to_least[c], otherwise = to_others[c];
            r[row + c] = a[row + c] == min1[c] ? if_least : otherwise;
        }
    }
}

static int32_t box_plus(cs_list corrections, int32_t a, int32_t b)
{
    const int32_t of_sum = corrections.at[cs_min(a + b, corrections.count - 1)];
    const int32_t of_difference = corrections.at[cs_min(cs_abs(a - b), corrections.count - 1)];
    return cs_max(cs_min(a, b) + of_sum - of_difference, 0);
}

/* Rounding makes the order matter. The edges before each one fold from the left, those after it
 * from the right, and the two results are joined. The fold from the right replaces a. */
static void belief_propagation(cs_list corrections, int32_t *a, int32_t *r, cs_run run)
{
    const int32_t next = run.checks;
    for (int32_t i = next; i < run.edges; i++)
        r[i] = i < 2 * next ? a[i - next] : box_plus(corrections, r[i - next], a[i - next]);
    for (int32_t i = run.edges - next - 1; i >= next; i--) {
        r[i] = box_plus(corrections, r[i], a[i + next]);
        a[i] = box_plus(corrections, a[i], a[i + next]);
    }
    for (int32_t i = 0; i < next; i++) r[i] = a[i + next];
}

int cs_checks_hold(const cs_edge_plan *edge, cs_decoder_memory *memory, cs_run run,
                   const int32_t *values)
{
    /* With the opposite sign, each edge's decision is the inverse of its sign bit. */
    const int32_t inverted = edge->opposite_sign & run.edges / run.checks;
    int32_t *parity = memory->parity, odd = 0;
    for (int32_t c = 0; c < run.checks; c++) parity[c] = inverted;
    for (int32_t row = 0; row < run.edges; row += run.checks)
        for (int32_t c = 0; c < run.checks; c++) parity[c] ^= values[row + c] < 0;
    for (int32_t c = 0; c < run.checks; c++) odd |= parity[c];
    return !odd;
}

void cs_check_messages(const cs_decoder_plan *plan, cs_decoder_memory *memory, cs_run run)
{
    const cs_edge_plan edge = plan->edge;
    const int32_t *q = memory->q + run.first, *parity = memory->parity;
    int32_t *a = memory->a, *r = memory->r;
    for (int32_t i = 0; i < run.edges; i++) a[i] = magnitude(&edge, q[i]);
    if (run.edges == run.checks)
        for (int32_t c = 0; c < run.checks; c++) r[c] = edge.message.high;
    else if (plan->rule.corrections.count) belief_propagation(plan->rule.corrections, a, r, run);
    else min_sum(&plan->rule, memory, run);
    /* r stands for the bit that makes the parity of the other edges even. */
    cs_checks_hold(&edge, memory, run, q);
    for (int32_t row = 0; row < run.edges; row += run.checks) {
        for (int32_t c = 0; c < run.checks; c++) {
            const int32_t negative = parity[c] ^ (q[row + c] < 0);
            r[row + c] = (r[row + c] ^ -negative) + negative;
        }
    }
}
