// MergeCursor (lib/shuffle/merge-cursor.ts) for runs whose current blocks lie in the arena.
//
// From address 0 there is a head for each run. The loser tree follows, as heads' addresses, with the winner first.
import { HEAD, HEAD_BLOCK_END, HEAD_WORD, SEQUENCE } from '../../lib/wasm/layout';
import { copyBytes } from '../bytes';
import { compareKeys, endOf, wordOf } from './entry';

function loadWord(head: usize, sharedPrefix: usize): u64 {
  const entry = <usize>load<u32>(head);
  const word = entry == 0 ? <u64>-1 : wordOf(entry, sharedPrefix);
  store<u64>(head, word, HEAD_WORD);
  return word;
}

function winsTie(aHead: usize, bHead: usize): bool {
  const a = <usize>load<u32>(aHead);
  const b = <usize>load<u32>(bHead);
  if (a == 0 || b == 0) return a != 0;
  const order = compareKeys(a, b);
  if (order != 0) return order < 0;
  const aSequence = load<u32>(a, SEQUENCE);
  const bSequence = load<u32>(b, SEQUENCE);
  return aSequence == bSequence ? aHead < bHead : aSequence < bSequence;
}

/** Fills the tree under `node`, and returns the winner there. */
function play(node: usize, runs: usize, sharedPrefix: usize): usize {
  if (node >= runs) return (node - runs) * HEAD;
  const a = play(node * 2, runs, sharedPrefix);
  const b = play(node * 2 + 1, runs, sharedPrefix);
  const aWord = loadWord(a, sharedPrefix);
  const bWord = loadWord(b, sharedPrefix);
  const aWins = aWord < bWord || (aWord == bWord && winsTie(a, b));
  store<u32>(runs * HEAD + node * 4, <u32>(aWins ? b : a));
  return aWins ? a : b;
}

export function startMerge(runs: usize, sharedPrefix: usize): void {
  store<u32>(runs * HEAD, <u32>play(1, runs, sharedPrefix));
}

/**
 * Copies entries to `out` in order, and returns where they end. It stops when `full` is reached, when all runs have
 * ended, and when the winner has used up its block.
 */
export function mergeEntries(runs: usize, sharedPrefix: usize, out: usize, full: usize): usize {
  const tree = runs * HEAD;
  let winner = <usize>load<u32>(tree);
  while (out < full) {
    let word = loadWord(winner, sharedPrefix);
    for (let node = (winner / HEAD + runs) >> 1; node > 0; node >>= 1) {
      const rival = <usize>load<u32>(tree + node * 4);
      const rivalWord = load<u64>(rival, HEAD_WORD);
      let loses = rivalWord < word;
      if (rivalWord == word) loses = winsTie(rival, winner);
      // Without a branch, since the outcome cannot be predicted.
      const swap = (winner ^ rival) & (0 - <usize>loses);
      store<u32>(tree + node * 4, <u32>(rival ^ swap));
      winner ^= swap;
      word ^= (word ^ rivalWord) & (0 - <u64>loses);
    }
    const entry = <usize>load<u32>(winner);
    if (entry == 0) break;
    const end = endOf(entry);
    copyBytes(out, entry, end - entry);
    out += end - entry;
    store<u32>(winner, <u32>end);
    if (end == load<u32>(winner, HEAD_BLOCK_END)) break;
  }
  store<u32>(tree, <u32>winner);
  return out;
}
