# Binary data: `size` readings of a drifting sensor, with quiet stretches. It holds no NUL, which
# not every awk can print.
BEGIN {
  for (level = 8000; size > 0; size--) {
    if (size % 500 > 100) level = (level + upto(41) + 16108) % 16129
    printf "%c%c%c", int(level / 127) + 1, level % 127 + 1, (size % 500 > 100 ? upto(4) : level % 127 + 1)
  }
}
