import { mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { dataFolder } from '../inputs/files.js';
import { answerCheck, joinFolder } from './answers.js';
import { createInputs, run } from './program.js';

const RSS_ALLOWANCE_MB = 128;
const BRIEF_RUNS_FACTOR = 11;

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function summarize(samples, field, combine) {
  const numbers = samples.map((sample) => sample[field]).filter((number) => number !== undefined);
  return numbers.length > 0 ? Number(combine(numbers).toPrecision(4)) : undefined;
}

const highest = (numbers) => Math.max(...numbers);

export function createRowInputs(row) {
  for (const subject of [row.ours, row.peer, row.oracle]) if (subject) createInputs(subject);
}

/** Puts an answer's text in its place, and gives the size that it had. */
function decode({ decoder }, file) {
  const { size } = statSync(file);
  run(decoder(file), `${file}.text`);
  renameSync(`${file}.text`, file);
  return size;
}

/** Runs the peer and then our job once for each of `rounds`, which are options of `run`. Throws on a wrong answer. */
async function alternate(row, rounds) {
  createRowInputs(row);
  mkdirSync(dataFolder, { recursive: true });
  const folder = mkdtempSync(join(dataFolder, 'run-'));
  const [ourFile, peerFile, expectedFile] = ['ours', 'peer', 'expected'].map((name) => join(folder, name));
  const samples = { ours: [], peer: [] };
  try {
    if (row.oracle) run(row.oracle, expectedFile);
    let check;
    for (const options of rounds) {
      samples.peer.push(run(row.peer, check || row.oracle ? peerFile : expectedFile, { memory: options.memory }));
      samples.ours.push(run(row.ours, ourFile, options));
      if (row.decoder) {
        if (!check) samples.peer[0].bytes = decode(row, expectedFile);
        samples.ours.at(-1).bytes = decode(row, ourFile);
      }
      for (const file of [expectedFile, ourFile]) joinFolder(file, !row.unordered);
      check ??= await answerCheck(expectedFile, row.answer);
      await check(ourFile);
    }
    return samples;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function checkRow(row) {
  await alternate(row, [{}]);
}

export async function measureRow(row, runs) {
  // Even GNU time's millisecond would show in a brief row, so its memory comes from one more round, which is not timed.
  const timed = row.brief
    ? Array(runs * BRIEF_RUNS_FACTOR).fill({})
    : Array(runs).fill({ memory: true, probe: !row.live });
  const { ours, peer } = await alternate(row, row.brief ? [...timed, { memory: true }] : timed);
  return {
    name: row.name,
    group: row.group,
    title: row.title,
    peer: row.peer.label,
    runs: timed.length,
    seconds: summarize(ours.slice(0, timed.length), 'seconds', median),
    peerSeconds: summarize(peer.slice(0, timed.length), 'seconds', median),
    target: row.target,
    sizeRatio: row.sizeTarget && Number((ours[0].bytes / peer[0].bytes).toPrecision(4)),
    sizeTarget: row.sizeTarget,
    rssMB: summarize(ours, 'rssMB', highest),
    peerRssMB: summarize(peer, 'rssMB', highest),
    rssLimitMB: row.memoryMB + RSS_ALLOWANCE_MB,
    rssTarget: row.rssTarget,
    callerShare: summarize(ours, 'callerShare', median),
    callerTarget: row.callerTarget,
    loopDelayMs: summarize(ours, 'loopDelayMs', highest),
  };
}
