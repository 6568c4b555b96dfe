// For Jest and vitest.
import { cases } from './cases';

for (const [name, run] of Object.entries(cases)) test(name, run, 60_000);
