/* Runs a tape of scalar operations on many rows at once. See tapes.py, which makes the tapes.
 *
 * Each operation acts on up to LANES rows before the next is read. That spreads the wait for the
 * one before, and fills the processor's vector registers. The operations' numbers and LANES are
 * defined in front of this file.
 */
#include <math.h>
#include <stdint.h>

enum { WIDE = 8 };
typedef struct { int32_t operation, result, first, second, third, fourth; } instruction;

#define SLOT(which) (work + (int64_t)lanes * now.which)

/* All are read before any is written, so each target's compiler can use its own widest vectors. */
#define VECTORS(value) \
  for (int i = 0; i < lanes; i += WIDE) { \
    const double *z = SLOT(third), *w = SLOT(fourth); \
    double found[WIDE]; \
    _Pragma("GCC unroll 8") for (int j = 0; j < WIDE; j++) { \
      const double a = (x + i)[j], b = (y + i)[j], c = (z + i)[j], d = (w + i)[j]; \
      (void)b, (void)c, (void)d; \
      found[j] = value; \
    } \
    _Pragma("GCC unroll 8") for (int j = 0; j < WIDE; j++) (result + i)[j] = found[j]; \
  } \
  break

#define EACH(value) \
  for (int i = 0; i < lanes; i++) { \
    double a = x[i], b = y[i]; \
    (void)b; \
    result[i] = value; \
  } \
  break

#if defined(_WIN32)
__declspec(dllexport)
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
void run_tape(const instruction *tape, int64_t length, const double *constants,
              const double *const *inputs, const int64_t *strides, double *output, int64_t rows,
              int64_t width, double *work) {
  work += -(uintptr_t)work / sizeof(double) % WIDE;
  const int64_t passes = (rows + LANES - 1) / LANES;
  const int lanes = passes ? (int)((rows - 1) / passes / WIDE + 1) * WIDE : WIDE;
  for (int64_t row = 0; row < rows; row += lanes) {
    const int used = rows - row < lanes ? (int)(rows - row) : lanes;
    for (const instruction *next = tape; next < tape + length; next++) {
      const instruction now = *next;
      double *result = SLOT(result);
      if (now.operation == OP_CONST) {
        const double value = constants[now.first];
        for (int i = 0; i < lanes; i += WIDE)
          for (int j = 0; j < WIDE; j++) (result + i)[j] = value;
        continue;
      }
      if (now.operation == OP_INPUT) {
        const int64_t stride = strides[now.first];
        const double *column = inputs[now.first] + row * stride + now.second;
        for (int i = 0; i < used; i++) result[i] = column[i * stride];
        for (int i = used; i < lanes; i++) result[i] = column[0];
        continue;
      }
      const double *x = SLOT(first);
      if (now.operation == OP_OUTPUT) {
        for (int i = 0; i < used; i++) output[(row + i) * width + now.second] = x[i];
        continue;
      }
      if (now.operation == OP_CALL) { /* a column of a table, which its length precedes */
        const double *column = constants + now.second;
        for (int i = 0; i < lanes; i++)
          result[i] = x[i] >= 0 && x[i] < column[-1] ? column[(int64_t)x[i]] : NAN;
        continue;
      }
      const double *y = SLOT(second);
      switch (now.operation) {
        case PRODUCT_PLUS: VECTORS(a * b + c);
        case PRODUCT_MINUS: VECTORS(a * b - c);
        case MINUS_PRODUCT: VECTORS(c - a * b);
        case SUM_OF_PRODUCTS: VECTORS(a * b + c * d);
        case DIFFERENCE_OF_PRODUCTS: VECTORS(a * b - c * d);
        case OP_ASSIGN: VECTORS(a);
        case OP_ADD: VECTORS(a + b);
        case OP_SUB: VECTORS(a - b);
        case OP_MUL: VECTORS(a * b);
        case OP_DIV: VECTORS(a / b);
        case OP_NEG: VECTORS(-a);
        case OP_SQ: VECTORS(a * a);
        case OP_TWICE: VECTORS(2 * a);
        case OP_INV: VECTORS(1 / a);
        case OP_SQRT: VECTORS(sqrt(a));
        case OP_POW: case OP_CONSTPOW: EACH(pow(a, b));
        case OP_EXP: EACH(exp(a));
        case OP_EXPM1: EACH(expm1(a));
        case OP_LOG: EACH(log(a));
        case OP_LOG1P: EACH(log1p(a));
        case OP_SIN: EACH(sin(a));
        case OP_COS: EACH(cos(a));
        case OP_TAN: EACH(tan(a));
        case OP_ASIN: EACH(asin(a));
        case OP_ACOS: EACH(acos(a));
        case OP_ATAN: EACH(atan(a));
        case OP_ATAN2: EACH(atan2(a, b));
        case OP_SINH: EACH(sinh(a));
        case OP_COSH: EACH(cosh(a));
        case OP_TANH: EACH(tanh(a));
        case OP_ERF: EACH(erf(a));
        case OP_HYPOT: EACH(hypot(a, b));
        case OP_FLOOR: EACH(floor(a));
        case OP_CEIL: EACH(ceil(a));
        case OP_FABS: VECTORS(fabs(a));
        case OP_SIGN: EACH(a < 0 ? -1 : a > 0 ? 1 : a);
        case OP_COPYSIGN: EACH(copysign(a, b));
        case OP_FMIN: EACH(fmin(a, b));
        case OP_FMAX: EACH(fmax(a, b));
        case OP_LT: EACH(a < b);
        case OP_LE: EACH(a <= b);
        case OP_EQ: EACH(a == b);
        case OP_NE: EACH(a != b);
        case OP_NOT: EACH(!a);
        case OP_AND: EACH(a && b);
        case OP_OR: EACH(a || b);
        case OP_IF_ELSE_ZERO: EACH(a ? b : 0);
      }
    }
  }
}
