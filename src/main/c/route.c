#include "route.h"

#include <sys/stat.h>

enum { MOST_FILES = 32, MOST_HASHED = 4096 };

/* FNV-1a over a tag and the text up to `end`. */
static uint32_t hash(uint32_t tag, const char *text, char end) {
  uint32_t value = (2166136261u ^ tag) * 16777619u;
  for (int i = 0; text[i] && text[i] != end && i < MOST_HASHED; i++)
    value = (value ^ (unsigned char)text[i]) * 16777619u;
  return value;
}

static const char *file_ending(const char *word) {
  const char *ending = "";
  for (word = text_base_name(word); *word; word++)
    if (*word == '.') ending = word;
  return ending;
}

/* Each class is four times the size of the one before. */
static uint32_t size_class(uint64_t size) {
  return (uint32_t)(64 - __builtin_clzll(size | 1)) / 2;
}

int route_features(char *const *argv, uint32_t features[MOST_FEATURES]) {
  enum { NAME = 1, COUNT, WORD, OPTION, ENDING, INPUT, SIZE = 1 << 8, INPUT_SIZE = 1 << 9 };
  if (!argv[0]) return 0;
  int count = 0, files = 0, words = 0;
  struct stat file;
  while (argv[words + 1]) words++;
  features[count++] = hash(NAME, text_base_name(argv[0]), 0);
  features[count++] = hash(COUNT, "", 0) + (words ? 1 + size_class((uint64_t)words) : 0);
  if (sys(SYS_fstat, 0, &file) == 0 && S_ISREG(file.st_mode) && file.st_size > 0) {
    char path[PATH_SIZE];
    long length = sys(SYS_readlink, "/proc/self/fd/0", path, sizeof path - 1);
    path[length < 0 ? 0 : length] = 0;
    features[count++] = hash(INPUT, path, 0);
    features[count++] = hash(INPUT_SIZE + size_class((uint64_t)file.st_size), file_ending(path), 0);
  }
  /* From the end, since a long command line has its inputs there. */
  for (; words > 0 && count + 3 <= MOST_FEATURES; words--) {
    const char *word = argv[words];
    features[count++] = hash(WORD, word, 0);
    features[count++] = *word == '-' ? hash(OPTION, word, '=') : hash(ENDING, file_ending(word), 0);
    if (*word != '-' && files++ < MOST_FILES && sys(SYS_stat, word, &file) == 0 && S_ISREG(file.st_mode))
      features[count++] = hash(SIZE + size_class((uint64_t)file.st_size), file_ending(word), 0);
  }
  return count;
}

/* A rule is a variant's number and then the features that it needs, with spaces between. */
static int has_all(const char *needed, const uint32_t *features, int count) {
  while (*needed++ == ' ') {
    uint64_t feature = text_take_number(&needed);
    int at = 0;
    while (at < count && features[at] != feature) at++;
    if (at == count) return 0;
  }
  return 1;
}

static uint64_t choose_variant(const struct plan *plan, char *const *argv, uint32_t owner) {
  static struct plan rules;
  if (!plan_next(plan, "routes", NULL) || !plan_load(&rules, plan_text(plan, "routes"), owner) ||
      plan_number(&rules, "release") != plan_number(plan, "release"))
    return 0;
  uint32_t features[MOST_FEATURES];
  int count = route_features(argv, features);
  uint64_t chosen = 0;
  for (const char *rule = NULL; (rule = plan_next(&rules, "rule", rule));) {
    const char *needed = rule;
    uint64_t variant = text_take_number(&needed);
    if (!has_all(needed, features, count)) continue;
    if (chosen && chosen != variant) return 0;
    chosen = variant;
  }
  return chosen;
}

const char *route(const struct plan *plan, char *const *argv, uint32_t owner) {
  char key[PATH_SIZE];
  key[0] = 0;
  text_append_number(text_append(key, "serve-"), choose_variant(plan, argv, owner));
  return plan_executable(plan_text(plan, key), owner) ?: plan_executable(plan_text(plan, "serve-0"), owner);
}
