// Node can neither read nor copy an access control list. `ls` can at least tell that there is one.
import { dirname } from 'node:path';

/** A `+` after the mode, or on macOS the list's first entry. */
const MARK = /^(?:\S{10}\+| 0: )/m;

/**
 * Whether a new file beside `file` may differ from it in access, whatever its mode and owner: `file` has a list, or its
 * folder has one to hand down. Never rejects. Without `ls` the answer is no; if that may not be run, it is yes.
 */
export function mayHaveAcl(file: string): Promise<boolean> {
  if (process.platform === 'win32') return Promise.resolve(false);
  const flags = process.platform === 'darwin' ? '-ldnqe' : '-ldnq';
  return new Promise<boolean>((resolve) => {
    const { execFile } = process.getBuiltinModule('node:child_process');
    execFile('/bin/ls', [flags, file, `${dirname(file)}/.`], { env: {} }, (error, listing) => {
      resolve(error ? error.code !== 'ENOENT' : MARK.test(listing));
    });
  }).catch(() => true);
}
