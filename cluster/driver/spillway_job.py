"""Turns a job's phases into RDDs, and runs them. Functions that go to executors must not mention `self`."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple, cast

from pyspark import RDD, Accumulator, SparkConf, SparkContext, StorageLevel

import spillway_parquet as parquet
import spillway_shuffle as shuffle
from spillway_hadoop import Hadoop
from spillway_listing import File, find_files
from spillway_output import Output
from spillway_protocol import (
    BLOCK,
    END,
    RECORDS,
    REPORT,
    Examples,
    FoundTop,
    Frame,
    Order,
    PhaseAnswer,
    Plan,
    Settlement,
    SplitLabel,
    TableTop,
)
from spillway_splits import NO_END, Split, cut, pack, read
from spillway_tables import cut_tables
from spillway_task import ByTask, Node, Reports, file_frames, job_error

MEGABYTE = 1 << 20
# Below this, starting Node is most of a task.
SMALLEST_TASK = 4 * MEGABYTE
LARGEST_TASK = 128 * MEGABYTE
# Spark gives parts five digits, and more would not sort by name.
MOST_PARTS = 100_000


class Source(NamedTuple):
    """What a phase takes: for each task, its frames and its own part of the order."""

    frames: RDD[Frame]
    details_of: Callable[[int], Order]


class ContextChanged(Exception):
    """A function changes its context, so its phase must be one task, for one context to see every record."""

    def __init__(self, phase: int) -> None:
        self.phase = phase


class Job:
    def __init__(self, spark: SparkContext, folder: str, plan: Plan) -> None:
        self.spark, self.phases = spark, plan["phases"]
        settings = spark.getConf()
        self.tasks = plan.get("tasks")
        self.task_bytes = _positive(settings, "spark.spillway.taskBytes")
        self.ranges = _positive(settings, "spark.spillway.partitions")
        self.reports: Accumulator[Reports] = spark.accumulator(Reports(), ByTask())
        # The bytes that each reader reads, and the RDD of each phase.
        self.sizes: dict[int, int] = {}
        self.outputs: list[RDD[bytes]] = []
        # By a file's name, its splits: a list for each reader that has cut it.
        self.cut_files: dict[str, list[tuple[int, list[Split]]]] = defaultdict(list)
        # By phase, what a CSV reader's first file says of its columns.
        self.heads: list[object] = [None] * len(self.phases)
        # The phases that run as one task.
        self.unsplit: set[int] = set()

        envelope: Order = {"job": plan["job"], "names": [phase["name"] for phase in self.phases]}
        if "memory" in plan:
            envelope["memory"] = plan["memory"]
        bundle = os.path.join(folder, "bundle")
        archive = shutil.make_archive(os.path.join(folder, os.path.basename(folder)), "zip", bundle)
        spark.addArchive(archive)
        is_here = str(spark.master).startswith("local")
        command = settings.get("spark.spillway.node", plan["node"] if is_here else "node")
        environment = {
            name: value
            for name, value in plan["environment"].items()
            if not settings.contains(f"spark.executorEnv.{name}")
        }
        cwd = os.getcwd() if is_here else None
        self.node = Node(command, envelope, archive=os.path.basename(archive), cwd=cwd, environment=environment)
        self.own_node = Node(plan["node"], envelope, folder=bundle, cwd=os.getcwd())

    def run(self) -> Settlement:
        """Returns the job's totals and warnings. The output appears only if it succeeds."""
        hadoop = Hadoop(self.spark)
        output = Output(self.spark, hadoop, self.phases[-1]["output"])
        found = [find_files(hadoop, self.own_node, phase) for phase in self.phases]
        while True:
            output.open()
            try:
                self._save([files for files, _ in found], output)
                order: Order = {"kind": "settle", "listingWarnings": [warnings for _, warnings in found]}
                settlement = cast(Settlement, self.own_node.ask(order, self._report_frames()))
                output.publish()
                return settlement
            except ContextChanged as changed:
                self._start_again(changed.phase)
            finally:
                output.close()

    def _save(self, inputs: list[list[File]], output: Output) -> None:
        for number, files in enumerate(inputs):
            self.outputs.append(self._start(number, self._read(number, files) if files else self._take(number)))
        output.check_is_free()
        output.save(self.outputs[-1])
        self._check(len(self.phases) - 1)

    def _start_again(self, number: int) -> None:
        print(
            f"A function in '{self.phases[number]['name']}' changes its context, so the job starts again with that "
            "phase as one task. If each task may have its own copy, give the stage a number of workers",
            file=sys.stderr,
        )
        self._unsplit(number)
        for held in self.outputs:
            held.unpersist()
        self.outputs = []
        self.reports = self.spark.accumulator(Reports(), ByTask())

    def _unsplit(self, number: int) -> None:
        self.unsplit.add(number)
        # Without a shuffle before it, a phase has the tasks of the one that it takes from.
        if "cutRule" not in self.phases[number]:
            for before in self.phases[number]["inputs"]:
                self._unsplit(before)

    def place(self, packed: str, split: SplitLabel | None) -> None:
        """Raises a task's error with its place in the whole job."""
        order: Order = {"kind": "settle", "failure": packed}
        if split and not split["first"]:
            order["linesBefore"] = self._count_lines(split["file"], split["start"])
        self.own_node.ask(order, self._report_frames())

    def _count_lines(self, name: str, end: int) -> int:
        """The tasks that read these lines were stopped with the job, so they are counted anew."""
        node = self.node
        phase, splits = next(found for found in self.cut_files[name] if any(split.end == end for split in found[1]))
        order: Order = {"kind": "countLines", "phase": phase}
        chunks = read(self.spark, [[split] for split in splits if split.end <= end])
        counts = chunks.mapPartitions(lambda given: [cast(int, node.ask(order, file_frames(given)))])
        return sum(counts.collect())

    def peak_memory(self) -> int:
        return max(answer["peakMemory"] for answer, _ in self.reports.value.values())

    def _parallelism(self) -> int:
        return self.tasks or self.spark.defaultParallelism

    def _ranges_for(self, size: int) -> int:
        return min(MOST_PARTS, self.ranges or max(self._parallelism(), -(-size // LARGEST_TASK)))

    def _most_ranges(self) -> int:
        return self._ranges_for(sum(self.sizes.values()))

    def _read(self, number: int, files: list[File]) -> Source:
        node, reads = self.node, self.phases[number]["reads"]
        total = self.sizes[number] = sum(file.size for file in files)
        task_bytes = NO_END if number in self.unsplit else self.task_bytes or _task_bytes(total, self._parallelism())

        if reads == "parquet":
            return self._read_parquet(number, files, task_bytes)
        large = [file for file in files if file.size > task_bytes]
        cuts: dict[File, list[Split]] = {}
        tops: dict[str, TableTop] = {}
        if reads == "lines":
            starts = self._ask_heads({"kind": "findText", "phase": number}, large, MEGABYTE // 4)
            cuts = {file: cut(file, cast(int, start), task_bytes) for file, start in starts.items()}
        elif reads == "csv":
            order: Order = {"kind": "findFields", "phase": number}
            whole = read(self.spark, pack([Split(file) for file in files], task_bytes)).mapPartitions(file_frames)
            self.heads[number] = _first_answer(whole, lambda _, given: node.ask(order, given))
            found = self._ask_heads({"kind": "findTops", "phase": number, "heads": self.heads}, large, 2 * MEGABYTE)
            for table in cut_tables(self.spark, node, number, cast("dict[File, FoundTop]", found), task_bytes):
                cuts[table.file], tops[table.file.name] = table.splits(), table.top

        for file, splits in cuts.items():
            self.cut_files[file.name].append((number, splits))
        tasks = pack([split for file in files for split in cuts.get(file, [Split(file)])], task_bytes)
        frames = read(self.spark, tasks).mapPartitions(file_frames)
        if not tops:
            return Source(frames, lambda _: {})
        task_tops = [{file.name: tops[file.name] for file, *_ in splits if file.name in tops} for splits in tasks]
        return Source(frames, lambda task: {"tops": task_tops[task]})

    def _read_parquet(self, number: int, files: list[File], task_bytes: int) -> Source:
        surveys = parquet.survey(files, lambda tails: self._ask({"kind": "surveyTails", "phase": number}, tails))
        if not surveys:
            raise job_error(f"{files[0].name} only sums up other Parquet files. Read those", "SPILLWAY_NO_INPUT")
        stored = list(dict.fromkeys(name for found in surveys.values() for name in found["names"]))
        paths = [file.name for file in surveys]
        order: Order = {"kind": "findTable", "phase": number, "paths": paths, "stored": stored}
        self.heads[number] = self.own_node.ask(order)
        return Source(read(self.spark, parquet.share(surveys, task_bytes)).mapPartitions(file_frames), lambda _: {})

    def _ask_heads(self, order: Order, files: list[File], length: int) -> dict[File, object]:
        """What tasks say of the first bytes of each file. Files that cannot be split are left out."""
        return self._ask(order, [Split(file, 0, length, exact=True) for file in files])

    def _ask(self, order: Order, splits: list[Split]) -> dict[File, object]:
        if not splits:
            return {}
        node = self.node
        share = -(-len(splits) // self._parallelism())
        chunks = read(self.spark, [splits[at : at + share] for at in range(0, len(splits), share)])
        answers = chunks.mapPartitions(lambda given: cast("list[object]", node.ask(order, file_frames(given))))
        return {split.file: answer for split, answer in zip(splits, answers.collect()) if answer is not None}

    def _take(self, number: int) -> Source:
        if "cutRule" in self.phases[number]:
            return self._shuffle(number)
        [before] = self.phases[number]["inputs"]
        held = self.outputs[before].persist(StorageLevel.DISK_ONLY)
        held.count()
        self._check(before)
        firsts = [0, *accumulate(answer["records"] for answer in self._answers(before))]
        return Source(held.map(lambda item: (RECORDS, item)), lambda task: {"firstIndex": firsts[task]})

    def _shuffle(self, number: int) -> Source:
        phase = self.phases[number]
        # Blocks wait on the executors' disks while the bounds are chosen, so no function runs twice.
        sides = [self.outputs[before].persist(StorageLevel.DISK_ONLY) for before in phase["inputs"]]
        ranges = self._most_ranges()
        surveys = [_survey(side, ranges) for side in sides]
        for before in phase["inputs"]:
            self._check(before)

        places = [place for side in surveys for place in shuffle.weighted_places(side, phase["cutRule"] == "anywhere")]
        bounds: list[shuffle.Bound]
        if number in self.unsplit or phase["cutRule"] == "nowhere":
            bounds = []
        elif "bounds" in phase:
            bounds = [(bytes.fromhex(key), 0) for key in phase["bounds"]]
        else:
            bounds = shuffle.choose_bounds(places, self._ranges_for(sum(size for _, size in places)))

        routed = [_route(side, at, shuffle.first_numbers(surveys[at]), bounds) for at, side in enumerate(sides)]
        both = routed[0] if len(routed) == 1 else routed[0].union(routed[1])
        edges = [None, *((key.hex(), block) for key, block in bounds), None]
        return Source(
            both.partitionBy(len(bounds) + 1, lambda target: target).map(lambda pair: (BLOCK, pair[1])),
            lambda task: {"lower": edges[task], "upper": edges[task + 1]},
        )

    def _start(self, number: int, source: Source) -> RDD[bytes]:
        node, reports = self.node, self.reports
        frames, details_of = source
        common: Order = {"kind": "run", "phase": number, "ranges": self._most_ranges(), "heads": list(self.heads)}
        if number == len(self.phases) - 1 and frames.getNumPartitions() > MOST_PARTS:
            raise job_error(f"The job would write over {MOST_PARTS} parts. Raise spark.spillway.taskBytes")

        def order_of(task: int) -> Order:
            return {**common, **details_of(task), "task": task}

        def find_layout(task: int, given: Iterable[Frame]) -> object:
            return node.ask({**order_of(task), "findsLayout": True}, given)

        def run(task: int, given: Iterable[Frame]) -> Iterator[bytes]:
            report = b""
            for tag, payload in node.run(order_of(task), given):
                if tag == REPORT:
                    report = payload
                elif tag == END:
                    reports.add({(number, task): (json.loads(payload), report)})
                else:
                    yield payload

        if self.phases[number].get("needsLayout") and frames.getNumPartitions() > 1:
            common["layout"] = _first_answer(frames, find_layout)
        elif self.phases[number].get("learnsLayout"):
            examples = _first_examples(frames, find_layout)
            common["layout"] = self.own_node.ask({"kind": "learnLayout", "examples": examples, "heads": self.heads})
        return frames.mapPartitionsWithIndex(run)

    def _answers(self, number: int) -> list[PhaseAnswer]:
        return [answer for (phase, _), (answer, _) in sorted(self.reports.value.items()) if phase == number]

    def _report_frames(self, only: int | None = None) -> list[Frame]:
        reports = sorted(self.reports.value.items())
        return [(REPORT, report) for (phase, _), (_, report) in reports if only in (None, phase)]

    def _check(self, number: int) -> None:
        """Call once the phase's tasks are done."""
        answers = self._answers(number)
        if len(answers) > 1 and any(answer["changesContext"] for answer in answers):
            raise ContextChanged(number)
        if any(answer["missesField"] for answer in answers):
            self.own_node.ask({"kind": "checkFields"}, self._report_frames(number))


def _positive(settings: SparkConf, name: str) -> int | None:
    text = settings.get(name, None)
    if text is None:
        return None
    if not (text.isdecimal() and int(text) > 0):
        raise job_error(f"{name} must be a whole number, 1 or more, not '{text}'", "SPILLWAY_BAD_OPTION")
    return int(text)


def _task_bytes(total: int, parallelism: int) -> int:
    """Whole rounds of tasks, so that no core idles through the last one."""
    rounds = max(1, -(-total // (parallelism * LARGEST_TASK)))
    return max(SMALLEST_TASK, -(-total // (parallelism * rounds)))


def _survey(blocks: RDD[bytes], ranges: int) -> list[shuffle.Survey]:
    senders = blocks.getNumPartitions()
    return blocks.mapPartitions(lambda given: [shuffle.survey(given, ranges, senders)]).collect()


def _route(
    blocks: RDD[bytes], side: int, first_numbers: list[int], bounds: list[shuffle.Bound]
) -> RDD[tuple[int, bytes]]:
    return blocks.mapPartitionsWithIndex(lambda task, given: shuffle.route(given, first_numbers[task], side, bounds))


def _answers_in_turn(items: RDD[Frame], ask: Callable[[int, Iterable[Frame]], object]) -> Iterator[object]:
    """Asks the partitions in order, and only a few more than the caller takes."""
    answers = items.mapPartitionsWithIndex(lambda task, given: [ask(task, given)])
    count, start = items.getNumPartitions(), 0
    while start < count:
        end = min(count, 4 * start + 1)
        yield from items.context.runJob(answers, lambda given: given, list(range(start, end)))
        start = end


def _first_answer(items: RDD[Frame], ask: Callable[[int, Iterable[Frame]], object]) -> object:
    return next((answer for answer in _answers_in_turn(items, ask) if answer is not None), None)


def _first_examples(items: RDD[Frame], ask: Callable[[int, Iterable[Frame]], object]) -> list[str]:
    records: list[str] = []
    progress = 0.0
    for answer in cast("Iterator[Examples]", _answers_in_turn(items, ask)):
        records += answer["records"]
        if (progress := progress + answer["progress"]) >= 1:
            break
    return records
