/* Arrays that are freed together, so that running out of memory needs no code at each use. */
#include <math.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(_WIN32)
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED
#endif
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define VECTORISED
#endif

/* Rows are short, so they are worked on in whole vectors, which may run over their ends. */
enum { WIDE = 8 };

/* Sets WIDE entries to a formula in `lane`. All are read before any is written, so that each
 * target's compiler can use its own widest vectors. */
#define SET_VECTOR(first, formula) do { \
    double found[WIDE], *target = (first); \
    for (int lane = 0; lane < WIDE; lane++) found[lane] = (formula); \
    for (int lane = 0; lane < WIDE; lane++) target[lane] = found[lane]; \
  } while (0)
#define LANE(first) (first)[lane]

enum { NONE = -1, MOST_ARRAYS = 50 };
typedef struct { void *arrays[MOST_ARRAYS]; int count; } Pool;
typedef struct { void *data; size_t bytes; } Buffer;

static _Thread_local jmp_buf out_of_memory;

static void *zeros(Pool *pool, size_t count, size_t size) {
  void *array = pool->count < MOST_ARRAYS ? calloc(count + 1, size) : NULL;
  if (!array) longjmp(out_of_memory, 1);
  return pool->arrays[pool->count++] = array;
}

static int *filled(Pool *pool, size_t count, int value) {
  int *array = zeros(pool, count, sizeof(int));
  for (size_t i = 0; value && i < count; i++) array[i] = value;
  return array;
}

static void drain(Pool *pool) {
  while (pool->count) free(pool->arrays[--pool->count]);
}

/* The buffer's data, with room for this many items. It may have moved. */
static void *room(Buffer *buffer, size_t count, size_t size) {
  if (count * size >= buffer->bytes) {
    size_t bytes = count * size * 3 / 2 + 64;
    void *data = realloc(buffer->data, bytes);
    if (!data) longjmp(out_of_memory, 1);
    *buffer = (Buffer){data, bytes};
  }
  return buffer->data;
}
