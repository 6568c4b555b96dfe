"""Cuts large CSV files between rows. cluster/tables.ts has the tasks' half of each pass."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import cast

from pyspark import SparkContext

from spillway_listing import File
from spillway_protocol import FoundTop, LinesSurvey, TablePass, TableTop
from spillway_splits import Split, cut, read
from spillway_task import Node, file_frames

# A reader waits for evidence through 4 MB of rows, and counts a CRLF among them as one byte.
WAITING_BYTES = 8 << 20
# Where a survey's lines may start.
AT_ROW, IN_QUOTES, AFTER_ESCAPE = range(3)


@dataclass
class Table:
    file: File
    text_start: int
    top: TableTop
    # Where each split's rows start, and where the last one's end.
    edges: list[int] = field(default_factory=list)

    @property
    def rows_start(self) -> int:
        return self.text_start + self.top["storedLength"]

    def rows(self) -> list[Split]:
        return [Split(self.file, start, end, False, True) for start, end in zip(self.edges, self.edges[1:])]

    def splits(self) -> list[Split]:
        """The first has the top too."""
        first, *others = self.rows()
        return [first._replace(start=self.text_start, first=True), *others]


def cut_tables(spark: SparkContext, node: Node, phase: int, tops: dict[File, FoundTop], task_bytes: int) -> list[Table]:
    tables = [Table(file, found["textStart"], found["top"]) for file, found in tops.items()]

    def ask(kind: TablePass, tasks_of: Callable[[Table], list[list[Split]]]) -> list[list[object]]:
        """One pass over all the tables. Gives each table's answers, one for each of its tasks."""
        shares = [tasks_of(table) for table in tables]
        tasks = [task for share in shares for task in share]
        task_tops = [table.top for table, share in zip(tables, shares) for _ in share]
        if not tasks:
            return [[] for _ in tables]
        answers = read(spark, tasks).mapPartitionsWithIndex(
            lambda task, given: [node.ask({"kind": kind, "phase": phase, "top": task_tops[task]}, file_frames(given))]
        )
        given = iter(answers.collect())
        return [list(islice(given, len(share))) for share in shares]

    surveys = ask("surveyLines", lambda table: [[part] for part in cut(table.file, table.rows_start, task_bytes)])
    for table, survey in zip(tables, surveys):
        table.edges = _edges(table, cast("list[LinesSurvey]", survey))

    evidence = ask("findEvidence", lambda table: [[rows] for rows in table.rows() if table.top["openCells"]])
    telling = {table.file: _telling(table, cast("list[list[int]]", cells)) for table, cells in zip(tables, evidence)}
    learned = ask("learnConventions", lambda table: [telling[table.file]] if telling[table.file] else [])
    for table, answers in zip(tables, learned):
        if answers:
            [table.top] = cast("list[TableTop]", answers)
    return tables


def _edges(table: Table, surveys: list[LinesSurvey]) -> list[int]:
    """Each survey says whether the next one's lines start inside a cell, and so which of its answers holds."""
    edges = [table.rows_start]
    position, case = table.rows_start, AT_ROW
    # The last split must have the last row, to warn of a row of totals.
    last = max((at for at, survey in enumerate(surveys) if not survey["isBlank"]), default=0)
    for survey in surveys[:last]:
        position += survey["length"]
        rest = survey["rests"][case]
        if rest is None:
            break  # The job will fail at this row.
        if rest < survey["length"]:
            edges.append(position - rest)
        case = AT_ROW if rest == 0 else IN_QUOTES if survey["endsInQuotes"][case] else AFTER_ESCAPE
    return [*edges, table.file.size]


def _telling(table: Table, evidence: list[list[int]]) -> list[Split]:
    """The splits that hold a cell's first evidence, and those that a reader would wait through after them."""
    chosen: list[Split] = []
    seen: set[int] = set()
    reach = 0
    for rows, cells in zip(table.rows(), evidence):
        if not seen.issuperset(cells):
            seen.update(cells)
            reach = rows.end + WAITING_BYTES
        if rows.start < reach:
            chosen.append(rows)
    return chosen
