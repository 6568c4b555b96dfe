// Loaded by the long sweeps, because `NAME=value command` does not work on Windows.
process.env.SPILLWAY_SWEEP = 'long';
