// Splits numbers into two buckets, in the emitter style. The class is synchronous and works in memory.
import { MapReduce } from 'spillway';

const split = new MapReduce(
  [7, 10, 3, 7, 8, 1],
  (number, _index, mr) => mr.emitIntermediate(number, number % 2 === 0 ? 'even' : 'odd'),
  (numbers, parity, mr) => mr.emit([...new Set(numbers)], parity),
);

for (const [parity, numbers] of split) console.log(`${parity}: ${numbers.join(' ')}`);
