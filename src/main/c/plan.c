#include "plan.h"

#include <fcntl.h>
#include <sys/stat.h>

static int trusted(const struct stat *file, uint32_t owner) {
  return S_ISREG(file->st_mode) && (file->st_uid == owner || file->st_uid == 0) &&
         !(file->st_mode & (S_IWGRP | S_IWOTH));
}

int plan_load(struct plan *plan, const char *path, uint32_t owner) {
  plan->size = 0;
  long file = sys(SYS_open, path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) return 0;
  struct stat facts;
  long size = 0;
  if (sys(SYS_fstat, file, &facts) == 0 && trusted(&facts, owner))
    size = sys(SYS_read, file, plan->text, sizeof plan->text - 1);
  sys(SYS_close, file);
  if (size <= 0) return 0;
  plan->text[size] = 0;
  plan->size = (size_t)size;
  if (!plan_next(plan, "end", NULL)) plan->size = 0;
  return plan->size > 0;
}

const char *plan_next(const struct plan *plan, const char *key, const char *after) {
  const char *entry = after ? after + text_length(after) + 1 : plan->text;
  for (; entry < plan->text + plan->size; entry += text_length(entry) + 1) {
    size_t i = 0;
    while (key[i] && key[i] == entry[i]) i++;
    if (!key[i] && entry[i] == '=') return entry + i + 1;
  }
  return NULL;
}

const char *plan_text(const struct plan *plan, const char *key) {
  const char *value = plan_next(plan, key, NULL);
  return value ? value : "";
}

uint64_t plan_number(const struct plan *plan, const char *key) {
  const char *value = plan_text(plan, key);
  return text_take_number(&value);
}

const char *plan_executable(const char *value, uint32_t owner) {
  uint64_t size = text_take_number(&value);
  struct stat facts;
  if (*value++ != ':' || sys(SYS_stat, value, &facts) != 0) return NULL;
  return trusted(&facts, owner) && (uint64_t)facts.st_size == size ? value : NULL;
}
