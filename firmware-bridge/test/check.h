#ifndef EEGATE_CHECK_H
#define EEGATE_CHECK_H

#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                                   \
  do {                                                                                     \
    if (!(condition)) {                                                                    \
      fprintf(stderr, "%s:%d: %s failed: %s\n", __FILE__, __LINE__, __func__, #condition); \
      exit(1);                                                                             \
    }                                                                                      \
  } while (0)

#endif
