// Rewrites the tables of docs/performance.md, and its chart, from results.json.
import { writeReport } from './harness/results.js';

await writeReport();
