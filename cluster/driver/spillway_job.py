"""Turns a job's phases into RDDs, and runs them. Functions that go to executors must not mention `self`."""

import json
import os
import shutil
from collections import defaultdict
from itertools import accumulate

from pyspark import StorageLevel

import spillway_shuffle as shuffle
from spillway_files import Files, Split, cut, pack
from spillway_task import BLOCK, END, RECORDS, REPORT, ByTask, Node, file_frames, job_error, lines_of

MEGABYTE = 1 << 20
# Below this, starting Node is most of a task.
SMALLEST_TASK = 4 * MEGABYTE
LARGEST_TASK = 128 * MEGABYTE
# Spark gives parts five digits, and more would not sort by name.
MOST_PARTS = 100_000
GZIP = "org.apache.hadoop.io.compress.GzipCodec"


class Job:
    def __init__(self, spark, folder, plan):
        self.spark, self.phases = spark, plan["phases"]
        settings = spark.getConf()
        self.tasks = plan.get("tasks")
        self.task_bytes = _positive(settings, "spark.spillway.taskBytes")
        self.ranges = _positive(settings, "spark.spillway.partitions")
        self.reports = spark.accumulator({}, ByTask())
        # The bytes that each reader reads, and the RDD of each phase.
        self.sizes, self.outputs = [], []
        # By a file's name, its splits: a list for each reader that has cut it.
        self.cut_files = defaultdict(list)

        envelope = {"job": plan["job"], "names": [phase["name"] for phase in self.phases]}
        if "memory" in plan:
            envelope["memory"] = plan["memory"]
        bundle = os.path.join(folder, "bundle")
        archive = shutil.make_archive(os.path.join(folder, os.path.basename(folder)), "zip", bundle)
        spark.addArchive(archive)
        is_here = spark.master.startswith("local")
        command = settings.get("spark.spillway.node", plan["node"] if is_here else "node")
        self.node = Node(command, envelope, archive=os.path.basename(archive), cwd=os.getcwd() if is_here else None)
        self.own_node = Node(plan["node"], envelope, folder=bundle, cwd=os.getcwd())
        self.files = Files(spark, self.own_node)

    def run(self):
        """Returns the job's totals and warnings. If it fails, it leaves no output folder."""
        path = self.phases[-1]["path"]
        system, output = self.files.locate(path)
        refusal = job_error(f"The output {path} exists already. Remove it, or name a new folder", "SPILLWAY_WRITE_FAILED")
        if system.exists(output):
            raise refusal
        found = [self.files.find(phase["paths"]) if "paths" in phase else None for phase in self.phases]
        for number, phase in enumerate(self.phases):
            source = self._read(number, found[number]) if found[number] else self._take(phase)
            self.outputs.append(self._start(number, *source))
        if system.exists(output):
            raise refusal
        try:
            texts = self.outputs[-1].mapPartitions(lines_of)
            texts.saveAsTextFile(output.toString(), GZIP if path.lower().endswith(".gz") else None)
            self._check_fields(len(self.phases) - 1)
            return self.own_node.ask({"kind": "settle"}, self._report_frames())
        except BaseException as error:
            if "FileAlreadyExistsException" in str(error):
                raise refusal from None
            system.delete(output, True)
            raise

    def place(self, packed, split):
        """Raises a task's error with its place in the whole job."""
        order = {"kind": "settle", "failure": packed}
        if split and not split["first"]:
            order["linesBefore"] = self._count_lines(split["file"], split["start"])
        self.own_node.ask(order, self._report_frames())

    def _count_lines(self, name, end):
        """The tasks that read these lines were stopped with the job, so they are counted anew."""
        node = self.node
        splits = next(splits for splits in self.cut_files[name] if any(split.end == end for split in splits))
        chunks = self.files.read([[split] for split in splits if split.end <= end])
        return chunks.mapPartitions(lambda given: [node.ask({"kind": "countLines"}, file_frames(given))]).sum()

    def peak_memory(self):
        return max(answer["peakMemory"] for answer, _ in self.reports.value.values())

    def _parallelism(self):
        return self.tasks or self.spark.defaultParallelism

    def _most_ranges(self):
        by_size = -(-sum(self.sizes) // LARGEST_TASK)
        return min(MOST_PARTS, self.ranges or max(self._parallelism(), by_size))

    # A source is an RDD, a function that makes frames of its items, and one that gives each task's part of its order.

    def _read(self, number, files):
        node, reads = self.node, self.phases[number]["reads"]
        total = sum(file.size for file in files)
        self.sizes.append(total)
        task_bytes = self.task_bytes or _task_bytes(total, self._parallelism())

        large = [file for file in files if reads == "lines" and file.size > task_bytes]
        text_starts = {}
        if large:
            share = -(-len(large) // self._parallelism())
            heads = [[Split(file, 0, MEGABYTE // 4) for file in large[at : at + share]] for at in range(0, len(large), share)]
            order = {"kind": "findText", "phase": number}
            starts = self.files.read(heads).mapPartitions(lambda chunks: node.ask(order, file_frames(chunks)))
            text_starts = dict(zip(large, starts.collect()))
        cuts = [cut(file, text_starts.get(file), task_bytes) for file in files]
        for file, splits in zip(files, cuts):
            self.cut_files[file.name].append(splits)
        tasks = pack([split for splits in cuts for split in splits], task_bytes)
        chunks = self.files.read(tasks)

        common = {}
        if reads == "csv" and len(tasks) > 1:
            asked = {"kind": "findFields", "phase": number}
            common["csvFields"] = _first_answer(chunks, lambda _, items: node.ask(asked, file_frames(items)))
        return chunks, file_frames, lambda _: common

    def _take(self, phase):
        if "cutRule" in phase:
            return self._shuffle(phase)
        [before] = phase["inputs"]
        held = self.outputs[before].persist(StorageLevel.DISK_ONLY)
        held.count()
        self._check_fields(before)
        firsts = [0, *accumulate(answer["records"] for answer in self._answers(before))]
        return held, lambda items: ((RECORDS, item) for item in items), lambda task: {"firstIndex": firsts[task]}

    def _shuffle(self, phase):
        # Blocks wait on the executors' disks while the bounds are chosen, so no function runs twice.
        sides = [self.outputs[before].persist(StorageLevel.DISK_ONLY) for before in phase["inputs"]]
        ranges = self._most_ranges()
        surveys = [_survey(side, ranges) for side in sides]
        for before in phase["inputs"]:
            self._check_fields(before)

        places = [place for side in surveys for place in shuffle.weighted_places(side, phase["cutRule"] == "anywhere")]
        if "bounds" in phase:
            bounds = [(bytes.fromhex(key), 0) for key in phase["bounds"]]
        elif phase["cutRule"] == "nowhere":
            bounds = []
        else:
            by_size = -(-sum(size for _, size in places) // LARGEST_TASK)
            bounds = shuffle.choose_bounds(places, min(MOST_PARTS, self.ranges or max(self._parallelism(), by_size)))

        routed = [_route(side, at, shuffle.first_numbers(surveys[at]), bounds) for at, side in enumerate(sides)]
        both = routed[0] if len(routed) == 1 else routed[0].union(routed[1])
        edges = [None, *([key.hex(), number] for key, number in bounds), None]
        return (
            both.partitionBy(len(bounds) + 1, lambda target: target),
            lambda items: ((BLOCK, block) for _, block in items),
            lambda task: {"lower": edges[task], "upper": edges[task + 1]},
        )

    def _start(self, number, items, frames_of, details_of):
        node, reports = self.node, self.reports
        common = {"kind": "run", "phase": number, "ranges": self._most_ranges()}
        if number == len(self.phases) - 1 and items.getNumPartitions() > MOST_PARTS:
            raise job_error(f"The job would write over {MOST_PARTS} parts. Raise spark.spillway.taskBytes")

        def order_of(task):
            return {**common, "task": task, **details_of(task)}

        def find_layout(task, given):
            return node.ask({**order_of(task), "findsLayout": True}, frames_of(given))

        def run(task, given):
            report = None
            for tag, payload in node.run(order_of(task), frames_of(given)):
                if tag == REPORT:
                    report = payload
                elif tag == END:
                    reports.add({(number, task): (json.loads(payload), report)})
                else:
                    yield payload

        if self.phases[number].get("needsLayout") and items.getNumPartitions() > 1:
            common["layout"] = _first_answer(items, find_layout)
        return items.mapPartitionsWithIndex(run)

    def _answers(self, number):
        return [answer for (phase, _), (answer, _) in sorted(self.reports.value.items()) if phase == number]

    def _report_frames(self, only=None):
        return [(REPORT, report) for (phase, _), (_, report) in sorted(self.reports.value.items()) if only in (None, phase)]

    def _check_fields(self, number):
        if any(answer["missesField"] for answer in self._answers(number)):
            self.own_node.ask({"kind": "checkFields"}, self._report_frames(number))


def _positive(settings, name):
    text = settings.get(name, None)
    if text is not None and not (text.isdecimal() and int(text) > 0):
        raise job_error(f"{name} must be a whole number, 1 or more, not '{text}'", "SPILLWAY_BAD_OPTION")
    return text and int(text)


def _task_bytes(total, parallelism):
    """Whole rounds of tasks, so that no core idles through the last one."""
    rounds = max(1, -(-total // (parallelism * LARGEST_TASK)))
    return max(SMALLEST_TASK, -(-total // (parallelism * rounds)))


def _survey(blocks, ranges):
    senders = blocks.getNumPartitions()
    return blocks.mapPartitions(lambda given: [shuffle.survey(given, ranges, senders)]).collect()


def _route(blocks, side, first_numbers, bounds):
    return blocks.mapPartitionsWithIndex(lambda task, given: shuffle.route(given, first_numbers[task], side, bounds))


def _first_answer(items, ask):
    """Asks as few partitions as it takes, in order, until one has an answer."""
    answers = items.mapPartitionsWithIndex(lambda task, given: [ask(task, given)])
    count, start = items.getNumPartitions(), 0
    while start < count:
        end = min(count, 4 * start + 1)
        for answer in items.context.runJob(answers, lambda given: given, list(range(start, end))):
            if answer is not None:
                return answer
        start = end
    return None
