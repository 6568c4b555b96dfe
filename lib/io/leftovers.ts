// A temporary name says which process holds it, so that a later job can remove what a killed one left.
// A pid means something only on one machine, in one boot and one pid namespace. Files from any other are left alone.
import fs from 'node:fs';
import { join } from 'node:path';
import { removeSpillFolder } from './spill-folder.js';

/** Writing many files into one large folder spends at most this share of the time on listing it. */
const LISTING_SHARE = 1 / 20;

let prefix: string | undefined;
let lastSweep = { folder: '', restUntil: 0 };

/** For an output file; with a hyphen and the ending of `mkdtemp`, for a spill folder. */
export function temporaryName(): string {
  return `${localPrefix()}${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

/** Never rejects: a leftover that cannot be removed is no reason to fail a job. */
export async function reclaimLeftovers(folder: string): Promise<void> {
  const start = Date.now();
  if (lastSweep.folder === folder && start < lastSweep.restUntil) return;
  const sweep = (lastSweep = { folder, restUntil: Infinity });
  const names = await new Promise<string[]>((resolve) => {
    fs.readdir(folder, (error, found) => resolve(error ? [] : found));
  });
  sweep.restUntil = names.length < 1000 ? 0 : start + (Date.now() - start) / LISTING_SHARE;
  for (const name of names.filter(isAbandoned)) {
    const path = join(folder, name);
    if (name.endsWith('.tmp')) await new Promise((resolve) => fs.unlink(path, resolve));
    else removeOwnFolder(path);
  }
}

/** In a shared folder, anyone may have put something else under such a name. */
function removeOwnFolder(path: string): void {
  try {
    const stats = fs.lstatSync(path);
    if (stats.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid)) removeSpillFolder(path);
  } catch {
    // Another process has reclaimed it.
  }
}

function isAbandoned(name: string): boolean {
  const local = localPrefix();
  const match = name.startsWith(local) && /^(\d+)-[a-z\d]*\.tmp(?:-\w{6})?$/.exec(name.slice(local.length));
  if (!match) return false;
  try {
    process.kill(Number(match[1]), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

function localPrefix(): string {
  prefix ??= `.spillway-${digest(pidSpace())}-`;
  return prefix;
}

function pidSpace(): string {
  if (process.platform !== 'linux') return process.getBuiltinModule('node:os').hostname();
  try {
    return fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + fs.readlinkSync('/proc/self/ns/pid');
  } catch {
    // With no way to tell containers apart, share an identity with nobody.
    return String(Math.random());
  }
}

/** 64-bit FNV-1a. Loading node:crypto for this would slow a small job's start. */
function digest(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(36);
}
