"""Drives one Node task, on an executor or on the driver. It moves frames, and never looks at a record."""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
import signal
import struct
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO

from pyspark import SparkFiles
from pyspark.accumulators import AccumulatorParam

from spillway_protocol import DATA, END, FAILURE, ORDER, SPLIT, Failure, Frame, Order, PhaseAnswer

HEADER = struct.Struct("<cI")
PIPE_BYTES = 1 << 20
# An executor's exception reaches the driver only as text. This marks the part of it that is data.
MARK = "spillway-outcome:"

# By phase and task: the answer and the report.
Reports = dict[tuple[int, int], tuple[PhaseAnswer, bytes]]


class JobError(Exception):
    def __init__(self, text: str, outcome: Failure) -> None:
        super().__init__(text, outcome)
        self.text, self.outcome = text, outcome

    def __str__(self) -> str:
        return f"{self.text}\n{MARK}{json.dumps(self.outcome)}"


def job_error(message: str, code: str = "SPILLWAY_CLUSTER_FAILED") -> JobError:
    return JobError(message, {"code": code, "message": message})


class ByTask(AccumulatorParam[Reports]):
    """A task that runs again replaces its entry."""

    def zero(self, value: Reports) -> Reports:
        return {}

    def addInPlace(self, entries: Reports, more: Reports) -> Reports:
        entries.update(more)
        return entries


@dataclass
class Node:
    """How to start a task. Without `folder` and `cwd`, it uses the files that Spark has brought to the executor."""

    command: str
    envelope: Order
    archive: str = ""
    folder: str | None = None
    cwd: str | None = None
    # Changes to the executor's environment. None unsets a variable.
    environment: dict[str, str | None] = field(default_factory=dict)

    def ask(self, order: Order, frames: Iterable[Frame] = ()) -> object:
        """The answer of a task whose other output is not needed."""
        return json.loads(next(payload for tag, payload in self.run(order, frames) if tag == END))

    def run(self, order: Order, frames: Iterable[Frame]) -> Iterator[Frame]:
        """Yields the task's frames. The end frame comes only if the task has succeeded."""
        order = {**self.envelope, **order}
        if spark_folder := os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0]:
            order["tmpDir"] = spark_folder
        child, output = self._start()
        upstream_errors: list[BaseException] = []
        feeder = threading.Thread(target=_feed, args=(child, order, frames, upstream_errors), daemon=True)
        feeder.start()
        try:
            last = None
            for frame in _frames(output):
                if frame[0] in (END, FAILURE):
                    last = frame
                    break
                yield frame
            child.wait()
        finally:
            child.kill()
            child.wait()
            output.close()
            # PySpark reads from the same socket as the feeder once this returns.
            feeder.join()
        if upstream_errors:
            raise upstream_errors[0]
        if last is None:
            raise job_error(_describe_death(child.returncode))
        if last[0] == FAILURE:
            failure = json.loads(last[1])
            raise JobError(failure.pop("text"), failure)
        yield last

    def _start(self) -> tuple[subprocess.Popen[bytes], IO[bytes]]:
        script = os.path.abspath(os.path.join(self.folder or SparkFiles.get(self.archive), "task.js"))
        environment = {**os.environ, **self.environment}
        reading, writing = os.pipe()
        try:
            child = subprocess.Popen(
                [self.command, script, str(writing)],
                stdin=subprocess.PIPE,
                stdout=sys.stderr.fileno(),
                pass_fds=[writing],
                cwd=self.cwd or SparkFiles.getRootDirectory(),
                env={name: value for name, value in environment.items() if value is not None},
            )
        except OSError as error:
            os.close(reading)
            raise job_error(
                f"An executor cannot start Node as '{self.command}' ({error.strerror}). Install Node 20.19, 22.12 or "
                "later on every executor, or name it with --conf spark.spillway.node=PATH"
            ) from None
        finally:
            os.close(writing)
        assert child.stdin is not None
        # Larger pipes save most switches between the two processes. Only Linux has them, and Python from 3.10.
        if set_size := getattr(fcntl, "F_SETPIPE_SZ", None):
            for pipe in (reading, child.stdin.fileno()):
                with contextlib.suppress(OSError):
                    fcntl.fcntl(pipe, set_size, PIPE_BYTES)
        return child, open(reading, "rb")


def _feed(
    child: subprocess.Popen[bytes], order: Order, frames: Iterable[Frame], upstream_errors: list[BaseException]
) -> None:
    pipe = child.stdin
    assert pipe is not None

    def send(tag: bytes, payload: bytes) -> bool:
        try:
            pipe.write(HEADER.pack(tag, len(payload)))
            pipe.write(payload)
            return True
        except BrokenPipeError:
            return False  # The task has its answer, or will say why it has none.

    try:
        if send(ORDER, json.dumps(order).encode()) and all(send(*frame) for frame in frames):
            send(END, b"")
    except BaseException as error:
        upstream_errors.append(error)
        child.kill()
    finally:
        with contextlib.suppress(BrokenPipeError):
            pipe.close()


def _frames(output: IO[bytes]) -> Iterator[Frame]:
    while len(header := output.read(HEADER.size)) == HEADER.size:
        tag, length = HEADER.unpack(header)
        payload = output.read(length)
        if len(payload) < length:
            return
        yield tag, payload


def _describe_death(status: int) -> str:
    if status >= 0:
        return (
            f"A task's Node process exited with status {status} before it had finished. Does the job call process.exit?"
        )
    return (
        f"A task's Node process was ended by {signal.Signals(-status).name}. If memory ran out, lower --memory or "
        "raise spark.executor.memoryOverhead"
    )


def file_frames(chunks: Iterable[bytes]) -> Iterator[Frame]:
    """Frames for what SplitReader gives."""
    starts_split = True
    for chunk in chunks:
        yield (SPLIT if starts_split else DATA), chunk
        starts_split = len(chunk) == 0


def lines_of(texts: Iterable[bytes]) -> Iterator[bytes]:
    """Spark ends each item that it saves with a line feed, so each is many lines without their last one."""
    held: list[bytes] = []
    for text in texts:
        lines, line_feed, rest = text.rpartition(b"\n")
        if line_feed:
            yield b"".join([*held, lines])
            held = []
        held.append(rest)
    if any(held):
        yield b"".join(held)
