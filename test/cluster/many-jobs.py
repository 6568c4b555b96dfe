"""Runs several prepared jobs in one Spark application, since starting one takes longer than a job does."""

import sys

sys.dont_write_bytecode = True
driver_folder, *folders = sys.argv[1:]
sys.path.insert(0, driver_folder)

import driver

with driver.start_spark("tests") as spark:
    for folder in folders:
        driver.run_job(spark, folder, driver.read_plan(folder))
