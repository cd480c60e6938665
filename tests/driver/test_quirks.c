#include "core/base/util.h"
#include "core/driver/quirks.h"
#include "tests/support/suite.h"

START_TEST(a_driver_is_known_by_its_strings)
{
    static const struct {
        const char *renderer, *version;
        enum qb_quirk quirk;
        bool present;
    } rows[] = {
        {"zink (llvmpipe (LLVM 15.0.6, 256 bits))", "4.6 Mesa 22.3.6", QB_QUIRK_LOSES_SCISSORED_CLEARS, true},
        {"zink (llvmpipe (LLVM 15.0.6, 256 bits))", "4.6 Mesa 22.3.6", QB_QUIRK_READ_OVERTAKES_DRAWING, false},
        {"llvmpipe (LLVM 15.0.6, 256 bits)", "4.5 Mesa 22.3.6", QB_QUIRK_READ_OVERTAKES_DRAWING, true},
        {"llvmpipe", "4.5 Mesa 25.0.7-2+deb13u1", QB_QUIRK_SRGB_RENDERBUFFER_COPIES_ZEROS, false},
        {"llvmpipe", "4.6 Mesa 26.0.0-devel", QB_QUIRK_SRGB_RENDERBUFFER_COPIES_ZEROS, true},
        {"virgl (LLVMPIPE)", "4.3 Mesa ", QB_QUIRK_DRAW_PIXELS_DROPS_DEPTH, true},
        {"NVIDIA T400/PCIe/SSE2", "4.6.0 NVIDIA 550.54", QB_QUIRK_SHARES_FRAMEBUFFER_NAMES, false},
        {"", "", QB_QUIRK_COMPILES_BLITS, true},
    };

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        qb_quirks = qb_quirks_for(rows[i].renderer, rows[i].version);
        ck_assert_msg(qb_has_quirk(rows[i].quirk) == rows[i].present, "row %zu", i);
    }
}
END_TEST

TEST_CASE(quirks)
{
    tcase_add_test(tests, a_driver_is_known_by_its_strings);
}
