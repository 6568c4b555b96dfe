// What the Spark engine adds to a build: the runtime of its tasks, and the files that spark-submit runs.
import { cpSync } from 'node:fs';

export const clusterBundles = { 'spillway-task': 'cluster/spillway-task.ts' };

export function copyDriver() {
  for (const folder of ['dist/driver', 'build/cluster/driver']) cpSync('cluster/driver', folder, { recursive: true });
}
