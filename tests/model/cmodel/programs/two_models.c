/* Prints the first symbols of the all-one message under two models. */
#include <stdio.h>
#include <string.h>

#include "one/cosetshape_model.h"
#include "two/fast_model.h"

int main(void)
{
    uint8_t message[CS_MOST_K + FAST_MOST_K];
    int16_t first[CS_MOST_SYMBOLS], second[FAST_MOST_SYMBOLS];
    cs_model *one = cs_open();
    fast_model *two = fast_open();
    memset(message, 1, sizeof message);
    if (cs_transmit(one, 0, message, first) || fast_transmit(two, 0, message, second)) return 1;
    for (int i = 0; i < 40; i++) printf("%d %d\n", first[i], second[i]);
    cs_close(one);
    fast_close(two);
    return 0;
}
