/* Decimal text as binary32. */
#ifndef EXACTREE_DECIMAL_H_
#define EXACTREE_DECIMAL_H_

#include <stdbool.h>

/* Store the float that is nearest to a number such as -1.25e3, which ends at a space or with the
 * string. Return where it ended, or a null pointer if it is no number or too large. */
const char *decimal_to_float(const char *text, float *value);

#endif
