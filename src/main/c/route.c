#include "route.h"

const char *route(const struct plan *plan, char *const *argv, uint32_t owner) {
  (void)argv;
  return plan_executable(plan_text(plan, "serve"), owner);
}
