"""Shares the row groups of Parquet files among tasks."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

from spillway_listing import File
from spillway_protocol import Survey
from spillway_splits import Split, pack

USUAL_FOOTER_BYTES = 64 * 1024


def survey(files: list[File], ask: Callable[[list[Split]], dict[File, object]]) -> dict[File, Survey]:
    """`ask` has tasks look at the files' tails."""
    surveys = cast("dict[File, Survey]", ask([_tail(file, USUAL_FOOTER_BYTES) for file in files]))
    longer = [_tail(file, found["length"]) for file, found in surveys.items() if "groups" not in found]
    return {**surveys, **cast("dict[File, Survey]", ask(longer))}


def share(surveys: dict[File, Survey], task_bytes: int) -> list[list[Split]]:
    """A task gets a file's footer before the first of its row groups. There is one even if there are no rows."""
    groups = [Split(file, start, end, exact=True) for file, found in surveys.items() for start, end in found["groups"]]
    tasks = []
    for splits in pack(groups, task_bytes):
        task: list[Split] = []
        for split in splits:
            if not task or task[-1].file != split.file:
                task.append(_tail(split.file, surveys[split.file]["length"]))
            task.append(split)
        tasks.append(task)
    return tasks or [[_tail(file, found["length"])] for file, found in surveys.items()][:1]


def _tail(file: File, length: int) -> Split:
    return Split(file, max(0, file.size - length), file.size, exact=True)
