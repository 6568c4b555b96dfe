// What it costs to write a job with closures and libraries, as people do.
import { OUTPUT, program } from '../harness/program.js';

export function closureRows({ table }) {
  const logs = table('logs', 15e5, 'jsonl');
  const owners = (label, way) => program(label, 'jobs/owners.js', [way, logs, OUTPUT]);
  return [
    {
      name: 'closure-context',
      title: 'A constant and a lookup table, in closures',
      ours: owners('Spillway', 'closure'),
      peer: owners('the same with context', 'context'),
      target: 1.05,
    },
    {
      name: 'sessions',
      title: 'Sessions of each user, with zod and date-fns',
      ours: program('Spillway', 'jobs/sessions.js', [logs, OUTPUT]),
      peer: program('readline and a Map', 'peers/readline-sessions.js', [logs, OUTPUT]),
      target: 0.75,
    },
  ];
}
