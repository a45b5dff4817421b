// Put ahead of every source on Linux. glibc 2.29 gave these functions new symbol versions; asking for the first ones
// keeps a prebuilt addon loadable on glibc 2.28, the oldest that Node runs on. scripts/install/check.sh checks it.
#pragma once

#include <features.h>

#if defined(__GLIBC__) && defined(__x86_64__)
#define EEGATE_FIRST_GLIBC "GLIBC_2.2.5"
#elif defined(__GLIBC__) && defined(__aarch64__)
#define EEGATE_FIRST_GLIBC "GLIBC_2.17"
#endif

#ifdef EEGATE_FIRST_GLIBC
__asm__(".symver exp,exp@" EEGATE_FIRST_GLIBC);
__asm__(".symver log,log@" EEGATE_FIRST_GLIBC);
__asm__(".symver pow,pow@" EEGATE_FIRST_GLIBC);
#endif
