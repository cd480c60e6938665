/* The value of --windows: a list as in ranges.h, "main" or "title:TEXT". It stays text; NULL stands for all. */
#pragma once

#include "core/settings/text.h"

bool qb_window_choice_valid(struct qb_text choice);

/* Whether it asks for one main window, by "main" or by a title. */
bool qb_window_choice_is_main(const char *choice);

/* The text that the title must contain, or NULL. */
const char *qb_window_choice_title(const char *choice);

/* The list of numbers, where the main window may have any. */
const char *qb_window_choice_numbers(const char *choice);
