/* Runs a tape of scalar operations on many rows at once. See tapes.py, which makes the tapes.
 *
 * Each operation acts on LANES rows before the next is read. That spreads the cost of reading it,
 * and fills the processor's vector registers. OP_* and LANES are defined in front of this file.
 */
#include <math.h>
#include <stdint.h>

typedef double quad __attribute__((vector_size(32), may_alias));
typedef struct { int32_t operation, result, first, second; } instruction;

#define QUADS(value) \
  _Pragma("GCC unroll 16") for (int i = 0; i < LANES / 4; i++) { \
    quad a = ((const quad *)x)[i], b = ((const quad *)y)[i]; \
    (void)b; \
    ((quad *)result)[i] = value; \
  } \
  break

#define EACH(value) \
  for (int i = 0; i < used; i++) { \
    double a = x[i], b = y[i]; \
    (void)b; \
    result[i] = value; \
  } \
  break

#if defined(_WIN32)
__declspec(dllexport)
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx2", "default")))
#endif
void run_tape(const instruction *tape, int64_t length, const double *constants,
              const double *const *inputs, const int64_t *strides, double *output, int64_t width,
              int64_t rows, double *work) {
  for (int64_t row = 0; row < rows; row += LANES) {
    const int used = rows - row < LANES ? (int)(rows - row) : LANES;
    for (const instruction *now = tape; now < tape + length; now++) {
      double *result = work + LANES * now->result;
      if (now->operation == OP_CONST) {
        for (int i = 0; i < LANES; i++) result[i] = constants[now->first];
        continue;
      }
      if (now->operation == OP_INPUT) {
        const int64_t stride = strides[now->first];
        const double *column = inputs[now->first] + row * stride + now->second;
        for (int i = 0; i < LANES; i++) result[i] = column[i < used ? i * stride : 0];
        continue;
      }
      const double *x = work + LANES * now->first;
      if (now->operation == OP_OUTPUT) {
        for (int i = 0; i < used; i++) output[(row + i) * width + now->second] = x[i];
        continue;
      }
      if (now->operation == OP_CALL) { /* a column of a table, which its length precedes */
        const double *column = constants + now->second;
        for (int i = 0; i < used; i++)
          result[i] = x[i] >= 0 && x[i] < column[-1] ? column[(int64_t)x[i]] : NAN;
        continue;
      }
      const double *y = work + LANES * now->second;
      switch (now->operation) {
        case OP_ASSIGN: QUADS(a);
        case OP_ADD: QUADS(a + b);
        case OP_SUB: QUADS(a - b);
        case OP_MUL: QUADS(a * b);
        case OP_DIV: QUADS(a / b);
        case OP_NEG: QUADS(-a);
        case OP_SQ: QUADS(a * a);
        case OP_TWICE: QUADS(2 * a);
        case OP_INV: QUADS(1 / a);
        case OP_SQRT: EACH(sqrt(a));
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
        case OP_FABS: EACH(fabs(a));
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
