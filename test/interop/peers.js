// Pinned pyarrow and DuckDB in a virtual environment, kept in the user's cache folder.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const home = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'spillway', 'parquet-peers');
const python = join(home, 'bin', 'python');

/** Does nothing if they are there already. */
export function installPeers() {
  const [wanted, installed] = [join(import.meta.dirname, 'requirements.txt'), join(home, 'installed.txt')];
  if (fs.existsSync(installed) && fs.readFileSync(installed).equals(fs.readFileSync(wanted))) return;
  execFileSync('python3', ['-m', 'venv', '--clear', home]);
  execFileSync(python, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', wanted]);
  fs.copyFileSync(wanted, installed);
}

export function runPeer(...words) {
  const script = join(import.meta.dirname, 'peers.py');
  return execFileSync(python, [script, ...words], { encoding: 'utf8', maxBuffer: Infinity });
}

const MAKERS = {
  number: Number,
  bigint: BigInt,
  date: (time) => new Date(time),
  bytes: (hex) => Buffer.from(hex, 'hex'),
  map: (entries) => new Map(entries.map(valueOf)),
  object: (entries) => Object.fromEntries(entries.map(valueOf)),
};

function valueOf(tagged) {
  if (typeof tagged !== 'object' || tagged === null) return tagged;
  if (Array.isArray(tagged)) return tagged.map(valueOf);
  const [[tag, content]] = Object.entries(tagged);
  return MAKERS[tag](content);
}

/** For each path, the records that `peer` reads, or its error's message. */
export function readWith(peer, paths) {
  return runPeer(peer, ...paths)
    .trimEnd()
    .split('\n')
    .map((line) => {
      const { error, names, columns } = JSON.parse(line);
      const recordAt = (_, row) => Object.fromEntries(names.map((name, at) => [name, valueOf(columns[at][row])]));
      return error ?? columns[0].map(recordAt);
    });
}
