/* glXUseXFont (GLX 1.4 section 3.3.11): the server draws the glyphs, and each becomes a list with one glBitmap. */
#include "core/base/util.h"
#include "core/gl/lookup.h"
#include "glx/context.h"

#include <X11/Xutil.h>
#include <stdlib.h>

/* Through our own table, so that the layer knows of the lists as it does of the program's. */
#define GL(name) ((__typeof__(name) *)qb_gl_lookup(#name))

enum { GLYPHS_PER_SHEET = 128 };

/* A column of glyphs that the server has drawn, in cells of the font's largest size. */
struct sheet {
    Display *x_display;
    const XFontStruct *font;
    int width, cell_height, capacity;
    Pixmap pixmap;
    GC gc;
    GLubyte *bitmap; /* room for one cell */
};

/* NULL for a glyph that the font does not define. */
static const XCharStruct *metrics_of(const XFontStruct *font, int64_t code)
{
    bool linear = font->min_byte1 == 0 && font->max_byte1 == 0;
    int64_t row = linear ? 0 : code >> 8;
    int64_t column = linear ? code : code & 0xff;

    if (code < 0 || row < font->min_byte1 || row > font->max_byte1 || column < font->min_char_or_byte2 ||
        column > font->max_char_or_byte2) {
        return NULL;
    }
    if (!font->per_char) {
        return &font->max_bounds;
    }
    int64_t columns = (int64_t)font->max_char_or_byte2 - font->min_char_or_byte2 + 1;
    const XCharStruct *glyph = &font->per_char[(row - font->min_byte1) * columns + column - font->min_char_or_byte2];

    return glyph->width || glyph->lbearing || glyph->rbearing || glyph->ascent || glyph->descent ? glyph : NULL;
}

static XImage *draw_glyphs(const struct sheet *sheet, int64_t first, int count)
{
    unsigned width = (unsigned)sheet->width;
    unsigned height = (unsigned)(count * sheet->cell_height);

    XSetForeground(sheet->x_display, sheet->gc, 0);
    XFillRectangle(sheet->x_display, sheet->pixmap, sheet->gc, 0, 0, width, height);
    XSetForeground(sheet->x_display, sheet->gc, 1);
    for (int i = 0; i < count; i++) {
        const XCharStruct *glyph = metrics_of(sheet->font, first + i);
        XChar2b code = {(unsigned char)((first + i) >> 8), (unsigned char)(first + i)};

        if (glyph) {
            XDrawString16(sheet->x_display, sheet->pixmap, sheet->gc, -glyph->lbearing,
                          i * sheet->cell_height + glyph->ascent, &code, 1);
        }
    }
    return XGetImage(sheet->x_display, sheet->pixmap, 0, 0, width, height, 1, XYPixmap);
}

static void compile_glyph(const struct sheet *sheet, const XCharStruct *glyph, XImage *image, int top)
{
    int width = qb_max(qb_min(glyph->rbearing - glyph->lbearing, sheet->width), 0);
    int height = qb_max(qb_min(glyph->ascent + glyph->descent, sheet->cell_height), 0);
    GLubyte *byte = sheet->bitmap;

    for (int y = top + height - 1; y >= top; y--) {
        for (int x = 0; x < width; x += 8, byte++) {
            *byte = 0;
            for (int bit = 0; bit < 8 && x + bit < width; bit++) {
                *byte |= XGetPixel(image, x + bit, y) ? (GLubyte)(0x80 >> bit) : 0;
            }
        }
    }
    /* QB_QUIRK_EMPTY_BITMAP_BREAKS_LIST: a space still has to move the raster position. */
    if (width == 0 || height == 0) {
        width = height = 1;
        *sheet->bitmap = 0;
    }
    GL(glBitmap)(width, height, (GLfloat)-glyph->lbearing, glyph->descent, glyph->width, 0, sheet->bitmap);
}

static bool compile_sheet(const struct sheet *sheet, int64_t first, int count, GLuint list)
{
    XImage *image = draw_glyphs(sheet, first, count);

    if (!image) {
        return false;
    }
    for (int i = 0; i < count; i++) {
        const XCharStruct *glyph = metrics_of(sheet->font, first + i);

        GL(glNewList)(list + (GLuint)i, GL_COMPILE);
        if (glyph) {
            compile_glyph(sheet, glyph, image, i * sheet->cell_height);
        }
        GL(glEndList)();
    }
    XDestroyImage(image);
    return true;
}

static int compile_font(Display *x_display, const XFontStruct *font, int first, int count, int list_base)
{
    struct sheet sheet = {
        .x_display = x_display,
        .font = font,
        .width = qb_max(font->max_bounds.rbearing - font->min_bounds.lbearing, 1),
        .cell_height = qb_max(font->max_bounds.ascent + font->max_bounds.descent, 1),
    };

    sheet.capacity = qb_min(INT16_MAX / sheet.cell_height, GLYPHS_PER_SHEET);
    sheet.bitmap = sheet.capacity > 0 ? calloc((size_t)sheet.width / 8 + 1, (size_t)sheet.cell_height) : NULL;
    if (!sheet.bitmap) {
        return BadAlloc;
    }
    sheet.pixmap = XCreatePixmap(x_display, DefaultRootWindow(x_display), (unsigned)sheet.width,
                                 (unsigned)(sheet.capacity * sheet.cell_height), 1);
    sheet.gc = XCreateGC(x_display, sheet.pixmap, GCFont, &(XGCValues){.font = font->fid});

    bool going = sheet.gc != NULL;
    for (int64_t done = 0; going && done < count; done += sheet.capacity) {
        going = compile_sheet(&sheet, first + done, qb_min((int)(count - done), sheet.capacity),
                              (GLuint)list_base + (GLuint)done);
    }
    if (sheet.gc) {
        XFreeGC(x_display, sheet.gc);
    }
    XFreePixmap(x_display, sheet.pixmap);
    free(sheet.bitmap);
    return going ? Success : BadAlloc;
}

/* The state that glBitmap unpacks by. */
static const GLenum unpack_names[] = {GL_UNPACK_ALIGNMENT, GL_UNPACK_LSB_FIRST, GL_UNPACK_ROW_LENGTH,
                                      GL_UNPACK_SKIP_ROWS, GL_UNPACK_SKIP_PIXELS};

struct unpack_state {
    GLint values[QB_COUNT(unpack_names)];
    GLdouble buffer;
};

static struct unpack_state exchange_unpack_state(struct unpack_state next)
{
    struct unpack_state previous = {0};

    for (size_t i = 0; i < QB_COUNT(unpack_names); i++) {
        GL(glGetIntegerv)(unpack_names[i], &previous.values[i]);
        GL(glPixelStorei)(unpack_names[i], next.values[i]);
    }
    /* QB_QUIRK_STALE_PACK_BUFFER_BINDING affects the integer query. */
    GL(glGetDoublev)(GL_PIXEL_UNPACK_BUFFER_BINDING, &previous.buffer);
    ((PFNGLBINDBUFFERPROC)qb_gl_lookup("glBindBuffer"))(GL_PIXEL_UNPACK_BUFFER, (GLuint)next.buffer);
    return previous;
}

static int use_font(Display *x_display, Font font, int first, int count, int list_base)
{
    GLint open_list = 0;

    GL(glGetIntegerv)(GL_LIST_INDEX, &open_list);
    if (open_list != 0) {
        return GLX_ERROR(GLXBadContextState);
    }
    XFontStruct *info = XQueryFont(x_display, font);
    if (!info) {
        return BadFont;
    }
    struct unpack_state programs = exchange_unpack_state((struct unpack_state){.values = {1}});
    int error = compile_font(x_display, info, first, count, list_base);

    exchange_unpack_state(programs);
    XFreeFontInfo(NULL, info, 1);
    return error;
}

static void use_x_font(Font font, int first, int count, int list_base)
{
    const struct glx_display *display = glx_current_display();

    if (display && !xcb_connection_has_error(display->connection.xcb)) {
        glx_report(display->x_display, use_font(display->x_display, font, first, count, list_base), X_GLXUseXFont,
                   font);
    }
}

const struct glx_entry glx_font_entries[] = {
    GLX_ENTRY(glXUseXFont, use_x_font),
    {0},
};
