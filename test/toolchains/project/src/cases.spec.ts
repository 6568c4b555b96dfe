// For Jest and vitest.
import { cases } from './cases';

for (const [name, run] of Object.entries(cases)) test(name, run, 60_000);

const runner = typeof jest === 'undefined' ? (Reflect.get(globalThis, 'vi') as typeof jest) : jest;

test('runs a job under fake timers', async () => {
  runner.useFakeTimers();
  try {
    await cases['sorts with spill']();
  } finally {
    runner.useRealTimers();
  }
}, 20_000);
