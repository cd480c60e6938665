/* Lists of words separated by spaces, such as extension strings. */
#pragma once

/* Appends to `list` each word of `candidates` that `offered` has too. `list` has room for them; `offered` may be NULL.
 */
void qb_words_append_common(char *list, const char *candidates, const char *offered);
