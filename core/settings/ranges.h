/* Lists of frame or window numbers, such as "5, 10-100:10, 200-" or "none". They stay text; NULL stands for "1-". */
#pragma once

#include "core/settings/text.h"

bool qb_ranges_valid(struct qb_text list);

bool qb_ranges_contain(const char *list, uint64_t number);

/* The lowest number above `reached` that the list demands, or 0. A range with no end demands only its start. */
uint64_t qb_ranges_first_missed(const char *list, uint64_t reached);

bool qb_ranges_have_end(const char *list);

/* The value of --windows is such a list, "main" or "title:TEXT". */
bool qb_window_choice_valid(struct qb_text choice);

/* Whether it asks for one main window, by "main" or by a title. */
bool qb_window_choice_is_main(const char *choice);

/* The text that the title must contain, or NULL. */
const char *qb_window_choice_title(const char *choice);

/* The list of numbers, where the main window may have any. */
const char *qb_window_choice_numbers(const char *choice);
