import fs from 'node:fs';
import { join } from 'node:path';

/** The one file in a spill folder. */
export const SPILL_FILE_NAME = 'runs';

/** Needs no descriptor, as a recursive removal would: the process may have none to spare. */
export function removeSpillFolder(folder: string): boolean {
  try {
    fs.unlinkSync(join(folder, SPILL_FILE_NAME));
  } catch {
    // If the file is still there, the next step fails.
  }
  try {
    fs.rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}
