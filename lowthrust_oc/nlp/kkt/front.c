/* Elimination within one front, by the threshold pivoting of Duff and Reid (1983).
 *
 * The front is the upper triangle of a square matrix, row by row. Its first `ready` variables have
 * all their terms, and may be pivots, singly or in pairs. Those that would be unstable are left.
 * Each row is padded to `stride`, a whole number of vectors. What lies below the diagonal is waste.
 */

typedef struct {
  double *matrix;
  int *variables, size, stride, ready, done, negative;
  char *is_pair; /* at the first row of each pair */
} Front;

#define AT(i, j) front->matrix[(size_t)(i) * front->stride + (j)]
#define SWAP(type, a, b) do { type held = a; a = b; b = held; } while (0)

static const double GOOD_PIVOT = 0.05; /* with no need to look for a pair that is better */

static void exchange(Front *front, int a, int b) {
  if (a == b) return;
  if (a > b) SWAP(int, a, b);
  for (int i = 0; i < a; i++) SWAP(double, AT(i, a), AT(i, b));
  for (int j = a + 1; j < b; j++) SWAP(double, AT(a, j), AT(j, b));
  for (int j = b + 1; j < front->size; j++) SWAP(double, AT(a, j), AT(b, j));
  SWAP(double, AT(a, a), AT(b, b));
  SWAP(int, front->variables[a], front->variables[b]);
}

/* Sizes are compared by their bits, which have the same order and need no care over NaN. */
typedef union { double value; int64_t bits; } Size;

static inline int64_t size_bits(double value) { return (Size){value}.bits & INT64_MAX; }

/* The largest size in this row, from the first variable that is not ready. */
static inline double largest_in_border(const Front *front, int row) {
  int64_t largest = 0;
  for (int j = front->ready; j < front->size; j++) {
    const int64_t size = size_bits(AT(row, j));
    largest = size > largest ? size : largest;
  }
  return (Size){.bits = largest}.value;
}

/* The largest size off the diagonal in this row, but for one column. `partner` is the ready
 * variable that has the largest. */
static inline double largest_beside(const Front *front, int row, int skipped, int *partner) {
  int64_t largest = 0;
  int found = NONE;
  for (int j = front->done; j < row; j++) {
    const int64_t size = j == skipped ? 0 : size_bits(AT(j, row));
    found = size > largest ? j : found, largest = size > largest ? size : largest;
  }
  for (int j = row + 1; j < front->ready; j++) {
    const int64_t size = j == skipped ? 0 : size_bits(AT(row, j));
    found = size > largest ? j : found, largest = size > largest ? size : largest;
  }
  *partner = found;
  const double ready = (Size){.bits = largest}.value, border = largest_in_border(front, row);
  return border > ready ? border : ready;
}

/* One over the most by which these two as a pivot would make an entry grow. */
static inline double stability_of_pair(const Front *front, int i, int j) {
  int unused;
  double a = AT(i, i), b = i < j ? AT(i, j) : AT(j, i), d = AT(j, j);
  double determinant = fabs(a * d - b * b);
  if (!(determinant > 0.25 * b * b)) return 0;
  double x = largest_beside(front, i, j, &unused), y = largest_beside(front, j, i, &unused);
  double first = fabs(d) * x + fabs(b) * y, second = fabs(b) * x + fabs(a) * y;
  return determinant / ((first > second ? first : second) + 1e-300);
}

/* The row ends as its multipliers, with the pivot's inverse on the diagonal. */
static void eliminate_one(Front *front) {
  const int k = front->done++, size = front->size;
  double *row = &AT(k, 0), inverse = 1 / row[k];
  front->negative += inverse < 0, front->is_pair[k] = 0;
  for (int i = k + 1; i < size; i++) {
    double *later = &AT(i, 0), factor = row[i] * inverse;
    if (factor == 0) continue;
    for (int j = i & -WIDE; j < size; j += WIDE)
      SET_VECTOR(later + j, LANE(later + j) - factor * LANE(row + j));
  }
  for (int j = (k + 1) & -WIDE; j < size; j += WIDE) SET_VECTOR(row + j, LANE(row + j) * inverse);
  row[k] = inverse;
}

static void eliminate_two(Front *front) {
  const int k = front->done, size = front->size;
  double *upper = &AT(k, 0), *lower = &AT(k + 1, 0);
  const double determinant = upper[k] * lower[k + 1] - upper[k + 1] * upper[k + 1];
  const double a = lower[k + 1] / determinant, b = -upper[k + 1] / determinant;
  const double d = upper[k] / determinant;
  front->negative += determinant < 0 ? 1 : 2 * (a < 0), front->done += 2;
  front->is_pair[k] = 1, front->is_pair[k + 1] = 0;
  for (int i = k + 2; i < size; i++) {
    if (upper[i] == 0 && lower[i] == 0) continue;
    double *later = &AT(i, 0);
    const double first = a * upper[i] + b * lower[i], second = b * upper[i] + d * lower[i];
    for (int j = i & -WIDE; j < size; j += WIDE)
      SET_VECTOR(later + j, LANE(later + j) - (first * LANE(upper + j) + second * LANE(lower + j)));
  }
  for (int j = (k + 2) & -WIDE; j < size; j += WIDE) {
    double above[WIDE];
    SET_VECTOR(above, LANE(upper + j));
    SET_VECTOR(upper + j, a * LANE(above) + b * LANE(lower + j));
    SET_VECTOR(lower + j, b * LANE(above) + d * LANE(lower + j));
  }
  upper[k] = a, upper[k + 1] = b, lower[k + 1] = d;
}

/* Goes round the ready variables until none is stable enough. */
VECTORISED static void eliminate(Front *front, double threshold) {
  for (int i = front->done, failures = 0; failures < front->ready - front->done; i++) {
    int partner;
    i = i < front->done || i >= front->ready ? front->done : i;
    double alone = fabs(AT(i, i)) / (largest_beside(front, i, NONE, &partner) + 1e-300);
    double paired = alone < GOOD_PIVOT && partner != NONE ? stability_of_pair(front, i, partner) : 0;
    if (!(alone > threshold || paired > threshold)) {
      failures++;
      continue;
    }
    failures = 0;
    exchange(front, front->done, i);
    if (paired > alone) {
      exchange(front, front->done + 1, partner == front->done ? i : partner);
      eliminate_two(front);
    } else {
      eliminate_one(front);
    }
  }
}
