// Usage: node scripts/install.js [FOLDER...]
// Installs the locked dependencies of each folder that lacks some, so that one command works on a fresh clone.
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { npm, root } from './npm.js';

const folders = process.argv.length > 2 ? process.argv.slice(2) : ['.'];

for (const folder of folders.map((name) => resolve(root, name))) {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const isInstalled = (name) => existsSync(join(folder, 'node_modules', name));
  if (Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) continue;
  // No dependency needs its install script, and our own `prepare` would come back here. The other flags undo settings
  // that a calling npm hands down. Output goes to standard error, since `npm pack --json` shares standard output.
  const flags = ['--ignore-scripts', '--include=dev', '--global=false', '--dry-run=false', '--no-audit', '--no-fund'];
  npm(['ci', '--prefix', folder, ...flags], { cwd: folder, stdio: ['ignore', 2, 2] });
}
