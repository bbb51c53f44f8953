"""Couriers in a town: classes, generators, a heap of events, searches and exceptions."""
import contextlib
import dataclasses
import enum
import functools
import heapq
import itertools
import sys

SIDE = 9


class Kind(enum.Enum):
    LETTER = 1
    CRATE = 2


@dataclasses.dataclass(frozen=True, order=True)
class Corner:
    x: int
    y: int

    @functools.cache
    def neighbours(self):
        steps = [(self.x + dx, self.y + dy) for dx, dy in ((0, 1), (1, 0), (0, -1), (-1, 0))]
        return frozenset(Corner(x, y) for x, y in steps if 0 <= x < SIDE > y >= 0 and (x * 5 + y * 3) % 11)


def distance(start, goal):
    frontier, seen = {start}, set()
    for blocks in itertools.count():
        if goal in frontier:
            return blocks
        seen |= frontier
        frontier = set().union(*(corner.neighbours() for corner in frontier)) - seen
        if not frontier:
            raise LookupError(goal)


class Courier:
    def __init__(self, number):
        self.number, self.place, self.delivered = number, Corner(4, 4), []

    def work(self, parcels):
        for parcel in parcels:
            with contextlib.suppress(LookupError):
                yield from self.deliver(**parcel)

    def deliver(self, *, kind, to):
        match kind, distance(self.place, to):
            case Kind.CRATE, blocks if blocks > 3:
                yield blocks * 3
            case _, blocks:
                yield blocks + kind.value
        self.place = to
        self.delivered.append(kind.name)


for day in range(int(sys.argv[1])):
    parcels = ({"kind": Kind(n % 2 + 1), "to": Corner(*divmod((n * 31 + day) % SIDE**2, SIDE))} for n in range(40))
    couriers = [Courier(number) for number in range(4)]
    events = [(0, courier.number, courier.work(parcels)) for courier in couriers]
    while events:
        now, number, shift = heapq.heappop(events)
        with contextlib.suppress(StopIteration):
            heapq.heappush(events, (now + next(shift), number, shift))
    print(now, [(courier.place, len(courier.delivered)) for courier in couriers])
