/* What IPOPT calls. It loads a linear solver only by the calling convention of HSL's MA27, so
 * these have that routine's names and arguments. None of this is HSL's code.
 *
 * A thread runs one program at a time, so each keeps one matrix.
 */

enum { FLAG = 0, RANK = 1, REALS_NEEDED = 4, INTEGERS_NEEDED = 5, NEGATIVE_PIVOTS = 14, INFOS = 20 };
enum { FAILED = -1, SINGULAR = 3 };
enum { ENTRIES_WORTH_A_THREAD = 60000 };

typedef struct {
  const Tree *tree;
  Factors *factors;
  const double *values;
  double threshold;
  int is_done[PARTS];
} Job;

static _Thread_local struct {
  uint64_t pattern; /* the hash of the one that the tree is for, or 0 */
  Pool kept, scratch;
  Buffer cliques;
  Tree tree;
  Factors factors;
  void (*share_branches)(Job *);
} state;

/* Of the factors. The tree stays: a program is often solved again, and making it takes as long as
 * several factorisations. */
EXPORTED void release(void) {
  for (Part *part = state.factors.parts; part < state.factors.parts + PARTS; part++) {
    Buffer *buffers[] = {&part->variables, &part->is_pair, &part->values,
                         &part->updates, &part->matrix, &part->work, &state.cliques};
    for (size_t k = 0; k < sizeof buffers / sizeof *buffers; k++)
      free(buffers[k]->data), *buffers[k] = (Buffer){0};
  }
  drain(&state.scratch);
  state.share_branches = NULL;
}

EXPORTED void forget(void) {
  release(), drain(&state.kept), free(state.tree.lists.data);
  memset(&state, 0, sizeof state);
}

/* Any thread may call this. */
EXPORTED void factorise_part(Job *job, int which) {
  if (setjmp(out_of_memory)) return;
  factorise(job->tree, job->factors, which, job->values, job->threshold);
  job->is_done[which] = 1;
}

/* Until `release`, this calls `factorise_part` for the first two parts side by side. */
EXPORTED void share_branches_by(void (*way)(Job *)) { state.share_branches = way; }

EXPORTED void ma27id_(int *settings, double *thresholds) {
  memset(settings, 0, 30 * sizeof(int)), memset(thresholds, 0, 5 * sizeof(double));
}

static uint64_t hash_of(int size, int entries, const int *rows, const int *columns) {
  uint64_t hash = size;
  for (int k = 0; k < entries; k++) {
    hash = (hash ^ ((uint64_t)rows[k] << 32 | (uint32_t)columns[k])) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 29;
  }
  return hash | 1;
}

/* Analyses the pattern. */
EXPORTED void ma27ad_(const int *size, const int *entries, const int *rows, const int *columns,
                      int *iw, int *liw, int *ikeep, int *iw1, int *steps, int *given_order,
                      int *settings, double *thresholds, int *info, double *operations) {
  memset(info, 0, INFOS * sizeof(int));
  *steps = info[REALS_NEEDED] = info[INTEGERS_NEEDED] = 1, *operations = 0;
  const uint64_t pattern = hash_of(*size, *entries, rows, columns);
  if (pattern == state.pattern) return;
  Pool *kept = &state.kept, *scratch = &state.scratch;
  Tree *tree = &state.tree;
  state.pattern = 0, drain(kept), drain(scratch);
  if (setjmp(out_of_memory)) {
    info[FLAG] = FAILED;
    return;
  }
  tree->size = *size;
  Ordering order = ordering_of(scratch, &state.cliques, *size, *entries, rows, columns);
  const int *front = number_fronts(kept, scratch, tree, &order);
  share_entries(kept, scratch, tree, front, *entries, rows, columns);
  list_variables(kept, scratch, tree, front);
  share_fronts(kept, scratch, tree);
  drain(scratch);
  state.factors.of_front = zeros(kept, tree->fronts, sizeof(Factor));
  for (int k = 0; k < PARTS; k++) state.factors.parts[k].place = filled(kept, *size, 0);
  state.pattern = pattern;
}

/* Factorises these values, and counts the negative eigenvalues. */
EXPORTED void ma27bd_(const int *size, const int *entries, const int *rows, const int *columns,
                      const double *values, int *la, int *iw, int *liw, int *ikeep, int *steps,
                      int *largest_front, int *iw1, int *settings, const double *thresholds,
                      int *info) {
  memset(info, 0, INFOS * sizeof(int));
  *largest_front = 1, info[FLAG] = FAILED;
  Job job = {&state.tree, &state.factors, values, thresholds[0]};
  if (state.share_branches && *entries > ENTRIES_WORTH_A_THREAD) state.share_branches(&job);
  else factorise_part(&job, 0), factorise_part(&job, 1);
  if (job.is_done[0] && job.is_done[1]) factorise_part(&job, TRUNK);
  if (!job.is_done[TRUNK]) return;
  const Factor *root = state.factors.of_front + state.tree.fronts - 1;
  const int left = root->size - root->done; /* the variables that found no pivot */
  info[FLAG] = left ? SINGULAR : 0, info[RANK] = *size - left;
  for (int k = 0; k < PARTS; k++) info[NEGATIVE_PIVOTS] += state.factors.parts[k].negative;
}

/* Solves in place. */
EXPORTED void ma27cd_(const int *size, double *values, int *la, int *iw, int *liw, double *work,
                      int *largest_front, double *x, int *iw1, int *steps, int *settings,
                      double *thresholds) {
  solve(&state.tree, &state.factors, x);
}
