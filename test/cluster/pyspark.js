// A pinned Spark in a virtual environment, kept in the user's cache folder, and settings that keep it on loopback.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

export const PYSPARK_VERSION = '4.0.1';
export const MASTER = 'local-cluster[2,1,1024]';

export const conf = (settings) => Object.entries(settings).flatMap(([name, value]) => ['--conf', `${name}=${value}`]);

export const LOOPBACK = conf({
  'spark.driver.host': '127.0.0.1',
  'spark.driver.bindAddress': '127.0.0.1',
  'spark.ui.enabled': false,
  'spark.master.rest.enabled': false,
  'spark.log.level': 'ERROR',
});

/** Does nothing if it is there already. */
export function installSpark() {
  const home = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'spillway', `pyspark-${PYSPARK_VERSION}`);
  const python = join(home, 'bin', 'python');
  if (!fs.existsSync(join(home, 'bin', 'spark-submit'))) {
    console.error(`Installing pyspark ${PYSPARK_VERSION} into ${home}`);
    const stdio = ['ignore', process.stderr, process.stderr];
    execFileSync('python3', ['-m', 'venv', '--clear', home], { stdio });
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', `pyspark==${PYSPARK_VERSION}`], { stdio });
  }
  return { home, python };
}

/** The environment in which `spark-submit` is that one. */
export function sparkEnvironment() {
  const { home, python } = installSpark();
  const sparkHome = execFileSync(python, [join(home, 'bin', 'find_spark_home.py')], { encoding: 'utf8' }).trim();
  // The workers of a local cluster never remove their executors' folders.
  const work = join(sparkHome, 'work');
  for (const name of fs.existsSync(work) ? fs.readdirSync(work) : []) {
    const isOld = Date.now() - fs.statSync(join(work, name)).mtimeMs > 3_600_000;
    if (isOld) fs.rmSync(join(work, name), { recursive: true, force: true });
  }
  return {
    ...process.env,
    PATH: join(home, 'bin') + delimiter + process.env.PATH,
    SPARK_HOME: sparkHome,
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: '127.0.0.1',
    // Java reads file names in the locale's encoding.
    LC_ALL: 'C.UTF-8',
  };
}
