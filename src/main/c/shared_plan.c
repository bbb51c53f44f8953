#include "shared_plan.h"

static void add_own_path(struct plan *plan, const char *key, const char *suffix) {
  if (plan->size + PATH_SIZE > sizeof plan->text) return;
  char *entry = plan->text + plan->size;
  entry[0] = 0;
  text_append(text_append(text_append(text_append(entry, key), "="), plan_text(plan, "box")), "/");
  text_append(text_append_number(entry, (uint64_t)sys(SYS_getuid)), suffix);
  plan->size += text_length(entry) + 1;
}

void shared_plan_complete(struct plan *plan) {
  if (!plan_is_shared(plan)) return;
  add_own_path(plan, "tally", ".tally");
  add_own_path(plan, "spool", "");
}
