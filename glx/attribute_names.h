/* The names of GLX's attributes, for the log. */
#pragma once

struct glx_attribute_name {
    char text[48];
};

/* The token's name, or else its number. */
struct glx_attribute_name glx_name_of_attribute(int attribute);
