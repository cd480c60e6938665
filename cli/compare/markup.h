/* Users' text inside HTML and XML. */
#pragma once

#include <stdio.h>

/* Writes text that is safe in an element or a quoted attribute. What XML cannot hold, or is not UTF-8, becomes U+FFFD.
 */
void markup_write_text(FILE *file, const char *text);
