/* The check rule: each new message r from the q of the check's other edges. */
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

static int32_t corrected(const cs_rule_plan *rule, const cs_decoder_memory *memory, int32_t minimum)
{
    if (rule->levels) {
        const int32_t iteration = memory->iterations[memory->codeword];
        const int32_t table = cs_min(iteration, rule->values.count / rule->levels) - 1;
        const int32_t *thresholds = rule->thresholds.at + table * (rule->levels - 1);
        int32_t level = 0;
        while (level < rule->levels - 1 && minimum >= thresholds[level]) level++;
        return rule->values.at[table * rule->levels + level];
    }
    cs_scale scale = rule->scale;
    if (rule->layer_factors.count) scale.factor = rule->layer_factors.at[memory->layer];
    return cs_max(cs_scaled(scale, minimum) - rule->offset, 0);
}

static void min_sum(const cs_rule_plan *rule, cs_decoder_memory *memory, int32_t degree)
{
    const int32_t *a = memory->a;
    int32_t min1 = INT32_MAX, min2 = INT32_MAX, *r = memory->r;
    for (int32_t i = 0; i < degree; i++) {
        min2 = cs_min(min2, cs_max(min1, a[i]));
        min1 = cs_min(min1, a[i]);
    }
    const int32_t to_others = corrected(rule, memory, min1), to_least = corrected(rule, memory, min2);
    for (int32_t i = 0; i < degree; i++) r[i] = a[i] == min1 ? to_least : to_others;
}

static int32_t box_plus(cs_list corrections, int32_t a, int32_t b)
{
    const int32_t of_sum = corrections.at[cs_min(a + b, corrections.count - 1)];
    const int32_t of_difference = corrections.at[cs_min(cs_abs(a - b), corrections.count - 1)];
    return cs_max(cs_min(a, b) + of_sum - of_difference, 0);
}

/* Rounding makes the order matter: the edges before i fold from the left, those after it from the
 * right, and the two results are joined. */
static void belief_propagation(cs_list corrections, const int32_t *a, int32_t *r, int32_t degree)
{
    int32_t right = a[degree - 1];
    r[1] = a[0];
    for (int32_t i = 2; i < degree; i++) r[i] = box_plus(corrections, r[i - 1], a[i - 1]);
    for (int32_t i = degree - 2; i > 0; i--) {
        r[i] = box_plus(corrections, r[i], right);
        right = box_plus(corrections, right, a[i]);
    }
    r[0] = right;
}

void cs_check_messages(const cs_decoder_plan *plan, cs_decoder_memory *memory, const int32_t *q,
                       int32_t degree)
{
    const cs_edge_plan edge = plan->edge;
    int32_t *a = memory->a, *r = memory->r, parity = 0;
    for (int32_t i = 0; i < degree; i++) {
        a[i] = magnitude(&edge, q[i]);
        parity ^= cs_decision(&edge, q[i]);
    }
    if (degree == 1) r[0] = edge.message.high;
    else if (plan->rule.corrections.count) belief_propagation(plan->rule.corrections, a, r, degree);
    else min_sum(&plan->rule, memory, degree);
    /* r stands for the bit that makes the parity of the others even. */
    for (int32_t i = 0; i < degree; i++) r[i] *= 1 - 2 * (parity ^ (q[i] < 0));
}
