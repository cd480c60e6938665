#include "tests/support/platform.h"

#include "tests/support/require.h"

struct drawable_spec drawable_spec_complete(const struct drawable_spec *spec)
{
    struct drawable_spec complete = *spec;

    complete.width = spec->width ? spec->width : DEFAULT_WIDTH;
    complete.height = spec->height ? spec->height : DEFAULT_HEIGHT;
    return complete;
}

bool fixture_try_open(struct fixture *fixture, const struct platform *platform, const struct drawable_spec *spec,
                      enum test_api api)
{
    struct test_drawable *drawable = platform->create_drawable(spec);

    if (!drawable) {
        return false;
    }
    struct test_context *context = platform->create_context(drawable, &(struct context_spec){.api = api});
    *fixture = (struct fixture){platform, drawable, context};
    platform->make_current(context, drawable, drawable);
    return true;
}

struct fixture fixture_open(const struct platform *platform, const struct drawable_spec *spec, enum test_api api)
{
    struct fixture fixture;

    REQUIRE(fixture_try_open(&fixture, platform, spec, api), "%s has no such config", platform->name);
    return fixture;
}

void fixture_close(struct fixture *fixture)
{
    fixture->platform->make_current(NULL, NULL, NULL);
    fixture->platform->destroy_context(fixture->context);
    fixture->platform->destroy_drawable(fixture->drawable);
}
