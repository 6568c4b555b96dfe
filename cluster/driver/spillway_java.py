"""Compiles the Java classes beside this file, and sends them to the executors."""

from __future__ import annotations

import functools
import os
import zipfile

from py4j.java_gateway import JavaObject
from pyspark import SparkContext

from spillway_hadoop import jvm_of


@functools.cache
def java_class(spark: SparkContext, name: str) -> JavaObject:
    """Once for an application, because Py4J takes two classes of one name for the same."""
    compiler = jvm_of(spark).org.codehaus.janino.SimpleCompiler()
    with open(os.path.join(os.path.dirname(__file__), f"{name}.java"), encoding="utf-8") as source:
        compiler.cook(source.read())
    jar = os.path.join(spark._temp_dir, f"spillway-{name}.jar")
    with zipfile.ZipFile(jar, "w") as archive:
        for member, code in compiler.getBytecodes().items():
            archive.writestr(member.replace(".", "/") + ".class", bytes(code))
    spark._jsc.addJar(jvm_of(spark).java.io.File(jar).toURI().toString())
    return compiler.getClassLoader().loadClass(f"spillway.{name}")
