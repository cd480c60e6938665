VERSION := 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

CORE_PACKAGES := libcjson libpng spng xcb xcb-shm xcb-present
GLX_PACKAGES := x11 x11-xcb xcb
EGL_PACKAGES := x11 x11-xcb xcb wayland-client
CLI_PACKAGES := libpng spng xau
CLIENT_PACKAGES := gl egl x11 x11-xcb xcb wayland-client wayland-egl libpng
TEST_PACKAGES := check xcb-res xcb-shm $(CLIENT_PACKAGES)

libs = $(shell $(PKG_CONFIG) --libs $(1)) -lm
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1)))

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2
QB_CPPFLAGS := -I. -Iinclude -isystem $(BUILD)/gen -D_GNU_SOURCE -DQB_VERSION='"$(VERSION)"'
QB_CFLAGS := -std=c11 -pthread -fPIC -fno-semantic-interposition $(WARNINGS)
LINK = @mkdir -p $(@D) && echo "LD $@" && $(CC) -pthread $(CFLAGS) -Wl,--as-needed $(LDFLAGS) -o $@ $(filter %.o %.a %.so.0,$^)
# nodelete: close hooks and thread destructors must outlive a dlclose.
SHARED = -shared -Wl,-soname,$(@F),-z,nodelete,-Bsymbolic,--version-script=$(filter %.map,$^),-rpath,'$$ORIGIN'

LIB := $(BUILD)/lib/quadbuf
CORE := $(LIB)/libquadbuf-core.so.0
CORE_OBJECTS := $(call objects,core/*/*.c core/*/*/*.c)
SUITES := $(filter-out support programs,$(notdir $(patsubst %/,%,$(sort $(dir $(wildcard tests/*/test_*.c))))))
EXAMPLES := $(patsubst examples/%.c,$(BUILD)/examples/%,$(wildcard examples/*.c))
PROGRAMS := $(patsubst tests/%.c,$(BUILD)/tests/%,$(wildcard tests/programs/*.c))

.PHONY: all examples tests clean
.SECONDARY:
.SECONDEXPANSION:

all: $(CORE) $(LIB)/libGLX_quadbuf.so.0 $(LIB)/libEGL_quadbuf.so.0 $(BUILD)/share/quadbuf/egl_vendor.json \
     $(BUILD)/bin/quadbuf $(LIB)/quadbuf-info
examples: $(EXAMPLES)
tests: $(SUITES:%=$(BUILD)/tests/%) $(PROGRAMS) $(BUILD)/tests/bench

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D) && echo "CC $<" && $(CC) $(QB_CPPFLAGS) $(CPPFLAGS) $(QB_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(CORE): $(CORE_OBJECTS) core/exports.map
	$(LINK) $(SHARED) $(call libs,$(CORE_PACKAGES)) -ldl
$(LIB)/libGLX_quadbuf.so.0: $(call objects,glx/*.c) $(CORE) glx/exports.map
	$(LINK) $(SHARED) $(call libs,$(GLX_PACKAGES))
$(LIB)/libEGL_quadbuf.so.0: $(call objects,egl/*.c egl/*/*.c) $(CORE) egl/exports.map
	$(LINK) $(SHARED) $(call libs,$(EGL_PACKAGES))
$(BUILD)/share/quadbuf/egl_vendor.json: egl/egl_vendor.json
	@mkdir -p $(@D) && cp $< $@
$(BUILD)/obj/core.a: $(CORE_OBJECTS)
	@rm -f $@ && $(AR) rcs $@ $^
$(BUILD)/obj/cli.a: $(filter-out %/cli/main.o,$(call objects,cli/*.c))
	@rm -f $@ && $(AR) rcs $@ $^
$(BUILD)/bin/quadbuf: $(BUILD)/obj/cli/main.o $(BUILD)/obj/cli.a $(BUILD)/obj/core.a
	$(LINK) $(call libs,$(CLI_PACKAGES)) -ldl
$(LIB)/quadbuf-info: $(call objects,cli/info/*.c) $(CORE)
	$(LINK) -Wl,-rpath,'$$ORIGIN' $(call libs,gl egl x11 wayland-client)

XDG_SHELL = $(shell $(PKG_CONFIG) --variable=pkgdatadir wayland-protocols)/stable/xdg-shell/xdg-shell.xml
$(BUILD)/gen/xdg-shell.h:
	@mkdir -p $(@D) && wayland-scanner client-header $(XDG_SHELL) $@
$(BUILD)/gen/xdg-shell.o:
	@mkdir -p $(@D) && wayland-scanner private-code $(XDG_SHELL) $(@:.o=.c) && $(CC) $(CFLAGS) -fPIC -c -o $@ $(@:.o=.c)
$(call objects,examples/*.c examples/*/*.c tests/*/*.c): | $(BUILD)/gen/xdg-shell.h

$(BUILD)/obj/examples.a: $(call objects,examples/common/*.c) $(BUILD)/gen/xdg-shell.o
	@rm -f $@ && $(AR) rcs $@ $^
$(BUILD)/obj/support.a: $(call objects,tests/support/*.c) $(BUILD)/gen/xdg-shell.o
	@rm -f $@ && $(AR) rcs $@ $^
$(EXAMPLES): $(BUILD)/examples/%: $(BUILD)/obj/examples/%.o $(BUILD)/obj/examples.a
	$(LINK) $(call libs,$(CLIENT_PACKAGES))
$(PROGRAMS): $(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(BUILD)/obj/support.a
	$(LINK) $(call libs,$(TEST_PACKAGES) glut glfw3 sdl2) -ldl
$(SUITES:%=$(BUILD)/tests/%): $(BUILD)/tests/%: $$(call objects,tests/$$*/*.c) $(BUILD)/obj/support.a \
                                                $(BUILD)/obj/cli.a $(BUILD)/obj/core.a
	$(LINK) $(call libs,$(TEST_PACKAGES) $(CORE_PACKAGES) $(CLI_PACKAGES)) -ldl
$(BUILD)/tests/bench: $(call objects,tests/bench/*.c) $(BUILD)/obj/support.a
	$(LINK) $(call libs,$(TEST_PACKAGES)) -lyuv

clean:
	rm -rf $(BUILD)

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
