#include "tests/bench/report.h"

#include "tests/support/require.h"

#include <stdio.h>

static struct result results[48];
static size_t result_count;

void report_add(struct result result)
{
    REQUIRE(result_count < QB_COUNT(results), "too many results");
    results[result_count++] = result;
}

static int decimals_for(double value)
{
    return value < 10 ? 2 : value < 100 ? 1 : 0;
}

static void print_ratio(const struct series *dividend, const struct series *divisor, const char *meaning)
{
    struct estimate ratio = series_estimate(series_quotient(dividend, divisor));
    int decimals = decimals_for(ratio.median);

    printf(" %.*fx%s (%.*f to %.*f) |", decimals, ratio.median, meaning, decimals, ratio.low, decimals, ratio.high);
}

void report_print_ratio(const struct series *dividend, const struct series *divisor)
{
    print_ratio(dividend, divisor, "");
}

static void print_row(const struct result *result)
{
    double peer = series_estimate(result->peer).median;
    double ours = series_estimate(result->ours).median;
    struct estimate excess = series_estimate(series_difference(&result->ours, &result->peer));

    printf("| %s | %.*f %s (%s) | %.*f %s |", result->work, decimals_for(peer), peer, result->unit,
           result->peer_name ? result->peer_name : "Mesa", decimals_for(ours), ours, result->unit);
    if (result->kind == EXCESS) {
        printf(" %+.1f %s (%+.1f to %+.1f) |", excess.median, result->unit, excess.low, excess.high);
    } else if (result->kind == SPEEDUP_OF_TIME) {
        print_ratio(&result->peer, &result->ours, " as fast");
    } else {
        print_ratio(&result->ours, &result->peer, result->kind == COST ? " the time" : " as fast");
    }
    putchar('\n');
}

void report_print(void)
{
    puts("| Work | Peer | quadbuf | Result (spread) |\n|---|---|---|---|");
    for (size_t i = 0; i < result_count; i++) {
        print_row(&results[i]);
    }
}
