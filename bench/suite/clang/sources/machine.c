/* A tokenizer and a stack machine: switches, pointers and calls. */
#include <stdio.h>
#include <string.h>

struct op_N { char code; long value; };

static int scan_N(const char *text, struct op_N *ops, int room) {
  int count = 0;
  while (*text && count < room) {
    if (*text >= '0' && *text <= '9') {
      long value = 0;
      while (*text >= '0' && *text <= '9') value = value * 10 + *text++ - '0';
      ops[count++] = (struct op_N){'n', value};
    } else if (strchr("+-*/?.", *text)) {
      ops[count++] = (struct op_N){*text++, 0};
    } else {
      text++;
    }
  }
  return count;
}

long evaluate_N(const char *text) {
  struct op_N ops[64];
  long stack[64], *top = stack;
  int count = scan_N(text, ops, 64);
  for (int pc = 0; pc < count; pc++) {
    if (ops[pc].code != 'n' && top - stack < 2) goto underflow;
    switch (ops[pc].code) {
      case 'n': *top++ = ops[pc].value; break;
      case '+': top--; top[-1] += *top; break;
      case '-': top--; top[-1] -= *top; break;
      case '*': top--; top[-1] *= *top; break;
      case '/': top--; top[-1] = *top ? top[-1] / *top : 0; break;
      case '?': if (*--top == 0) pc++; break;
      default: printf("%ld\n", top[-1]);
    }
  }
  return top > stack ? top[-1] : 0;
underflow:
  fprintf(stderr, "too few operands in %s\n", text);
  return -1;
}
