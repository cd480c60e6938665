/* Defines every vector kernel for the instruction set that includes it. */
#pragma once

#include "core/pixels/vector/convert.h"
#include "core/pixels/vector/stereo.h"

QB_VECTOR_KERNELS(DEFINE_KERNEL)
