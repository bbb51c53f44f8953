# Combinatorics: lists the partitions of a number, and sums squared dimensions by the hook formula.
PartitionsUpTo := function(n, largest)
  local result, first, rest;
  if n = 0 then return [[]]; fi;
  result := [];
  for first in Filtered([1 .. largest], k -> k <= n) do
    for rest in PartitionsUpTo(n - first, first) do
      Add(rest, first);
      Add(result, rest);
    od;
  od;
  return result;
end;

Work := function(round)
  local n, dimensions, shape, hooks, row, column, sum;
  n := 15 + round mod 3;
  dimensions := [];
  sum := 0;
  for shape in PartitionsUpTo(n, n) do
    hooks := 1;
    for row in [1 .. Length(shape)] do
      for column in [1 .. shape[row]] do
        hooks := hooks * (shape[row] - column + Length(Filtered(shape{[1 .. row]}, k -> k >= column)));
      od;
    od;
    Add(dimensions, FACTORIAL_INT(n) / hooks);
    sum := sum + dimensions[Length(dimensions)] ^ 2;
  od;
  SORT_LIST_COMP(dimensions, {a, b} -> a > b);
  Print(sum = FACTORIAL_INT(n), " ", dimensions{[1 .. 5]}, "\n");
end;
