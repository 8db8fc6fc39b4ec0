// What as-root.c and as-root-xattrs.c have in common.
#pragma once
#include "trace.h"
#include <stdlib.h>

// scripts/native.ts finds the names by this macro.
#define WRAP(type, name) __typeof__(name) __real_##name; type __wrap_##name

#define BY_FORCE(fd, bits, attempt)                                                                                    \
  ({                                                                                                                   \
    long result = attempt;                                                                                             \
    int mode_before = result < 0 && errno == EACCES ? widen_mode(fd, bits) : -1;                                       \
    if (mode_before >= 0) result = attempt, restore_mode(fd, mode_before);                                             \
    result;                                                                                                            \
  })

// A path is always one of name_of.
static inline int named_by(const char *path) { return *path >= '0' && *path <= '9' ? atoi(path) : -1; }
