/* The extension strings of the driver's own displays. */
#pragma once

/* Those of `offered` that a program can use through libEGL. The result lasts for ever; NULL if memory is short. */
const char *passthrough_extensions(const char *offered);
