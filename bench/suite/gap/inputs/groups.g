# Orders of permutation groups, by a chain of stabilizers (Schreier and Sims, in Knuth's form).
Sifts := function(chain, level, g)
  local k;
  for k in [level .. Length(chain)] do
    if not IsBound(chain[k].cosets[k ^ g]) then return false; fi;
    g := g / chain[k].cosets[k ^ g];
  od;
  return true;
end;

Extend := function(chain, level, g)
  local link, pending, h, s;
  if Sifts(chain, level, g) then return; fi;
  link := chain[level];
  Add(link.generators, g);
  pending := [];
  for h in link.cosets do Add(pending, h * g); od;
  for h in pending do
    if IsBound(link.cosets[level ^ h]) then
      Extend(chain, level + 1, h / link.cosets[level ^ h]);
    else
      link.cosets[level ^ h] := h;
      for s in link.generators do Add(pending, h * s); od;
    fi;
  od;
end;

Work := function(round)
  local shift, generators, chain, k, g, order;
  shift := PermList(List([1 .. 24], i -> (i + round) mod 24 + 1));
  for generators in [
      [PermList(List([1 .. 23], i -> i mod 23 + 1)),
       (3,17,10,7,9)(4,13,14,19,5)(8,18,11,12,23)(15,20,22,21,16)],
      [(1,2,3), (1,4,7,10,13,16)(2,5,8,11,14,17)(3,6,9,12,15,18), (1,4)(2,5)(3,6)],
      [(1,2), (1,2,3,4,5,6,7,8,9,10,11,12,13,14)]] do
    chain := List([1 .. 24], k -> rec(generators := [], cosets := []));
    for k in [1 .. 24] do chain[k].cosets[k] := (); od;
    for g in generators do Extend(chain, 1, g ^ shift); od;
    order := 1;
    for k in chain do
      order := order * Length(Filtered([1 .. 24], i -> IsBound(k.cosets[i])));
    od;
    Print(order, " ", Comm(generators[1], generators[2] ^ round), "\n");
  od;
end;
