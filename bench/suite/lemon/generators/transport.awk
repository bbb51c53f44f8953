# `size` factories, each with routes to a few of as many shops. A dear route keeps it feasible.
BEGIN {
  print "p min", 2 * size, 16 * size
  for (n = 1; n <= size; n++) {
    goods = upto(100)
    print "n", n, goods
    print "n", size + n, -goods
    print "a", n, size + n, 0, goods, 5000
    for (k = 1; k < 16; k++) print "a", n, size + upto(size), 0, upto(40), upto(1000)
  }
}
