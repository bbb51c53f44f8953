# Cyclotomic numbers: decomposes products of a dihedral group's characters, and takes Gauss sums.
Total := function(terms)
  local sum, term;
  sum := 0;
  for term in terms do sum := sum + term; od;
  return sum;
end;

Work := function(round)
  local n, table, product, k, p;
  n := 15 + 6 * (round mod 2);
  table := List([1 .. (n - 1) / 2], h -> List([0 .. n - 1], j -> E(n) ^ (h * j) + E(n) ^ (-h * j)));
  for k in [1 .. Length(table)] do
    product := List([1 .. n], j -> table[k][j] * table[round mod 7 + 1][j]);
    Print(List(table, chi -> Total(List([1 .. n], j -> product[j] * GALOIS_CYC(chi[j], -1))) / (2 * n)), "\n");
  od;
  for p in [13, 29, 36, 45] do
    Print(Total(List([1 .. p], a -> E(p) ^ (a * a))) ^ 2, " ", CONDUCTOR((E(p) + round) ^ -1), "\n");
  od;
end;
