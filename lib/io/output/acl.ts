// Node can neither read nor copy an access control list. `ls` can at least tell that there is one.
import { dirname } from 'node:path';

/** A `+` after the mode, or on macOS the list's first entry. */
const MARK = /^(?:\S{10}\+| 0: )/m;
const FILES_AT_ONCE = 100;

/** One `ls` runs at a time, for many files: a partition may replace more files than there are descriptors to spare. */
const waiting: { file: string; answer: (mayHave: boolean) => void }[] = [];

/**
 * Whether a new file beside `file` may differ from it in access, whatever its mode and owner: `file` has a list, or its
 * folder has one to hand down. Never rejects. Without `ls` the answer is no; if that may not be run, it is yes.
 */
export function mayHaveAcl(file: string): Promise<boolean> {
  if (process.platform === 'win32') return Promise.resolve(false);
  return new Promise((answer) => {
    if (waiting.push({ file, answer }) === 1) void answerAll();
  });
}

async function answerAll(): Promise<void> {
  while (waiting.length > 0) {
    const batch = waiting.slice(0, FILES_AT_ONCE);
    const anyMay = await anyMayHaveAcl(batch.map(({ file }) => file));
    for (const { file, answer } of batch) answer(anyMay && (batch.length === 1 || (await anyMayHaveAcl([file]))));
    waiting.splice(0, batch.length);
  }
}

function anyMayHaveAcl(files: string[]): Promise<boolean> {
  const flags = process.platform === 'darwin' ? '-ldnqe' : '-ldnq';
  const folders = new Set(files.map((file) => `${dirname(file)}/.`));
  return new Promise<boolean>((resolve) => {
    const { execFile } = process.getBuiltinModule('node:child_process');
    execFile('/bin/ls', [flags, ...files, ...folders], { env: {} }, (error, listing) => {
      resolve(error ? error.code !== 'ENOENT' : MARK.test(listing));
    });
  }).catch(() => true);
}
