# Enumerates semigroups of transformations and of partial permutations, with their idempotents.
Closure := function(generators)
  local seen, queue, x, g, product;
  seen := LIST_SORTED_LIST(generators);
  queue := ShallowCopy(generators);
  for x in queue do
    for g in generators do
      product := x * g;
      if not product in seen then
        ADD_SET(seen, product);
        Add(queue, product);
      fi;
    od;
  od;
  return seen;
end;

Work := function(round)
  local maps, partial, kernels;
  maps := Closure(List([[2, 3, 4, 5, 1], [2, 1, 3, 4, 5], [1, 2, 3, 4, round mod 4 + 1]], TransformationNC));
  partial := Closure(List([[2, 3, 4, 5, 1], [2, 1, 3, 4, 5], [0, 2, 3, 4, 5]], DensePartialPermNC));
  kernels := LIST_SORTED_LIST(List(maps, f -> FLAT_KERNEL_TRANS_INT(f, 5)));
  Print(Length(maps), " ", Length(Filtered(maps, f -> f * f = f)), " ", Length(kernels), " ",
        Length(partial), " ", Length(Filtered(partial, f -> f * f ^ -1 = f ^ -1 * f)), "\n");
end;
