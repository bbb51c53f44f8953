# Linear algebra over finite fields and the rationals: ranks, powers and characteristic polynomials.
Plus := SUM_LIST_LIST_DEFAULT;
Scaled := PROD_SCL_LIST_DEFAULT;

RankOfRows := function(rows, zero)
  local basis, row, known, pivot;
  basis := [];
  for row in rows do
    for known in basis do row := Plus(row, Scaled(-row[known.pivot], known.row)); od;
    pivot := Filtered([1 .. Length(row)], i -> row[i] <> zero);
    if pivot <> [] then Add(basis, rec(pivot := pivot[1], row := Scaled(row[pivot[1]] ^ -1, row))); fi;
  od;
  return Length(basis);
end;

Times := function(a, b)
  return List(a, function(row)
    local sum, i;
    sum := Scaled(row[1], b[1]);
    for i in [2 .. Length(row)] do sum := Plus(sum, Scaled(row[i], b[i])); od;
    return sum;
  end);
end;

# By Faddeev and LeVerrier's recurrence.
CharacteristicCoefficients := function(a)
  local m, k, i, trace, result;
  m := StructuralCopy(a);
  result := [];
  for k in [1 .. Length(a)] do
    trace := 0;
    for i in [1 .. Length(a)] do trace := trace + m[i][i]; od;
    Add(result, -trace / k);
    for i in [1 .. Length(a)] do m[i][i] := m[i][i] + result[k]; od;
    m := Times(a, m);
  od;
  return result;
end;

Work := function(round)
  local q, a;
  for q in [7, 16, 625, 1009] do
    a := List([1 .. 24], i -> List([1 .. 24], j -> Z(q) ^ ((i * i * j + round * j * j) mod 31)));
    Print(RankOfRows(a, 0 * Z(q)), " ", RankOfRows(Times(a, a), 0 * Z(q)), " ");
  od;
  Print(CharacteristicCoefficients(List([1 .. 9], i -> List([1 .. 9], j -> (i * j + round) mod 11 / j))){[1 .. 4]}, "\n");
end;
