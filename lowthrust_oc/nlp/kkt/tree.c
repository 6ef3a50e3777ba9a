/* The tree of fronts: small dense matrices, each of which eliminates a few variables.
 *
 * Fronts are numbered so that each comes just after its descendants. A front's list holds its own
 * variables and then its border: those that it hands on to its parent.
 */

typedef struct { int value, row, column; } Entry; /* its place among the values, and in the front */

/* The first two parts are sets of whole branches, which need nothing of each other. */
enum { TRUNK = 2, PARTS };

#define EACH_CHILD(child, f) \
  for (int child = f - 1; child >= f - tree->descendants[f]; child -= 1 + tree->descendants[child])

typedef struct {
  int size, fronts;
  int *descendants, *part, *own, *list_start, *entry_start; /* for each front */
  Buffer lists;
  Entry *entries;
} Tree;

/* A child this near to its parent's size is cheaper as part of it. */
static const double MERGED_SHARE = 0.5;

/* Merges and numbers the fronts. Returns that of each variable, and counts their descendants. */
static int *number_fronts(Pool *kept, Pool *pool, Tree *tree, const Ordering *order) {
  int n = tree->size, *own = filled(pool, n + 1, 0), *merged_into = filled(pool, n + 1, n);
  int *descendants = filled(pool, n + 1, 0), *number = filled(pool, n + 1, 0);
  int *first_free = filled(pool, n + 1, 0), *front = filled(pool, n, 0);
  for (int i = 0; i < n; i++) own[order->front[i]]++;
  for (int k = 0; k < order->count - 1; k++) {
    int pivot = order->pivots[k], parent = order->parent[pivot];
    int size = own[parent] + order->border[parent];
    int merges = parent != n && order->border[pivot] >= MERGED_SHARE * size && own[pivot] <= 8;
    merged_into[pivot] = merges ? parent : pivot;
    own[parent] += merges * own[pivot];
    descendants[parent] += descendants[pivot] + !merges;
  }
  tree->fronts = 1 + (number[n] = descendants[n]);
  tree->descendants = filled(kept, tree->fronts, descendants[n]);
  for (int k = order->count - 2; k >= 0; k--) {
    int pivot = order->pivots[k], parent = merged_into[order->parent[pivot]];
    if (merged_into[pivot] != pivot) {
      merged_into[pivot] = parent;
      continue;
    }
    first_free[pivot] = first_free[parent];
    first_free[parent] = 1 + (number[pivot] = first_free[pivot] + descendants[pivot]);
    tree->descendants[number[pivot]] = descendants[pivot];
  }
  for (int i = 0; i < n; i++) front[i] = number[merged_into[order->front[i]]];
  return front;
}

/* Each entry goes to the first front that eliminates its row or its column. */
static void share_entries(Pool *kept, Pool *pool, Tree *tree, const int *front, int entries,
                          const int *rows, const int *columns) {
  int *start = tree->entry_start = filled(kept, tree->fronts + 2, 0);
  int *home = filled(pool, entries, 0);
  for (int k = 0; k < entries; k++) {
    int a = front[rows[k] - 1], b = front[columns[k] - 1];
    start[2 + (home[k] = a < b ? a : b)]++;
  }
  for (int f = 2; f < tree->fronts + 2; f++) start[f] += start[f - 1];
  tree->entries = zeros(kept, entries, sizeof(Entry));
  for (int k = 0; k < entries; k++)
    tree->entries[start[home[k] + 1]++] = (Entry){k, rows[k] - 1, columns[k] - 1};
}

static void list_variables(Pool *kept, Pool *pool, Tree *tree, const int *front) {
  int n = tree->size, *first = filled(pool, tree->fronts, NONE), *next = filled(pool, n, 0);
  int *listed_in = filled(pool, n, NONE), *place = filled(pool, n, 0);
  int *start = tree->list_start = filled(kept, tree->fronts + 1, 0);
  tree->own = filled(kept, tree->fronts, 0);
  for (int i = n - 1; i >= 0; i--) next[i] = first[front[i]], first[front[i]] = i;
  for (int f = 0; f < tree->fronts; f++) {
    int *all = room(&tree->lists, (size_t)start[f] + n, sizeof(int)), size = 0;
#define LIST(i) if (listed_in[i] != f) listed_in[i] = f, all[start[f] + (place[i] = size++)] = i
    for (int i = first[f]; i != NONE; i = next[i]) LIST(i);
    tree->own[f] = size;
    EACH_CHILD(child, f)
      for (int k = start[child] + tree->own[child]; k < start[child + 1]; k++) LIST(all[k]);
    for (int k = tree->entry_start[f]; k < tree->entry_start[f + 1]; k++) {
      Entry *entry = tree->entries + k;
      LIST(entry->row);
      LIST(entry->column);
      int a = place[entry->row], b = place[entry->column];
      entry->row = a < b ? a : b, entry->column = a < b ? b : a;
    }
    start[f + 1] = start[f] + size;
  }
}

/* The trunk has the fronts that wait for over half of the work. Its branches are shared evenly. */
static void share_fronts(Pool *kept, Pool *pool, Tree *tree) {
  double *work = zeros(pool, tree->fronts, sizeof(double)), given[2] = {0};
  int *part = tree->part = filled(kept, tree->fronts, TRUNK), heaviest = 0;
  for (int f = 0; f < tree->fronts; f++) {
    const double size = tree->list_start[f + 1] - tree->list_start[f];
    work[f] = 50 + size * size * (tree->own[f] + 3);
    EACH_CHILD(child, f) work[f] += work[child];
  }
  const double most = 0.55 * work[tree->fronts - 1];
  for (int f = 0; f < tree->fronts; f++)
    if (work[f] <= most && work[f] > given[0]) given[0] = work[heaviest = f];
  for (int f = tree->fronts - 1; f >= 0; f--) {
    if (work[f] > most) continue;
    const int side = f != heaviest && given[1] < given[0];
    if (f != heaviest) given[side] += work[f];
    for (int below = 0; below <= tree->descendants[f]; below++) part[f - below] = side;
    f -= tree->descendants[f];
  }
}
