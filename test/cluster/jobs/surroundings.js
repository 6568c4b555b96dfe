// Writes what a task sees of the process that submitted it.
import * as s from 'spillway';

export default ({ input, output }) => [
  s.readLines(`${input}/texts/e.txt`, { encoding: 'windows-1252' }),
  s.map(() => ({
    hours: new Date(0).getHours(),
    number: (1234.5).toLocaleString(),
    argv: process.argv,
    rate: process.env.SPILLWAY_TEST_RATE,
    unset: process.env.SPILLWAY_TEST_UNSET,
  })),
  s.writeJsonl(output),
];
