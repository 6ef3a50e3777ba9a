/* Elimination within one front, by the threshold pivoting of Duff and Reid (1983).
 *
 * The front is the upper triangle of a square matrix, row by row. Its first `ready` variables have
 * all their terms, and may be pivots, singly or in pairs. Those that would be unstable are left.
 */

typedef struct {
  double *matrix;
  int *variables, size, ready, done, negative;
  char *is_pair; /* at the first row of each pair */
} Front;

#define AT(i, j) front->matrix[(size_t)(i) * front->size + (j)]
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

/* The largest size off the diagonal in this row, but for one column. `partner` is the ready
 * variable that has the largest. */
static inline double largest_beside(const Front *front, int row, int skipped, int *partner) {
  double largest = 0;
  *partner = NONE;
  for (int j = front->done; j < front->ready; j++) {
    double size = fabs(j < row ? AT(j, row) : AT(row, j));
    if (size > largest && j != row && j != skipped) largest = size, *partner = j;
  }
  for (int j = front->ready; j < front->size; j++)
    largest = fabs(AT(row, j)) > largest ? fabs(AT(row, j)) : largest;
  return largest;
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
VECTORISED static void eliminate_one(Front *front) {
  const int k = front->done++, size = front->size;
  double *restrict row = &AT(k, 0), inverse = 1 / row[k];
  front->negative += inverse < 0, front->is_pair[k] = 0;
  for (int i = k + 1; i < size; i++) {
    double *restrict later = &AT(i, 0), factor = row[i] * inverse;
    if (factor == 0) continue;
    for (int j = i; j < size; j++) later[j] -= factor * row[j];
    row[i] = factor;
  }
  row[k] = inverse;
}

VECTORISED static void eliminate_two(Front *front) {
  const int k = front->done, size = front->size;
  double *restrict upper = &AT(k, 0), *restrict lower = &AT(k + 1, 0);
  const double determinant = upper[k] * lower[k + 1] - upper[k + 1] * upper[k + 1];
  const double a = lower[k + 1] / determinant, b = -upper[k + 1] / determinant;
  const double d = upper[k] / determinant;
  front->negative += determinant < 0 ? 1 : 2 * (a < 0), front->done += 2;
  front->is_pair[k] = 1, front->is_pair[k + 1] = 0;
  for (int i = k + 2; i < size; i++) {
    if (upper[i] == 0 && lower[i] == 0) continue;
    double *restrict later = &AT(i, 0);
    const double first = a * upper[i] + b * lower[i], second = b * upper[i] + d * lower[i];
    for (int j = i; j < size; j++) later[j] -= first * upper[j] + second * lower[j];
    upper[i] = first, lower[i] = second;
  }
  upper[k] = a, upper[k + 1] = b, lower[k + 1] = d;
}

/* Goes round the ready variables until none is stable enough. */
static void eliminate(Front *front, double threshold) {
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
