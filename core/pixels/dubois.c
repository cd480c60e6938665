#include "core/pixels/dubois.h"

#include "core/base/util.h"

#include <limits.h>
#include <math.h>
#include <pthread.h>

/*
 * In thousandths, by glasses, eye, result component and source component. From Eric Dubois, "Conversion of a Stereo
 * Pair to Anaglyph with the Least-Squares Projection Method" (2009) and his later sets for other glasses, as listed in
 * https://github.com/hx2A/Camera3D, src/camera3D/generators/AnaglyphConstants.java.
 */
static const int matrices[QB_GLASSES_COUNT][2][3][3] = {
    [QB_GLASSES_RED_CYAN] = {{{437, 449, 164}, {-62, -62, -24}, {-48, -50, -17}},
                             {{-11, -32, -7}, {377, 761, 9}, {-26, -93, 1234}}},
    [QB_GLASSES_GREEN_MAGENTA] = {{{-62, -158, -39}, {284, 668, 143}, {-15, -27, 21}},
                                  {{529, 705, 24}, {-16, -15, -65}, {9, 75, 937}}},
    [QB_GLASSES_AMBER_BLUE] = {{{1062, -205, 299}, {-26, 908, 68}, {-38, -173, 22}},
                               {{-16, -123, -17}, {6, 62, -17}, {94, 185, 911}}},
};

static struct qb_srgb_tables srgb;
static struct qb_dubois tables[QB_GLASSES_COUNT][2];

static double to_linear(double encoded)
{
    return encoded <= 0.04045 ? encoded / 12.92 : pow((encoded + 0.055) / 1.055, 2.4);
}

static void fill_srgb(void)
{
    int index = 0;

    for (int code = 0; code < 256; code++) {
        double next_code_starts = to_linear((code + 0.5) / 255) * (1 << QB_ENCODE_BITS);

        srgb.decode[code] = (uint16_t)lround(to_linear(code / 255.0) * ((1 << QB_LINEAR_BITS) - 1));
        for (; index < 1 << QB_ENCODE_BITS && index + 0.5 < next_code_starts; index++) {
            srgb.encode[index] = (uint8_t)code;
        }
        srgb.next_code_at[code] = (uint8_t)index;
        srgb.decode_low[code] = (uint8_t)srgb.decode[code];
        srgb.decode_high[code] = (uint8_t)(srgb.decode[code] >> 8);
    }
}

static double to_encoded(double linear)
{
    return linear <= 0.0031308 ? linear * 12.92 : 1.055 * pow(linear, 1 / 2.4) - 0.055;
}

/* Takes the slope of the chord, and the lowest line with that slope that is nowhere more than one code too low. */
static void fit_piece(int piece, int first, int count)
{
    double rise =
        to_encoded((double)(first + count) / (1 << QB_ENCODE_BITS)) - to_encoded((double)first / (1 << QB_ENCODE_BITS));
    int slope = (int)lround(rise * 255 * 256 / count);
    int base = INT_MIN;

    for (int index = first; index < first + count; index++) {
        base = qb_max(base, qb_max(srgb.encode[index] - 1, 0) * 256 - slope * index);
    }
    srgb.slopes[piece] = (uint16_t)slope;
    srgb.bases[piece] = (uint16_t)base;
}

static void fit_pieces(void)
{
    for (int first = 0, count; first < 1 << QB_ENCODE_BITS; first += count) {
        int narrow = first >> QB_NARROW_PIECE_BITS, wide = (first >> QB_WIDE_PIECE_BITS) + QB_WIDE_PIECE_OFFSET;

        count = 1 << (first < 2 << QB_WIDE_PIECE_BITS ? QB_NARROW_PIECE_BITS : QB_WIDE_PIECE_BITS);
        fit_piece(qb_min(narrow, wide), first, count);
    }
}

static void fill_tables(void)
{
    fill_srgb();
    fit_pieces();
    for (int glasses = 0; glasses < QB_GLASSES_COUNT; glasses++) {
        tables[glasses][false].srgb = tables[glasses][true].srgb = &srgb;
        for (int i = 0; i < 2 * 3 * 3; i++) {
            int eye = i / 9, result = i / 3 % 3, source = i % 3;

            tables[glasses][false].weights[result][source][eye] =
                tables[glasses][true].weights[2 - result][2 - source][eye] =
                    (int16_t)lround(matrices[glasses][eye][result][source] / 1000.0 * (1 << QB_WEIGHT_BITS));
        }
    }
}

const struct qb_dubois *qb_dubois_get(enum qb_glasses glasses, bool blue_first)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, fill_tables);
    return &tables[glasses][blue_first];
}
