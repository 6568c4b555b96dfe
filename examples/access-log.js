// Counts a web server's requests by client, hour and status in one pass on two workers. Keys may be arrays.
//
//   node examples/access-log.js 'logs/*.gz'
import { agg, MapReduceBuilder, readLines } from 'spillway';

const counts = new MapReduceBuilder()
  .input(readLines(process.argv[2] ?? new URL('data/access.txt', import.meta.url)))
  .map(function* (line) {
    const request = /^(?<client>\S+) \S+ \S+ \[[^:]+:(?<hour>\d\d)[^\]]*\] ".*?" (?<status>\d{3}) /.exec(line);
    if (!request) yield [['unreadable', 'lines'], 1];
    else for (const field of ['client', 'hour', 'status']) yield [[field, request.groups[field]], 1];
  })
  .reduce(agg.sum())
  .concurrent(2)
  .execute();

for await (const [[field, value], count] of counts) console.log(`${field} ${value}: ${count}`);
