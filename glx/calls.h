/* Our side of each GLX function, by the file that holds it. libGLX has checked screens, configs and first contexts. */
#pragma once

#include "glx/glx.h"

/* visual.c */
XVisualInfo *glx_choose_visual(Display *x_display, int screen, int *attributes);
int glx_get_config(Display *x_display, XVisualInfo *visual, int attribute, int *value);
GLXFBConfig *glx_choose_fbconfig(Display *x_display, int screen, const int *attributes, int *count);
GLXFBConfig *glx_get_fbconfigs(Display *x_display, int screen, int *count);
int glx_get_fbconfig_attrib(Display *x_display, GLXFBConfig config, int attribute, int *value);
XVisualInfo *glx_get_visual_from_fbconfig(Display *x_display, GLXFBConfig handle);
GLXFBConfig glx_get_fbconfig_from_visual(Display *x_display, XVisualInfo *visual);

/* context.c */
GLXContext glx_create_context(Display *x_display, XVisualInfo *visual, GLXContext share, Bool direct);
GLXContext glx_create_new_context(Display *x_display, GLXFBConfig config, int render_type, GLXContext share,
                                  Bool direct);
GLXContext glx_create_context_attribs(Display *x_display, GLXFBConfig config, GLXContext share, Bool direct,
                                      const int *attributes);
void glx_destroy_context(Display *x_display, GLXContext handle);
void glx_copy_context(Display *x_display, GLXContext source, GLXContext target, unsigned long mask);
int glx_query_context(Display *x_display, GLXContext handle, int attribute, int *value);
Bool glx_is_direct(Display *x_display, GLXContext handle);

/* current.c */
Bool glx_make_current(Display *x_display, GLXDrawable drawable, GLXContext handle);
Bool glx_make_context_current(Display *x_display, GLXDrawable draw, GLXDrawable read, GLXContext handle);

/* drawable_create.c */
GLXWindow glx_create_window(Display *x_display, GLXFBConfig config, Window window, const int *attributes);
GLXPixmap glx_create_pixmap(Display *x_display, GLXFBConfig config, Pixmap pixmap, const int *attributes);
GLXPixmap glx_create_glx_pixmap(Display *x_display, XVisualInfo *visual, Pixmap pixmap);
GLXPbuffer glx_create_pbuffer(Display *x_display, GLXFBConfig config, const int *attributes);
void glx_destroy_window(Display *x_display, GLXWindow window);
void glx_destroy_pixmap(Display *x_display, GLXPixmap pixmap);
void glx_destroy_glx_pixmap(Display *x_display, GLXPixmap pixmap);
void glx_destroy_pbuffer(Display *x_display, GLXPbuffer pbuffer);

/* drawable_query.c */
void glx_query_drawable(Display *x_display, GLXDrawable id, int attribute, unsigned *value);
void glx_select_event(Display *x_display, GLXDrawable id, unsigned long mask);
void glx_get_selected_event(Display *x_display, GLXDrawable id, unsigned long *mask);

/* swap.c */
void glx_swap_buffers(Display *x_display, GLXDrawable id);
void glx_copy_sub_buffer(Display *x_display, GLXDrawable id, int x, int y, int width, int height);
void glx_swap_interval_ext(Display *x_display, GLXDrawable id, int interval);
int glx_swap_interval_mesa(unsigned interval);
int glx_get_swap_interval_mesa(void);
int glx_swap_interval_sgi(int interval);

/* texture.c */
void glx_bind_tex_image(Display *x_display, GLXDrawable id, int buffer, const int *attributes);
void glx_release_tex_image(Display *x_display, GLXDrawable id, int buffer);

/* font.c */
void glx_use_x_font(Font font, int first, int count, int list_base);

/* strings.c */
const char *glx_query_extensions_string(Display *x_display, int screen);
const char *glx_get_client_string(Display *x_display, int name);
const char *glx_query_server_string(Display *x_display, int screen, int name);

/* renderer.c */
Bool glx_query_renderer_integer(Display *x_display, int screen, int index, int attribute, unsigned *value);
const char *glx_query_renderer_string(Display *x_display, int screen, int index, int attribute);
Bool glx_query_current_renderer_integer(int attribute, unsigned *value);
const char *glx_query_current_renderer_string(int attribute);
