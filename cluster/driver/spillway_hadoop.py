"""Hadoop's paths and file systems, and the types of the Java objects that stand for them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Protocol

from py4j.java_gateway import JVMView
from pyspark import SparkContext

from spillway_task import job_error

SCHEME = re.compile(r"[a-z][a-z0-9+.-]*:/", re.IGNORECASE)


class Uri(Protocol):
    def getScheme(self) -> str: ...
    def getPath(self) -> str: ...
    def toString(self) -> str: ...


class Path(Protocol):
    def getName(self) -> str: ...
    def getParent(self) -> Path: ...
    def getFileSystem(self, configuration: object) -> FileSystem: ...
    def toUri(self) -> Uri: ...
    def toString(self) -> str: ...


class FileStatus(Protocol):
    def getPath(self) -> Path: ...
    def getLen(self) -> int: ...
    def isDirectory(self) -> bool: ...


class OutputStream(Protocol):
    def close(self) -> None: ...


class FileSystem(Protocol):
    def makeQualified(self, path: Path) -> Path: ...
    def exists(self, path: Path) -> bool: ...
    def getFileStatus(self, path: Path) -> FileStatus: ...
    def globStatus(self, pattern: Path) -> Sequence[FileStatus] | None: ...
    def listStatus(self, folder: Path) -> Sequence[FileStatus]: ...
    def mkdirs(self, path: Path) -> bool: ...
    def deleteOnExit(self, path: Path) -> bool: ...
    def create(self, path: Path) -> OutputStream: ...
    def rename(self, old: Path, new: Path) -> bool: ...
    def delete(self, path: Path, recursive: bool) -> bool: ...


def jvm_of(spark: SparkContext) -> JVMView:
    assert spark._jvm is not None
    return spark._jvm


class Hadoop:
    def __init__(self, spark: SparkContext) -> None:
        self._configuration = spark._jsc.hadoopConfiguration()
        self._path_class = jvm_of(spark).org.apache.hadoop.fs.Path
        self._name_encoding: str = jvm_of(spark).System.getProperty("sun.jnu.encoding")
        self._defaults_to_local: bool = self._configuration.get("fs.defaultFS", "file:").startswith("file:")

    def is_local(self, path: str) -> bool:
        return self._defaults_to_local and not SCHEME.match(path)

    def path(self, text: str) -> Path:
        path: Path = self._path_class(text)
        return self.system_of(path).makeQualified(path)

    def local_path(self, absolute: str) -> Path:
        # Java would put question marks in the name, and read or write that file.
        if not absolute.isascii() and self._name_encoding != "UTF-8":
            raise job_error(
                f"Spark cannot spell {absolute} in its locale's encoding, {self._name_encoding}. Set LC_ALL=C.UTF-8",
                "SPILLWAY_NOT_PORTABLE",
            )
        path: Path = self._path_class("file", None, absolute)
        return path

    def child(self, folder: Path, name: str) -> Path:
        path: Path = self._path_class(folder, name)
        return path

    def system_of(self, path: Path) -> FileSystem:
        return path.getFileSystem(self._configuration)
