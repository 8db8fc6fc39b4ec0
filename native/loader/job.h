// What the tracer tells the loader. The loader's first call is shmat, with the job's address as a fourth argument: the
// tracer fills in the job, and the id of the staging area. It then opens the program, and the interpreter if there is one.
#pragma once
#include <stdint.h>

// Out of the way of programs, of the kernel's choices and of the sanitizers' fixed ranges.
#ifdef __x86_64__
#define STAGING_ADDRESS UINT64_C(0x550000000000)
#else
#define STAGING_ADDRESS UINT64_C(0x5000000000)
#endif

enum { MOST_SEGMENTS = 128 };

struct job {
  uint32_t uid, euid, gid, egid, is_secure, has_interpreter, is_emulator;
  char name[16];   // for /proc/PID/comm
  char path[4096]; // for AT_EXECFN
};
