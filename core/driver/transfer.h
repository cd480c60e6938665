/*
 * Moves pixels into, out of and between storages: on the CPU where they are mapped, otherwise in their service.
 * Areas lie inside the storage, rows count from the bottom, and false means that memory ran out.
 */
#pragma once

#include "core/driver/storage.h"

enum { QB_STRIP_PIXELS = 40 * 1024 };

/* Rows that a software renderer is asked for at a time, so that they are converted while in the cache. */
int qb_strip_rows(int width, int height);

bool qb_storage_clear(struct qb_storage *storage);

/* Copies `area` to the same place in storage of the same format. A single-sample target resolves. */
bool qb_storage_copy(struct qb_storage *target, struct qb_storage *source, struct qb_rect area);

/* The same for some aspects only, between storages of one service. A multisample target gets every sample written. */
bool qb_storage_blit(struct qb_storage *target, struct qb_storage *source, struct qb_rect area, GLbitfield aspects);

/* As glReadPixels and glDrawPixels, with tightly packed rows. */
bool qb_storage_download(struct qb_storage *storage, struct qb_rect area, GLenum format, GLenum type, void *data);
bool qb_storage_upload(struct qb_storage *storage, struct qb_rect area, GLenum format, GLenum type, const void *data);

/* Colour only: between `area` and a view of its size, in any colour layout. Reads need single-sample storage. */
bool qb_storage_read(struct qb_storage *storage, struct qb_rect area, const struct qb_pixels *target);
bool qb_storage_write(struct qb_storage *storage, struct qb_rect area, const struct qb_pixels *source);
