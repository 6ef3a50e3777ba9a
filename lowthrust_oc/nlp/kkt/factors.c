/* The multifrontal factorisation P A P' = L D L', and solves with it. */

/* With offsets into its part's buffers. The update is what it hands on to its parent. */
typedef struct { int size, done; size_t variables, values, update; } Factor;

typedef struct {
  int *place, negative;
  size_t variables_used, values_used, updates_used;
  Buffer variables, is_pair, values, updates, matrix, work;
  char apart[64]; /* so that no line of the cache serves two threads */
} Part;

typedef struct { Factor *of_front; Part parts[PARTS]; } Factors;

static int *variables_of(const Tree *tree, const Factors *factors, int f) {
  return (int *)factors->parts[tree->part[f]].variables.data + factors->of_front[f].variables;
}

/* A variable waits for a later front rather than be a poorer pivot than this, unless so many wait
 * that fronts would grow without end. Then the caller's threshold holds, and where several times as
 * many wait, ever lower ones: IPOPT raises its own in vain once the multipliers run away. */
static const double PREFERRED_THRESHOLD = 1e-5, LEAST_THRESHOLD = 1e-14;
static const int MOST_WAITING = 12;

static int border_of(const Tree *tree, int f) {
  return tree->list_start[f + 1] - tree->list_start[f] - tree->own[f];
}

/* Its variables are those that its children left, and then those of its list. */
static Front assembled(const Tree *tree, Factors *factors, int f, const double *values) {
  Part *part = factors->parts + tree->part[f];
  Front made = {0}, *front = &made;
  const int listed = tree->list_start[f + 1] - tree->list_start[f];
  const size_t first = part->variables_used;
  int waiting = 0;
  EACH_CHILD(child, f) {
    const Factor *below = factors->of_front + child;
    const int left = below->size - below->done - border_of(tree, child);
    int *all = room(&part->variables, first + waiting + left, sizeof(int));
    const int *left_over = variables_of(tree, factors, child) + below->done;
    memcpy(all + first + waiting, left_over, left * sizeof(int));
    waiting += left;
  }
  const size_t size = made.size = waiting + listed;
  int *all = room(&part->variables, first + size, sizeof(int));
  made.ready = waiting + tree->own[f], made.variables = all + first;
  memcpy(made.variables + waiting, (int *)tree->lists.data + tree->list_start[f], listed * sizeof(int));
  made.is_pair = (char *)room(&part->is_pair, first + size, 1) + first;
  const size_t stride = made.stride = (size + WIDE - 1) & -WIDE;
  double *space = room(&part->matrix, size * stride + 2 * WIDE, sizeof(double));
  made.matrix = space + -(uintptr_t)space / sizeof(double) % WIDE;
  memset(made.matrix, 0, size * stride * sizeof(double));
  for (int i = 0; i < made.size; i++) part->place[made.variables[i]] = i;

  for (int k = tree->entry_start[f]; k < tree->entry_start[f + 1]; k++) {
    const Entry entry = tree->entries[k];
    AT(waiting + entry.row, waiting + entry.column) += values[entry.value];
  }
  int *places = room(&part->work, size, sizeof(double));
  EACH_CHILD(child, f) {
    const Factor *below = factors->of_front + child;
    const Part *source = factors->parts + tree->part[child];
    const double *update = (double *)source->updates.data + below->update;
    if (source == part) part->updates_used = below->update; /* they are a stack */
    const int count = below->size - below->done;
    const int *handed_on = variables_of(tree, factors, child) + below->done;
    for (int i = 0; i < count; i++) places[i] = part->place[handed_on[i]];
    for (int i = 0; i < count; i++) {
      const size_t a = places[i];
      for (int j = i; j < count; j++) {
        const size_t b = places[j], across = a * stride + b, down = b * stride + a;
        made.matrix[across < down ? across : down] += *update++;
      }
    }
  }
  return made;
}

/* Rows `first` to `last` of the upper triangle, packed. Returns where they end in the buffer. */
VECTORISED static size_t packed(const Front *front, int first, int last, Buffer *buffer, size_t at) {
  double *data = room(buffer, at + (size_t)(last - first) * (front->size - first) + WIDE, sizeof(double));
  for (int i = first; i < last; at += front->size - i++)
    for (int j = i; j < front->size; j += WIDE) SET_VECTOR(data + at + j - i, LANE(&AT(i, j)));
  return at;
}

static void factorise(const Tree *tree, Factors *factors, int which, const double *values,
                      double threshold) {
  Part *part = factors->parts + which;
  part->negative = part->variables_used = part->values_used = part->updates_used = 0;
  for (int f = 0; f < tree->fronts; f++) {
    if (tree->part[f] != which) continue;
    Front front = assembled(tree, factors, f, values);
    eliminate(&front, fmax(PREFERRED_THRESHOLD, threshold));
    if (front.ready - front.done > MOST_WAITING) eliminate(&front, threshold);
    for (double lower = threshold / 30; lower > LEAST_THRESHOLD; lower /= 30)
      if (front.ready - front.done > 3 * MOST_WAITING) eliminate(&front, lower);
    factors->of_front[f] = (Factor){front.size, front.done, part->variables_used,
                                    part->values_used, part->updates_used};
    part->negative += front.negative, part->variables_used += front.size;
    part->values_used = packed(&front, 0, front.done, &part->values, part->values_used);
    part->updates_used = packed(&front, front.done, front.size, &part->updates, part->updates_used);
  }
}

VECTORISED static void solve(const Tree *tree, const Factors *factors, double *x) {
  for (int pass = 0; pass < 2 * tree->fronts; pass++) {
    const int forward = pass < tree->fronts;
    const int f = forward ? pass : 2 * tree->fronts - 1 - pass;
    const Factor *factor = factors->of_front + f;
    const Part *part = factors->parts + tree->part[f];
    double *restrict w = part->work.data;
    const int *variables = variables_of(tree, factors, f), size = factor->size;
    const char *is_pair = (char *)part->is_pair.data + factor->variables;
    const double *values = (double *)part->values.data + factor->values;
#define ROW(i) (values + (size_t)(i) * (2 * size - (i) - 1) / 2)
    for (int i = 0; i < size; i++) w[i] = x[variables[i]];
    for (int k = 0; forward && k < factor->done; k += 1 + is_pair[k]) {
      const double *upper = ROW(k), *lower = ROW(k + 1), a = w[k];
      if (is_pair[k]) {
        const double b = w[k + 1];
        for (int j = k + 2; j < size; j++) w[j] -= upper[j] * a + lower[j] * b;
        w[k] = upper[k] * a + upper[k + 1] * b, w[k + 1] = upper[k + 1] * a + lower[k + 1] * b;
      } else {
        for (int j = k + 1; j < size; j++) w[j] -= upper[j] * a;
        w[k] = upper[k] * a;
      }
    }
    for (int k = factor->done - 1; !forward && k >= 0; k--) {
      const double *row = ROW(k);
      double sum = 0;
      for (int j = k + 1 + is_pair[k]; j < size; j++) sum += row[j] * w[j];
      w[k] -= sum;
    }
    for (int i = 0; i < (forward ? size : factor->done); i++) x[variables[i]] = w[i];
  }
}
