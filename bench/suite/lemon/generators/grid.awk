# A square grid of side `size`, crossed from left to right.
BEGIN {
  print "p min", size * size, 3 * size * (size - 1)
  for (n = 1; n <= size * size; n++) {
    if (n % size == 1) print "n", n, 20
    if (n % size == 0) print "n", n, -20
    else print "a", n, n + 1, 0, 19 + upto(40), upto(100)
    if (n > size) {
      print "a", n, n - size, 0, upto(30), upto(50)
      print "a", n - size, n, 0, upto(30), upto(50)
    }
  }
}
