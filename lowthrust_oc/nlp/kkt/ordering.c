/* The order of elimination, by approximate minimum degree (Amestoy, Davis and Duff, 1996).
 *
 * An eliminated variable becomes an element: the clique of its neighbours. Each variable's list
 * holds the elements that it is in, and then the variables that it still touches directly.
 */

typedef struct {
  int *pivots, count; /* in order. The last is the size of the matrix: it takes the dense rows */
  int *front;         /* for each variable, the pivot that it is eliminated with */
  int *parent;        /* for each pivot, the one that takes up its element */
  int *border;        /* for each pivot, the size of its element */
} Ordering;

enum { WIDEST_WAIST = 100 };

static int is_dense(int n, int neighbours) { return neighbours > 16 + 10 * sqrt(n); }

typedef struct { int *head, *next, *previous, *degree, least; } DegreeLists;

static void enlist(DegreeLists *lists, int variable, int degree) {
  int next = lists->head[degree];
  lists->degree[variable] = degree;
  lists->next[variable] = next;
  lists->previous[variable] = NONE;
  if (next != NONE) lists->previous[next] = variable;
  lists->head[degree] = variable;
  if (degree < lists->least) lists->least = degree;
}

static void delist(DegreeLists *lists, int variable) {
  int next = lists->next[variable], previous = lists->previous[variable];
  if (next != NONE) lists->previous[next] = previous;
  if (previous != NONE) lists->next[previous] = next;
  else lists->head[lists->degree[variable]] = next;
}

/* Each variable's neighbours, once each. `rows` and `columns` count from 1. */
static int *neighbours_of(Pool *pool, int n, int entries, const int *rows, const int *columns,
                          int *start, int *length) {
  for (int k = 0; k < entries; k++) start[rows[k]]++, start[columns[k]]++;
  for (int i = 0; i < n; i++) start[i + 1] += start[i];
  int *neighbours = filled(pool, start[n], 0), *seen_by = filled(pool, n, NONE);
  for (int k = 0; k < entries; k++) {
    int i = rows[k] - 1, j = columns[k] - 1;
    neighbours[start[i] + length[i]++] = j;
    neighbours[start[j] + length[j]++] = i;
  }
  for (int i = 0; i < n; i++) {
    int *list = neighbours + start[i], kept = 0;
    seen_by[i] = i;
    for (int k = 0; k < length[i]; k++)
      if (seen_by[list[k]] != i) seen_by[list[k]] = i, list[kept++] = list[k];
    length[i] = kept;
  }
  return neighbours;
}

/* Marks a few variables near the middle that part the others in two: those of one level of a
 * breadth-first search that touch the next. They go last, so the halves can be factorised at once. */
static int *waist_of(Pool *pool, int n, const int *lists, const int *start, const int *length) {
  int *queue = filled(pool, n, 0), *level = filled(pool, n, NONE), *leads_on = filled(pool, n, 0);
  int *width = filled(pool, n, 0), count = 0, best = NONE;
  for (int i = 0; i < n; i++) {
    if (is_dense(n, length[i])) level[i] = 0;
    else if (!count) queue[count++] = i, level[i] = 0;
  }
  for (int k = 0; k < count && k < 0.6 * n; k++) {
    const int i = queue[k], here = level[i];
    if (k > 0.48 * n && here > level[queue[k - 1]])
      if (width[here - 1] < (best == NONE ? WIDEST_WAIST : 0.7 * width[best])) best = here - 1;
    for (const int *j = lists + start[i]; j < lists + start[i] + length[i]; j++) {
      if (level[*j] == NONE) level[queue[count++] = *j] = here + 1;
      leads_on[i] |= level[*j] > here;
    }
    width[here] += leads_on[i];
  }
  for (int i = 0; i < n; i++) leads_on[i] &= level[i] == best;
  return leads_on;
}

static Ordering ordering_of(Pool *pool, Buffer *cliques, int n, int entries, const int *rows,
                            const int *columns) {
  Ordering order = {filled(pool, n + 1, 0), 0, filled(pool, n, NONE),
                    filled(pool, n + 1, n), filled(pool, n + 1, 0)};
  int *start = filled(pool, n + 1, 0), *length = filled(pool, n, 0), *in = filled(pool, n, 0);
  int *lists = neighbours_of(pool, n, entries, rows, columns, start, length);
  int *is_waist = waist_of(pool, n, lists, start, length);
  int *reached_by = filled(pool, n, NONE), *counted_for = filled(pool, n, NONE);
  int *outside = filled(pool, n, 0); /* of an element's variables, those not in the newest one */
  size_t *clique_start = zeros(pool, n, sizeof(size_t)), used = 0;
  DegreeLists degrees = {filled(pool, n + 1, NONE), filled(pool, n, 0), filled(pool, n, 0),
                         filled(pool, n, 0), n};
  int left = n;
  for (int i = n - 1; i >= 0; i--) {
    if (is_dense(n, length[i])) order.front[i] = n, left--;
    else enlist(&degrees, i, is_waist[i] ? n : length[i]);
  }
  while (left) {
    while (degrees.head[degrees.least] == NONE) degrees.least++;
    int pivot = degrees.head[degrees.least], size = 0;
    delist(&degrees, pivot);
    order.pivots[order.count++] = order.front[pivot] = pivot;
    left--;

    int *all = room(cliques, used + left, sizeof(int)), *clique = all + used;
    for (int k = 0; k < length[pivot]; k++) {
      int *members = lists + start[pivot] + k, count = 1, element = *members;
      if (k < in[pivot]) {
        if (order.parent[element] != n) continue;
        order.parent[element] = pivot;
        members = all + clique_start[element], count = order.border[element];
      }
      for (int *i = members; i < members + count; i++)
        if (order.front[*i] == NONE && reached_by[*i] != pivot)
          reached_by[*i] = pivot, clique[size++] = *i;
    }
    for (int *i = clique; i < clique + size; i++)
      for (int *element = lists + start[*i]; element < lists + start[*i] + in[*i]; element++) {
        if (counted_for[*element] != pivot)
          counted_for[*element] = pivot, outside[*element] = order.border[*element];
        outside[*element]--;
      }

    int kept = 0;
    for (int member = 0; member < size; member++) {
      int i = clique[member], *list = lists + start[i], count = 0, beyond = 0;
      delist(&degrees, i);
      for (int k = 0; k < in[i]; k++) {
        int element = list[k];
        if (order.parent[element] != n) continue;
        if (outside[element] || is_waist[i]) beyond += outside[element], list[count++] = element;
        else order.parent[element] = pivot;
      }
      int elements = count;
      for (int k = in[i]; k < length[i]; k++)
        if (order.front[list[k]] == NONE && reached_by[list[k]] != pivot) list[count++] = list[k];
      if (!count) { /* it touches nothing outside the new element, so it goes with the pivot */
        order.front[i] = pivot, left--;
        continue;
      }
      degrees.degree[i] = beyond + count - elements;
      list[count] = list[elements], list[elements] = pivot; /* the pivot has freed a place */
      in[i] = elements + 1, length[i] = count + 1;
      clique[kept++] = i;
    }
    for (int *i = clique; i < clique + kept; i++) {
      int degree = degrees.degree[*i] + kept - 1;
      enlist(&degrees, *i, is_waist[*i] ? n : degree < left ? degree : left);
    }
    clique_start[pivot] = used, order.border[pivot] = kept, used += kept;
  }
  order.pivots[order.count++] = n;
  return order;
}
