// Loaded by `npm run test:faults`, because `NAME=value command` does not work on Windows.
process.env.SPILLWAY_SWEEP = 'long';
