// Feeds one emitter job's results to another: count the words, then list the words of each count. The same functions
// run in memory with the class, and with workers and spill as stages.
import { pipeline } from 'node:stream/promises';
import { drain, MapReduce, mapReduce } from 'spillway';

const lines = ['to be or not to be', 'to do'];

function splitWords(line, _index, mr) {
  for (const word of line.split(' ')) mr.emitIntermediate(1, word);
}
const countWord = (ones, word, mr) => mr.emit(ones.length, word);
const byCount = (count, word, mr) => mr.emitIntermediate(word, count);
const listWords = (words, count, mr) => mr.emit(words.join(' '), count);
const print = ([count, words]) => console.log(`  ${count}: ${words}`);

console.log('The class, in first-seen order');
const counts = new MapReduce(lines, splitWords, countWord);
for (const result of new MapReduce(counts, byCount, listWords)) print(result);

console.log('The stage, in key order');
await pipeline(lines, mapReduce(splitWords, countWord), mapReduce(byCount, listWords, { pairs: true }), drain(print));
