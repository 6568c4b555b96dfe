import { availableParallelism } from 'node:os';

/** Stage options for two threads, which every peer gets too. On two cores that is what the defaults give. */
export const threads = availableParallelism() > 2 ? { workers: 2 } : {};
