// The quickest path from text to totals: a kernel scans many rows, and leaves of each only its key and the amounts to add.
import { viewOf } from '../base/bytes.js';
import type { Kernels } from '../wasm/kernels.js';
import { kernelsFor, STAGE_BYTES } from './piece-text.js';
import type { ParseSink, Projection, StagedRows, TotalsPlan } from './types.js';

// The parts of a piece's stage, from its start.
const FIELDS = 0;
const READS = 2 * 1024;
const COLUMNS = 3 * 1024;
const ROWS = 7 * 1024;
const FULL = STAGE_BYTES - 1024;
/** These fit the parts above, and the last row's spill past FULL. */
const MOST_KEY_PARTS = 32;
export const MOST_STAGED_COLUMNS = (ROWS - COLUMNS) / 2;

/** Stages the rows from `start` on, and returns where it stopped. */
type Scan = (start: number, stager: RowStager) => number;

export class RowStager implements StagedRows {
  readonly view: DataView;
  readonly start: number;
  end = 0;
  count = 0;
  /** Room for a scanner's fields, and for its description of CSV columns. */
  readonly fields: number;
  readonly columns: number;

  private constructor(
    readonly bytes: Buffer,
    readonly kernels: Kernels,
    private readonly stage: number,
    private readonly plan: TotalsPlan,
    private readonly scan: Scan,
  ) {
    this.view = viewOf(bytes);
    this.start = stage + ROWS;
    this.fields = stage + FIELDS;
    this.columns = stage + COLUMNS;
    bytes.set(
      plan.reads.flatMap(({ total, field }) => [total, field]),
      stage + READS,
    );
  }

  /** Nothing unless the projection is for totals and the piece's `bytes` lie in an arena. */
  static open(bytes: Buffer, { totals }: Projection, scan: Scan): RowStager | undefined {
    const arena = totals && totals.keyParts <= MOST_KEY_PARTS ? kernelsFor(bytes) : undefined;
    return arena && new RowStager(bytes, arena.kernels, arena.stage, totals!, scan);
  }

  /** Returns where the next row starts. If that is past `position`, the sink has had `count` rows, each of one line. */
  give(position: number, { totals: sink }: ParseSink): number {
    const { kernels, stage, plan } = this;
    if (!sink?.takesStaged()) return position;
    const { keyParts, keyIsList, reads } = plan;
    kernels.startStaging(keyParts, Number(keyIsList), stage + READS, reads.length, this.start, stage + FULL);
    const next = this.scan(position, this);
    if (next === position) return position;
    this.count = kernels.stagedCount();
    this.end = kernels.stagedEnd();
    sink.staged(this);
    return next;
  }
}
