"""The output folder. It is made inside a hidden folder beside its place, and moved there once all has succeeded."""

from __future__ import annotations

import os
import time
import uuid

from pyspark import RDD, SparkContext

from spillway_hadoop import Hadoop
from spillway_java import java_class
from spillway_protocol import OutputPath
from spillway_task import JobError, job_error, lines_of

GZIP = "org.apache.hadoop.io.compress.GzipCodec"
MOST_SECONDS_TO_DIE = 30


class Output:
    def __init__(self, spark: SparkContext, hadoop: Hadoop, target: OutputPath) -> None:
        """Refuses a folder that exists."""
        self.spark, self.hadoop, self.name = spark, hadoop, target["path"]
        self.is_parquet = target["isParquet"]
        if target["isUrl"] or hadoop.is_local(self.name):
            absolute = target["absolute"]
            if os.path.exists(absolute):
                raise self._exists_already()
            self.folder = hadoop.local_path(os.path.realpath(absolute) if os.path.islink(absolute) else absolute)
        else:
            self.folder = hadoop.path(self.name)
        self.system = hadoop.system_of(self.folder)
        self.check_is_free()
        unique = uuid.uuid4().hex
        self.staging = hadoop.child(self.folder.getParent(), f".spillway-{unique}")
        # Spark saves only to a folder that does not exist, and Hadoop removes at exit only one that does.
        self.parts = hadoop.child(self.staging, unique)

    def open(self) -> None:
        if not self.system.mkdirs(self.staging):
            raise job_error(f"Cannot write {self.name}: no folder can be made beside it", "SPILLWAY_WRITE_FAILED")
        self.system.deleteOnExit(self.staging)

    def check_is_free(self) -> None:
        if self.system.exists(self.folder):
            raise self._exists_already()

    def save(self, texts: RDD[bytes]) -> None:
        if self.is_parquet:
            self._save_parquet(texts)
            return
        codec = GZIP if self.name.lower().endswith(".gz") else None
        texts.mapPartitions(lines_of).saveAsTextFile(self.parts.toString(), codec)

    def _save_parquet(self, chunks: RDD[bytes]) -> None:
        system, child = self.system, self.hadoop.child
        attempts = child(self.parts, "_temporary")
        writer = java_class(self.spark, "PartWriter").newInstance()
        writer.configure(self.spark._jsc.hadoopConfiguration(), attempts.toUri())
        raw = chunks.map(lambda chunk: chunk)
        # As saveAsTextFile does, so that Java gets the bytes unpickled.
        setattr(raw, "_bypass_serializer", True)  # noqa: B010
        for number, name in enumerate(raw._jrdd.mapPartitions(writer).collect()):
            if not system.rename(child(attempts, name), child(self.parts, f"part-{number:05}.parquet")):
                raise job_error(f"Cannot rename a part of {self.name}", "SPILLWAY_WRITE_FAILED")
        system.delete(attempts, True)
        system.create(child(self.parts, "_SUCCESS")).close()

    def publish(self) -> None:
        system, child = self.system, self.hadoop.child
        # An object store renames a folder file by file, so the mark must follow the parts.
        is_marked = system.delete(child(self.parts, "_SUCCESS"), False)
        self.check_is_free()
        if not system.rename(self.parts, self.folder):
            raise job_error(f"Cannot rename {self.parts.toString()} to {self.name}", "SPILLWAY_WRITE_FAILED")
        # If another job has made the folder since the check, Hadoop has moved ours into it.
        if system.delete(child(self.folder, self.parts.getName()), True):
            raise self._exists_already()
        try:
            if is_marked:
                system.create(child(self.folder, "_SUCCESS")).close()
        except BaseException:
            system.delete(self.folder, True)
            raise

    def close(self) -> None:
        """Removes whatever has not been published."""
        # Spark reports a failure before its other tasks have died, and one that is starting makes the folder anew.
        deadline = time.monotonic() + MOST_SECONDS_TO_DIE
        while self.system.exists(self.parts) and _has_running_tasks(self.spark) and time.monotonic() < deadline:
            time.sleep(0.1)
        self.system.delete(self.staging, True)

    def _exists_already(self) -> JobError:
        message = f"The output {self.name} exists already. Remove it, or name a new folder"
        return job_error(message, "SPILLWAY_WRITE_FAILED")


def _has_running_tasks(spark: SparkContext) -> bool:
    """Asks the scheduler, because the status tracker lags behind it."""
    scheduler = spark._jsc.sc().taskScheduler()
    if scheduler is None:
        return False
    counts = scheduler.runningTasksByExecutors().valuesIterator()
    while counts.hasNext():
        if counts.next() > 0:
            return True
    return False
