// Compiled with "module": "node16", under which TypeScript lets no ES module be required.
import { readLines } from 'spillway';

// @ts-expect-error This line compiles only if the package's types have decayed to `any`.
readLines('in.txt').noSuchMethod();
