// `npm run test:cluster`: the tests that need Spark. Further arguments go to mocha.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { sparkEnvironment } from './pyspark.js';

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const flags = ['--reporter', 'spec', '--timeout', '1200000', ...process.argv.slice(2)];
const { status } = spawnSync(process.execPath, [mocha, ...flags, 'test/cluster/*.spark.js'], {
  cwd: fileURLToPath(new URL('../..', import.meta.url)),
  env: sparkEnvironment(),
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
