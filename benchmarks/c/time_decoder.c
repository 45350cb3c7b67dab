/* Decodes the frames of int16 LLRs on its input. Prints the processor seconds that this took, and
 * a checksum of the posteriors. */
#include <stdio.h>
#include <time.h>

#include "cosetshape_model.h"

int main(void)
{
    static int16_t llr[CS_MOST_N], posterior[CS_MOST_N];
    cs_model *model = cs_open();
    long checksum = 0;
    int iterations;
    const clock_t start = clock();
    while (fread(llr, sizeof llr, 1, stdin) && cs_decode(model, 0, llr, posterior, &iterations) == 0)
        for (int i = 0; i < CS_MOST_N; i++) checksum += posterior[i] * (i + 1);
    printf("%g %ld\n", (double)(clock() - start) / CLOCKS_PER_SEC, checksum);
    return 0;
}
