"""Cuts the order of keys into ranges, and sends each sorted block to the ranges that it touches.

A bound is a key's bytes and a block's number. Blocks are numbered in input order, so a sort can be cut inside a stretch
of equal keys. With the number 0, a bound keeps each key whole.
"""

import struct
from bisect import bisect_right
from itertools import accumulate

KEY_LENGTHS = struct.Struct("<II")
ARRIVAL = struct.Struct("<IB?xx")
LONGEST_BOUND = 1024
SAMPLES_PER_RANGE = 40
FEWEST_SAMPLES = 16


def unpack(block):
    """A block's first key, its last key, and where its entries start."""
    first_length, last_length = KEY_LENGTHS.unpack_from(block)
    first_end = KEY_LENGTHS.size + first_length
    return block[KEY_LENGTHS.size : first_end], block[first_end : first_end + last_length], first_end + last_length


def survey(blocks, ranges, senders):
    """One task's count of blocks, and evenly spaced samples: a key, its block, and the bytes up to the next sample."""
    most = 2 * max(FEWEST_SAMPLES, SAMPLES_PER_RANGE * ranges // senders)
    samples, stride, count = [], 1, 0
    for block in blocks:
        if count % stride == 0 and len(samples) == most:
            samples = [[key, at, size + after[2]] for (key, at, size), after in zip(samples[::2], samples[1::2])]
            stride *= 2
        if count % stride == 0:
            samples.append([unpack(block)[0][:LONGEST_BOUND], count, 0])
        samples[-1][2] += len(block)
        count += 1
    return count, samples


def first_numbers(surveys):
    """The number of each task's first block."""
    return [0, *accumulate(count for count, _ in surveys)]


def weighted_places(surveys, cuts_keys):
    return [
        ((key, first + at if cuts_keys else 0), size)
        for first, (_, samples) in zip(first_numbers(surveys), surveys)
        for key, at, size in samples
    ]


def choose_bounds(places, ranges):
    """Bounds that give the ranges about equal bytes. Repeated keys may leave fewer ranges."""
    places = sorted(places)
    total = sum(size for _, size in places)
    bounds, passed, last = [], 0, places[0][0] if places else None
    for place, size in places:
        if passed * ranges >= total * (len(bounds) + 1) and place > last:
            bounds.append(last := place)
        passed += size
    return bounds


def route(blocks, first_number, side, bounds):
    for at, block in enumerate(blocks):
        first, last, start = unpack(block)
        number = first_number + at
        arrival = ARRIVAL.pack(number, side, at > 0) + block[start:]
        for target in range(bisect_right(bounds, (first, number)), bisect_right(bounds, (last, number)) + 1):
            yield target, arrival
