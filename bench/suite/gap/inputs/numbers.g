# Number theory: Bernoulli numbers, Pollard's rho and Pell's equation.
BernoulliNumber := function(n)
  local row, m, j;
  row := [];
  for m in [1 .. n + 1] do
    row[m] := 1 / m;
    for j in [m - 1, m - 2 .. 1] do row[j] := j * (row[j] - row[j + 1]); od;
  od;
  return row[1];
end;

Factor := function(n)
  local slow, fast, divisor;
  slow := 2;
  fast := 2;
  repeat
    slow := (slow ^ 2 + 1) mod n;
    fast := ((fast ^ 2 + 1) ^ 2 + 1) mod n;
    divisor := GCD_INT(slow - fast, n);
  until divisor > 1;
  return divisor;
end;

Pell := function(d)
  local root, m, q, a, x, y;
  root := ROOT_INT(d, 2);
  m := 0; q := 1; a := root; x := [1, a]; y := [0, 1];
  while x[2] ^ 2 - d * y[2] ^ 2 <> 1 do
    m := q * a - m;
    q := (d - m ^ 2) / q;
    a := QUO_INT(root + m, q);
    x := [x[2], a * x[2] + x[1]];
    y := [y[2], a * y[2] + y[1]];
  od;
  return x[2];
end;

Work := function(round)
  Print(BernoulliNumber(80 + 2 * (round mod 5)), "\n", Factor(1000003 * (2 ^ 61 - 1)), " ",
        List([1 .. 30], k -> POWERMODINT(3, Pell(4 * (1000 + k + round) + 3), 2 ^ 89 - 1) mod 100), "\n");
end;
