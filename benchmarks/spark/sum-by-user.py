import json
import sys
from operator import add

from pyspark import SparkContext

source, output = sys.argv[1:]
with SparkContext() as spark:
    pairs = spark.textFile(source).map(json.loads).map(lambda event: (event["user"], event["amount"]))
    pairs.reduceByKey(add).map(json.dumps).saveAsTextFile(output)
