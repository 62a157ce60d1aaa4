// The speed baseline: both sides of deferred acceptance in tuned C, sorting included.
// Student i made the applications starts[i] to starts[i + 1], favourite first. A higher score wins, and of two
// equal scores the earlier application. place[i] becomes her school, or -1.
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double score; int32_t application, student; } Held;
typedef struct { uint32_t key; int32_t application, student; } Queued;

static inline int worse(Held x, Held y) {
  return x.score < y.score || (x.score == y.score && x.application > y.application);
}

void student_da(int32_t n, int32_t m, const int32_t *starts, const int32_t *school, const double *score,
                const int32_t *capacity, int32_t *place) {
  int32_t *first = malloc((m + 1) * 4), *count = calloc(m, 4);
  double *bar = malloc(m * 8);
  first[0] = 0;
  for (int32_t j = 0; j < m; j++) {
    first[j + 1] = first[j] + capacity[j];
    bar[j] = capacity[j] ? -1e308 : 1e308;
  }
  Held *heaps = malloc(sizeof(Held) * (size_t)first[m]);
  int32_t *next = malloc(n * 4), *who = malloc(n * 4), waiting = n;
  for (int32_t i = 0; i < n; i++) { next[i] = starts[i]; who[i] = i; place[i] = -1; }
  while (waiting) {  // in rounds, so that cache misses overlap
    int32_t displaced = 0;
    for (int32_t turn = 0; turn < waiting; turn++) {
      int32_t i = who[turn], end = starts[i + 1];
      if (turn + 8 < waiting) {
        __builtin_prefetch(school + next[turn + 8]);
        __builtin_prefetch(score + next[turn + 8]);
        __builtin_prefetch(starts + who[turn + 8]);
      }
      for (int32_t a = next[turn]; a < end; a++) {
        int32_t j = school[a];
        if (score[a] < bar[j]) continue;
        Held entry = {score[a], a, i}, *heap = heaps + first[j];
        int32_t seats = capacity[j], p = 0;
        if (count[j] < seats) {
          for (p = count[j]++; p && worse(entry, heap[(p - 1) / 2]); p = (p - 1) / 2) heap[p] = heap[(p - 1) / 2];
          heap[p] = entry;
          if (count[j] == seats) bar[j] = heap[0].score;
          break;
        }
        if (worse(entry, heap[0])) continue;
        next[displaced] = heap[0].application + 1;
        who[displaced++] = heap[0].student;
        for (int32_t child; (child = 2 * p + 1) < seats; p = child) {
          child += child + 1 < seats && heap[child + 1].score <= heap[child].score && worse(heap[child + 1], heap[child]);
          if (!worse(heap[child], entry)) break;
          heap[p] = heap[child];
        }
        heap[p] = entry;
        bar[j] = heap[0].score;
        break;
      }
    }
    waiting = displaced;
  }
  for (int32_t j = 0; j < m; j++)
    for (int32_t p = 0; p < count[j]; p++) place[heaps[first[j] + p].student] = j;
  free(first); free(count); free(bar); free(heaps); free(next); free(who);
}

// A radix sort on the scores as 32-bit floats, then an exact pass over equal keys.
static void sort_queue(Queued *queue, Queued *spare, int32_t size, const double *score) {
  int32_t counts[4][256] = {0};
  for (int32_t p = 0; p < size; p++) {
    uint32_t key = queue[p].key;
    counts[0][key & 255]++; counts[1][key >> 8 & 255]++; counts[2][key >> 16 & 255]++; counts[3][key >> 24]++;
  }
  for (int digit = 0; digit < 4; digit++) {
    for (int32_t bucket = 0, total = 0; bucket < 256; bucket++) {
      int32_t here = counts[digit][bucket];
      counts[digit][bucket] = total;
      total += here;
    }
    for (int32_t p = 0; p < size; p++) spare[counts[digit][queue[p].key >> 8 * digit & 255]++] = queue[p];
    Queued *swap = queue; queue = spare; spare = swap;
  }
  for (int32_t p = 1; p < size; p++) {
    if (queue[p].key != queue[p - 1].key) continue;
    Queued entry = queue[p];
    int32_t q = p;
    for (; q && queue[q - 1].key == entry.key && score[queue[q - 1].application] < score[entry.application]; q--)
      queue[q] = queue[q - 1];
    queue[q] = entry;
  }
}

void school_da(int32_t n, int32_t m, const int32_t *starts, const int32_t *school, const double *score,
               const int32_t *capacity, int32_t *place) {
  int32_t applications = starts[n], longest = 0, *first = calloc(m + 1, 4), *next = malloc(m * 4);
  for (int32_t a = 0; a < applications; a++) first[school[a] + 1]++;
  for (int32_t j = 0; j < m; j++) {
    if (first[j + 1] > longest) longest = first[j + 1];
    first[j + 1] += first[j];
    next[j] = first[j];
  }
  Queued *queues = malloc(sizeof(Queued) * (size_t)applications), *spare = malloc(sizeof(Queued) * (size_t)longest);
  for (int32_t i = 0; i < n; i++)
    for (int32_t a = starts[i]; a < starts[i + 1]; a++) {
      float rounded = score[a];
      uint32_t bits;
      memcpy(&bits, &rounded, 4);
      queues[next[school[a]]++] = (Queued){(bits >> 31) ? bits : ~bits & 0x7fffffff, a, i};
    }
  for (int32_t j = 0; j < m; j++) sort_queue(queues + first[j], spare, first[j + 1] - first[j], score);
  int32_t *best = malloc(n * 4), *vacant = malloc(m * 4);
  for (int32_t i = 0; i < n; i++) { best[i] = applications; place[i] = -1; }
  for (int32_t j = 0; j < m; j++) { next[j] = first[j]; vacant[j] = capacity[j]; }
  for (int again = 1; again;) {
    again = 0;
    for (int32_t j = 0; j < m; j++) {
      int32_t p = next[j], end = first[j + 1], seats = vacant[j];
      for (; seats && p < end; p++) {
        int32_t i = queues[p].student;
        if (queues[p].application >= best[i]) continue;
        if (place[i] >= 0) { vacant[place[i]]++; again = 1; }
        best[i] = queues[p].application;
        place[i] = j;
        seats--;
      }
      next[j] = p;
      vacant[j] = seats;
    }
  }
  free(first); free(next); free(queues); free(spare); free(best); free(vacant);
}
