// For scripts whose checks count as tests.
const tally = { passing: 0, failing: 0 };

/** Returns whether `body` passed. */
export function check(name, body) {
  try {
    body();
    tally.passing++;
    console.log(`ok      ${name}`);
    return true;
  } catch (error) {
    tally.failing++;
    console.log(`FAILED  ${name}\n${error.message}\n${error.stdout ?? ''}`);
    return false;
  }
}

/** Ends with a summary in mocha's form. */
export function summarize() {
  console.log(`\n${tally.passing} passing\n${tally.failing} failing`);
  process.exitCode = tally.failing > 0 ? 1 : 0;
}
