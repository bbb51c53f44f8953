/* Prints all that it can see of the addresses of its own code, as distances from its start. Link it
 * with -rdynamic. Given the path of plugin.c's library, it loads that, which calls back. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <execinfo.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "counted.h"

extern char __executable_start[], etext[], _end[], __start_hooks[], __stop_hooks[];

COUNTED(by_pointer)
COUNTED(by_plugin)
COUNTED(resolved)
APART int one_of_two(int i) { return i * 7 + 3; }
APART int two_of_two(int i) { return i * 7 + 3; }
APART __attribute__((section("hooks"))) void *hook(void) { return __builtin_return_address(0); }
APART __attribute__((section("hooks"))) void *hooked(void) { return (char *)hook() + 1; }

static void (*resolve(void))(int) { return resolved; }
void indirect(int i) __attribute__((ifunc("resolve")));

/* A pointer at an odd address needs a relocation that RELR cannot hold. */
volatile struct __attribute__((packed)) {
  char key;
  void (*apply)(int);
} odd = {'k', by_pointer};
void (*volatile even)(int) = by_pointer;

static void show(const char *name, const void *address) {
  printf("%s %lx\n", name, (unsigned long)((const char *)address - __executable_start));
}

APART static int depth(int more) {
  void *frames[32];
  volatile int found = more ? depth(more - 1) : backtrace(frames, 32);
  return found;
}

static void plug_in(const char *path) {
  void *(*call_back)(int) = dlsym(dlopen(path, RTLD_NOW), "call_back");
  show("plugin's", call_back(11));
  show("dlsym", dlsym(RTLD_DEFAULT, "by_pointer"));
  Dl_info found;
  if (dladdr(by_pointer, &found)) puts(found.dli_sname);
}

int main(int argc, char **argv) {
  REPEAT(20, even);
  REPEAT(30, odd.apply);
  REPEAT(9, indirect);
  show("code's", by_pointer);
  show("data's", even);
  show("one", one_of_two);
  show("two", two_of_two);
  show("etext", etext);
  show("_end", _end);
  char *inside = hooked();
  printf("%d %d\n", inside >= __start_hooks && inside < __stop_hooks, even == by_pointer);
  printf("%d frames, %d\n", depth(3), one_of_two(argc) + two_of_two(argc));
  if (argc > 1) plug_in(argv[1]);
  printf("%lu\n", total);
}
