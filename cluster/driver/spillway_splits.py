"""Cuts input files into splits, and streams them to tasks through SplitReader.java."""

from __future__ import annotations

import json
from typing import NamedTuple

from pyspark import RDD, SparkContext
from pyspark.serializers import NoOpSerializer

from spillway_java import java_class
from spillway_listing import File
from spillway_protocol import SplitLabel

NO_END = 2**63 - 1
# Opening a file takes about as long as reading this much of one.
OPENING_BYTES = 64 * 1024


class Split(NamedTuple):
    """The whole file, the lines that start in a range of its bytes or, if `exact`, just those bytes."""

    file: File
    start: int = 0
    end: int = NO_END
    first: bool = True
    exact: bool = False


def read(spark: SparkContext, tasks: list[list[Split]]) -> RDD[bytes]:
    """An RDD with a partition for each list of splits, of what SplitReader gives."""
    lines = ["\n".join(map(_describe, splits)) for splits in tasks]
    reader = java_class(spark, "SplitReader").newInstance()
    reader.configure(spark._jsc.hadoopConfiguration())
    chunks = spark._jsc.parallelize(lines, len(lines)).flatMap(reader)
    return RDD(chunks, spark, NoOpSerializer())


def _describe(split: Split) -> str:
    file, start, end, first, exact = split
    label: SplitLabel = {"file": file.name, "first": first}
    if end != NO_END:
        label["start"], label["end"], label["last"] = start, end, end == file.size
    return f"{'+' if first or exact else ''}{start}\t{'+' if exact else ''}{end}\t{file.uri}\t{json.dumps(label)}"


def cut(file: File, text_start: int, task_bytes: int) -> list[Split]:
    """Splits of lines, of equal size."""
    count = -(-file.size // task_bytes)
    edges = [text_start + (file.size - text_start) * at // count for at in range(count + 1)]
    return [Split(file, edges[at], edges[at + 1], at == 0) for at in range(count)]


def pack(splits: list[Split], task_bytes: int) -> list[list[Split]]:
    """Gives neighbouring small files to one task, which keeps them in input order."""
    tasks: list[list[Split]] = []
    room = 0
    for split in splits:
        size = min(split.end, split.file.size) - split.start
        if size > room or not tasks:
            tasks.append([])
            room = task_bytes
        tasks[-1].append(split)
        room -= size + OPENING_BYTES
    return tasks
