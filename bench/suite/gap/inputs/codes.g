# Coding theory with boolean lists: the weights of the binary Golay code's words, and their overlaps.
Work := function(round)
  local words, shift, row, word, weights, lightest, overlaps, common;
  words := [List([1 .. 23], i -> false)];
  for shift in [0 .. 11] do
    row := BLIST_LIST([1 .. 23], List([0, 2, 4, 5, 6, 10, 11], i -> (i + shift + round) mod 23 + 1));
    Append(words, List(words, word -> List([1 .. 23], i -> word[i] <> row[i])));
  od;
  weights := List([0 .. 23], i -> 0);
  for word in words do weights[SIZE_BLIST(word) + 1] := weights[SIZE_BLIST(word) + 1] + 1; od;
  lightest := Filtered(words, word -> SIZE_BLIST(word) = 7);
  overlaps := rec();
  for word in lightest do
    common := ShallowCopy(lightest[1]);
    INTER_BLIST(common, word);
    overlaps.(STRING_INT(SIZE_BLIST(common))) := LIST_BLIST([1 .. 23], common);
  od;
  Print(weights, " ", overlaps.3, "\n");
end;
