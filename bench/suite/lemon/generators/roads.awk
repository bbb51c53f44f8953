# `size` towns on a ring road, with narrow short cuts, some of which must be used.
BEGIN {
  print "p min", size, 6 * size
  for (n = 1; n <= size; n++) {
    if (n % 10 == 0) print "n", n, (n <= size / 2 ? 200 : -200)
    print "a", n, n % size + 1, 0, 20 * size, 200 + upto(300)
    for (k = 1; k < 6; k++) print "a", n, (n + upto(size - 2)) % size + 1, (upto(20) == 1), upto(120), upto(900)
  }
}
