"""What spark-submit runs. Its argument is a folder with plan.json and the job's bundle; it adds outcome.json."""

from __future__ import annotations

import json
import os
import re
import sys

if sys.version_info < (3, 9):  # noqa: UP036
    sys.exit(f"Spillway needs Python 3.9 or later, not {sys.version.split()[0]}. Name one with PYSPARK_PYTHON")
sys.dont_write_bytecode = True

from py4j.protocol import Py4JJavaError
from pyspark import SparkConf, SparkContext

from spillway_job import Job
from spillway_protocol import Failure, Outcome, Plan
from spillway_task import MARK, JobError

EXECUTOR_MODULES = ["spillway_protocol.py", "spillway_task.py", "spillway_shuffle.py"]


def start_spark(name: str) -> SparkContext:
    # Until it is connected to the JVM, SparkConf does not see what spark-submit was told.
    SparkContext._ensure_initialized()
    settings = SparkConf().setIfMissing("spark.log.level", "WARN")
    if settings.get("spark.app.name", "driver.py") == "driver.py":
        settings.setAppName(f"spillway {name}")
    spark = SparkContext(conf=settings)
    for module in EXECUTOR_MODULES:
        spark.addPyFile(os.path.join(os.path.dirname(os.path.abspath(__file__)), module))
    return spark


def spark_failure(error: Py4JJavaError) -> Failure:
    # A failed save says only "Job aborted", and has the task's failure as its cause.
    exception = error.java_exception
    while "Job aborted due to" not in exception.toString() and exception.getCause() is not None:
        exception = exception.getCause()
    text = exception.toString()
    while MARK not in text and (exception := exception.getCause()) is not None:
        text += "\nCaused by: " + exception.toString()
    marked = re.search(re.escape(MARK) + r"(\{.*\})", text)
    if marked:
        failure: Failure = json.loads(marked.group(1))
        return failure
    cause = re.sub(r"\n\s+(at |\.\.\. \d+ more).*", "", text).split("Driver stacktrace")[0].strip()
    return {"code": "SPILLWAY_CLUSTER_FAILED", "message": f"Spark could not finish the job: {cause}"}


def outcome_of(spark: SparkContext, folder: str, plan: Plan) -> Outcome:
    job = None
    try:
        try:
            job = Job(spark, folder, plan)
            settlement = job.run()
            print(f"The largest task took {job.peak_memory() >> 20} MB of memory", file=sys.stderr)
            return settlement
        except Py4JJavaError as error:
            outcome = spark_failure(error)
            if job and "packed" in outcome:
                job.place(outcome["packed"], outcome.get("split"))
            return outcome
    except JobError as error:
        return error.outcome


def read_plan(folder: str) -> Plan:
    with open(os.path.join(folder, "plan.json"), encoding="utf-8") as file:
        plan: Plan = json.load(file)
    return plan


def run_job(spark: SparkContext, folder: str, plan: Plan) -> bool:
    """Returns whether the job succeeded."""
    outcome = outcome_of(spark, folder, plan)
    with open(os.path.join(folder, "outcome.json"), "w", encoding="utf-8") as file:
        json.dump(outcome, file)
    return "totals" in outcome


def main(folder: str) -> int:
    plan = read_plan(folder)
    with start_spark(plan["name"]) as spark:
        return 0 if run_job(spark, folder, plan) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
