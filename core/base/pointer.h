/* Checks on pointers that the program passes as native handles. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether memory is mapped there. It tells a native pointer from a stray integer, such as an XID. */
bool qb_is_mapped(const void *address, size_t size);
