/* The scene's one shader. The modelview matrix leads to the world, and the projection matrix holds the camera. */
#pragma once

#include "examples/common/opengl.h"

/* Values of the uniform `part`. */
enum part { PART_SOLID, PART_FLOOR, PART_SKY };

/* Values of the uniform `style`. */
enum style { STYLE_LIT, STYLE_DISTANCE, STYLE_NORMALS, STYLE_CONTOURS };

/* 0, after the compiler's message on standard error, if it fails. The uniform `eye` is the camera's place. */
GLuint shading_create(void);
