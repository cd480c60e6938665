/* Mesa's `vblank_mode` variable, by which users override a program's swap interval. */
#pragma once

/*
 * The interval to use for one that a program has asked for, which may be QB_INTERVAL_UNSET, and stays so if the
 * variable is not set. Mode 0 never waits, 1 and 2 make the default 0 and 1, and 3 always waits.
 */
int qb_swap_interval(int asked);
