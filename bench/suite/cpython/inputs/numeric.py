"""Exact and floating-point mathematics: fractions, decimals, big integers and transforms."""
import cmath
import decimal
import fractions
import math
import sys


def transform(signal):
    if len(signal) == 1:
        return signal
    even, odd = transform(signal[::2]), transform(signal[1::2])
    turned = [cmath.exp(-2j * math.pi * k / len(signal)) * z for k, z in enumerate(odd)]
    return [a + b for a, b in zip(even, turned)] + [a - b for a, b in zip(even, turned)]


def determinant(rows):
    product = 1
    while rows:
        pivot, *rows = rows
        product *= pivot[0]
        rows = [[x - row[0] / pivot[0] * p for x, p in zip(row, pivot)][1:] for row in rows]
    return product


def orbit(steps, x=1.0, y=0.0, vx=0.0, vy=1.1):
    for _ in range(steps):
        pull = -0.01 / math.hypot(x, y) ** 3
        vx, vy = vx + pull * x, vy + pull * y
        x, y = x + 0.01 * vx, y + 0.01 * vy
    return round(x, 6), round(y, 6)


for n in range(1, int(sys.argv[1]) + 1):
    spectrum = transform([math.sin(t * n / 7) + t % 3 for t in range(256)])
    print(f"{math.fsum(map(abs, spectrum)):.4f}", orbit(1000 + n))
    print(determinant([[fractions.Fraction(1, i + j + n) for j in range(8)] for i in range(8)]))
    debt = decimal.Decimal(250_000 + n)
    for _ in range(240):
        debt = (debt * decimal.Decimal("1.0035") - 1400).quantize(decimal.Decimal("0.01"))
    print(debt, pow(n + 2, 2**255 - 21, 2**255 - 19), math.isqrt(math.factorial(120) << n % 64))
