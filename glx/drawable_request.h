#include "glx/drawable.h" /* FORWARD */
