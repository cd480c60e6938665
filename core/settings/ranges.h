/* Lists of frame or window numbers, such as "5, 10-100:10, 200-" or "none". They stay text; NULL stands for "1-". */
#pragma once

#include "core/settings/text.h"

bool qb_ranges_valid(struct qb_text list);

bool qb_ranges_contain(const char *list, uint64_t number);

/* The lowest number above `reached` that the list demands, or 0. A range with no end demands only its start. */
uint64_t qb_ranges_first_missed(const char *list, uint64_t reached);

bool qb_ranges_have_end(const char *list);
