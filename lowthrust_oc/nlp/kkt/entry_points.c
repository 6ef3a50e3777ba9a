/* What IPOPT calls. It loads a linear solver only by the calling convention of HSL's MA27, so
 * these have that routine's names and arguments. None of this is HSL's code.
 *
 * A thread runs one program at a time, so each keeps one matrix until `release` or the next.
 */

enum { FLAG = 0, RANK = 1, REALS_NEEDED = 4, INTEGERS_NEEDED = 5, NEGATIVE_PIVOTS = 14, INFOS = 20 };
enum { FAILED = -1, SINGULAR = 3 };

static _Thread_local struct {
  Pool kept, scratch;
  Buffer cliques;
  Tree tree;
  Factors factors;
} state;

EXPORTED void release(void) {
  Factors *f = &state.factors;
  Buffer buffers[] = {state.cliques, state.tree.lists, f->variables, f->is_pair, f->values,
                      f->stack, f->matrix, f->work};
  for (size_t k = 0; k < sizeof buffers / sizeof *buffers; k++) free(buffers[k].data);
  drain(&state.kept), drain(&state.scratch);
  memset(&state, 0, sizeof state);
}

EXPORTED void ma27id_(int *settings, double *thresholds) {
  memset(settings, 0, 30 * sizeof(int)), memset(thresholds, 0, 5 * sizeof(double));
}

/* Ordering takes as long as several factorisations, and a program is often solved again. */
static Ordering remembered_ordering(int n, int entries, const int *rows, const int *columns) {
  static _Thread_local struct { Pool pool; Ordering order; uint64_t pattern; } last;
  uint64_t pattern = n;
  for (int k = 0; k < entries; k++) {
    pattern = (pattern ^ ((uint64_t)rows[k] << 32 | (uint32_t)columns[k])) * 0x9e3779b97f4a7c15;
    pattern ^= pattern >> 29;
  }
  if (pattern != last.pattern) {
    last.pattern = 0, drain(&last.pool);
    last.order = ordering_of(&last.pool, &state.scratch, &state.cliques, n, entries, rows, columns);
    last.pattern = pattern;
  }
  return last.order;
}

/* Analyses the pattern. */
EXPORTED void ma27ad_(const int *size, const int *entries, const int *rows, const int *columns,
                      int *iw, int *liw, int *ikeep, int *iw1, int *steps, int *given_order,
                      int *settings, double *thresholds, int *info, double *operations) {
  release();
  memset(info, 0, INFOS * sizeof(int));
  *steps = info[REALS_NEEDED] = info[INTEGERS_NEEDED] = 1, *operations = 0;
  if (setjmp(out_of_memory)) {
    info[FLAG] = FAILED;
    return;
  }
  Pool *kept = &state.kept, *scratch = &state.scratch;
  Tree *tree = &state.tree;
  tree->size = *size;
  Ordering order = remembered_ordering(*size, *entries, rows, columns);
  const int *front = number_fronts(kept, scratch, tree, &order);
  share_entries(kept, scratch, tree, front, *entries, rows, columns);
  list_variables(kept, scratch, tree, front);
  drain(scratch);
  state.factors.of_front = zeros(kept, tree->fronts + 1, sizeof(Factor));
  state.factors.updates = zeros(kept, tree->fronts + 1, sizeof(Update));
  state.factors.place = filled(kept, *size, 0);
}

/* Factorises these values, and counts the negative eigenvalues. */
EXPORTED void ma27bd_(const int *size, const int *entries, const int *rows, const int *columns,
                      const double *values, int *la, int *iw, int *liw, int *ikeep, int *steps,
                      int *largest_front, int *iw1, int *settings, const double *thresholds,
                      int *info) {
  memset(info, 0, INFOS * sizeof(int));
  *largest_front = 1;
  if (setjmp(out_of_memory)) {
    info[FLAG] = FAILED;
    return;
  }
  const int left = factorise(&state.tree, &state.factors, values, thresholds[0]);
  info[FLAG] = left ? SINGULAR : 0, info[RANK] = *size - left;
  info[NEGATIVE_PIVOTS] = state.factors.negative;
}

/* Solves in place. */
EXPORTED void ma27cd_(const int *size, double *values, int *la, int *iw, int *liw, double *work,
                      int *largest_front, double *x, int *iw1, int *steps, int *settings,
                      double *thresholds) {
  solve(&state.tree, &state.factors, x);
}
