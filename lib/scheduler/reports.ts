// What users see of a running stage. It imports nothing, since its declarations are loaded with theirs.

export interface Stats {
  recordsIn: number;
  recordsOut: number;
  /** Records that `onError` passed over, and nulls that a stream cannot carry. */
  skipped: number;
  spilledBytes: number;
  /** How many worker threads the stage ran on; 0 if only on the calling thread. */
  workers: number;
}

export interface Progress {
  /** `'read'` while input is taken in, `'merge'` while a shuffle gives its output, and `'done'` once, at the end. */
  phase: 'read' | 'merge' | 'done';
  /** How many records the stage has taken in. */
  records: number;
  /** How far the phase has come, and where known how far it goes. */
  bytes: number;
  totalBytes?: number;
}

export interface StageWarning extends Error {
  code: string;
  stage: string;
  file?: string;
  line?: number;
}
