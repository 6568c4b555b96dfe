"""Cuts the order of keys into ranges, and sends each sorted block to the ranges that it touches.

A bound is a key's bytes and a block's number. Blocks are numbered in input order, so a sort can be cut inside a stretch
of equal keys. With the number 0, a bound keeps each key whole.
"""

from __future__ import annotations

import struct
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

KEY_LENGTHS = struct.Struct("<II")
ARRIVAL = struct.Struct("<IB?xx")
LONGEST_BOUND = 1024
SAMPLES_PER_RANGE = 40
FEWEST_SAMPLES = 16

Bound = tuple[bytes, int]
# A key, its block, and the bytes up to the next sample.
Sample = tuple[bytes, int, int]
# One task's count of blocks, and its samples.
Survey = tuple[int, list[Sample]]


def unpack(block: bytes) -> tuple[bytes, bytes, int]:
    """A block's first key, its last key, and where its entries start."""
    first_length, last_length = KEY_LENGTHS.unpack_from(block)
    first_end = KEY_LENGTHS.size + first_length
    return block[KEY_LENGTHS.size : first_end], block[first_end : first_end + last_length], first_end + last_length


def survey(blocks: Iterable[bytes], ranges: int, senders: int) -> Survey:
    """The samples are evenly spaced."""
    most = 2 * max(FEWEST_SAMPLES, SAMPLES_PER_RANGE * ranges // senders)
    samples: list[Sample] = []
    stride, count = 1, 0
    for block in blocks:
        if count % stride == 0 and len(samples) == most:
            samples = [(key, at, size + after[2]) for (key, at, size), after in zip(samples[::2], samples[1::2])]
            stride *= 2
        if count % stride == 0:
            samples.append((unpack(block)[0][:LONGEST_BOUND], count, 0))
        key, at, size = samples[-1]
        samples[-1] = key, at, size + len(block)
        count += 1
    return count, samples


def first_numbers(surveys: list[Survey]) -> list[int]:
    """The number of each task's first block."""
    return [0, *accumulate(count for count, _ in surveys)]


def weighted_places(surveys: list[Survey], cuts_keys: bool) -> list[tuple[Bound, int]]:
    return [
        ((key, first + at if cuts_keys else 0), size)
        for first, (_, samples) in zip(first_numbers(surveys), surveys)
        for key, at, size in samples
    ]


def choose_bounds(places: list[tuple[Bound, int]], ranges: int) -> list[Bound]:
    """Bounds that give the ranges about equal bytes. Repeated keys may leave fewer ranges."""
    places = sorted(places)
    total = sum(size for _, size in places)
    bounds: list[Bound] = []
    passed, last = 0, places[0][0] if places else (b"", 0)
    for place, size in places:
        if passed * ranges >= total * (len(bounds) + 1) and place > last:
            bounds.append(last := place)
        passed += size
    return bounds


def route(blocks: Iterable[bytes], first_number: int, side: int, bounds: list[Bound]) -> Iterator[tuple[int, bytes]]:
    for at, block in enumerate(blocks):
        first, last, start = unpack(block)
        number = first_number + at
        arrival = ARRIVAL.pack(number, side, at > 0) + block[start:]
        for target in range(bisect_right(bounds, (first, number)), bisect_right(bounds, (last, number)) + 1):
            yield target, arrival
