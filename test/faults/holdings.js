import fs from 'node:fs';
import { Account } from '../../build/lib/memory/ledger.js';
import { leasedThreads } from '../../build/lib/workers/pool.js';

export const NOTHING = { files: [], descriptors: [], reservedBytes: 0, threads: 0 };

export const closed = (...streams) =>
  Promise.all(streams.map((stream) => stream.closed || new Promise((resolve) => stream.once('close', resolve))));

/** What the process has open under `folder`, unlinked files included. Only Linux can tell. */
export function descriptorsUnder(folder) {
  if (process.platform !== 'linux') return [];
  const targets = fs.readdirSync('/proc/self/fd').map((fd) => {
    try {
      return fs.readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return '';
    }
  });
  return targets.filter((target) => target.startsWith(fs.realpathSync(folder)));
}

/** All that jobs hold now, in the shape of `NOTHING`. */
export function holdings(folder) {
  return {
    files: fs.readdirSync(folder, { recursive: true }).filter((name) => name.includes('.spillway-')),
    descriptors: descriptorsUnder(folder),
    reservedBytes: Account.outstanding(),
    threads: leasedThreads(),
  };
}
