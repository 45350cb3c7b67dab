/* Layered offset min-sum with no options: 6-bit messages, 8-bit posteriors, and the plain store
 * rule. It has the C model's cs_decode. matrix.h gives CHECKS, `starts` and `all_columns`. */
#include <stdlib.h>

#include "cosetshape_model.h"
#include "matrix.h"

enum { OFFSET = 2, ITERATIONS = 10, MOST_EDGES = 8192, MOST_DEGREE = 32 };

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }
static int saturate(int x) { return max(min(x, 127), -127); }

cs_model *cs_open(void) { return NULL; }

int cs_decode(cs_model *model, int mode, const int16_t *llr, int16_t *posterior, int *iterations)
{
    int p[CS_MOST_N], stored[MOST_EDGES] = {0}, q[MOST_DEGREE];
    (void)model, (void)mode;
    for (int i = 0; i < CS_MOST_N; i++) p[i] = llr[i];
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        for (int check = 0; check < CHECKS; check++) {
            const int first = starts[check], degree = starts[check + 1] - first;
            const int *columns = all_columns + first;
            int min1 = 31, min2 = 31, signs = 0;
            for (int i = 0; i < degree; i++) {
                q[i] = saturate(p[columns[i]] - stored[first + i]);
                min2 = min(min2, max(min1, abs(q[i])));
                min1 = min(min1, abs(q[i]));
                signs ^= q[i];
            }
            const int to_others = max(min1 - OFFSET, 0), to_least = max(min2 - OFFSET, 0);
            for (int i = 0; i < degree; i++) {
                const int negative = -((signs ^ q[i]) < 0);
                const int r = ((abs(q[i]) == min1 ? to_least : to_others) ^ negative) - negative;
                p[columns[i]] = saturate(q[i] + r);
                stored[first + i] = r;
            }
        }
    }
    for (int i = 0; i < CS_MOST_N; i++) posterior[i] = (int16_t)p[i];
    *iterations = ITERATIONS;
    return 0;
}
