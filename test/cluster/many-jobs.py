"""Runs several prepared jobs in one Spark application, since starting one takes longer than a job does.

Then Spark itself copies some Parquet files in the folder of inputs.
"""

import sys

sys.dont_write_bytecode = True
driver_folder, inputs, *folders = sys.argv[1:]
sys.path.insert(0, driver_folder)

from pyspark.sql import SparkSession

import driver

with driver.start_spark("tests") as spark:
    for folder in folders:
        driver.run_job(spark, folder, driver.read_plan(folder))
    session = SparkSession(spark)
    for name in ["varied", "typed", "none"]:
        session.read.parquet(f"{inputs}/{name}.parquet").write.parquet(f"{inputs}/{name} by Spark")
    varied = session.read.parquet(f"{inputs}/varied.parquet")
    varied.write.partitionBy("text", "id").parquet(f"{inputs}/folders by Spark")
    session.conf.set("spark.sql.parquet.writeLegacyFormat", "true")
    varied.write.parquet(f"{inputs}/varied by old Spark")
