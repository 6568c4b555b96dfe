// For the toolchains without a test runner. Writes its results in the form that Jest and vitest do.
import fs from 'node:fs';
import { cases } from './cases';

async function main() {
  const assertionResults = [];
  for (const [title, run] of Object.entries(cases)) {
    const failureMessages = await run().then(
      () => [],
      (error: Error) => [error.stack],
    );
    assertionResults.push({ title, status: failureMessages.length > 0 ? 'failed' : 'passed', failureMessages });
  }
  fs.writeFileSync('results.json', JSON.stringify({ testResults: [{ assertionResults }] }));
}

void main();
