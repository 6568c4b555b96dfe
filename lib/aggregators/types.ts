import type { Message } from '../base/message.js';

/** A reducer that folds values one at a time. It is applied before the shuffle, so few keys means almost no spill. */
export interface Aggregator<Value, State, Result = State, Context = unknown, Key = unknown> {
  /** The state of a key that has no value yet. */
  init(context: Context): State;
  /** Returns the state with one more value in it. It may change `state`. */
  add(state: State, value: Value, context: Context): State;
  /** Joins two states; `a` holds the earlier input. It must be associative, and may change `a`. */
  merge(a: State, b: State, context: Context): State;
  /** Turns the final state into the result. Without it, the state is the result. */
  finish?(state: State, key: Key, context: Context): Result;
}

/** Says something once for a stage. */
export type Warn = (code: string, message: Message) => void;

/** An aggregator as the engine runs it. */
export interface Fold {
  init(): unknown;
  /** Takes the selected value and does all that can throw, so that a skipped record touches no state. */
  read(value: unknown): unknown;
  /** Takes what `read` gave, and may change `state`. If it throws, the job ends. */
  add(state: unknown, read: unknown): unknown;
  /** `a` holds the earlier input, and may be changed. */
  merge(a: unknown, b: unknown): unknown;
  finish(state: unknown, key?: unknown): unknown;
  /** What the shuffle carries for a state, and gives to `merge`. Without this, the state itself. */
  stored?(state: unknown): unknown;
  /** The result depends on input order. */
  readonly ordered: boolean;
  /** The state is a number or similarly small, whatever is added. */
  readonly fixedSize: boolean;
  /** How many small objects a state of fixed size may be. */
  readonly objects?: number;
  /** It reads what `ranking` gives. */
  readonly ranks?: boolean;
  /** Set if kernels can keep the state (see kernels/aggregate/aggregators.ts). */
  readonly kernel?: KernelFold;
}

export interface KernelFold {
  /** From lib/wasm/codes.ts. */
  code: number;
  /** A multiple of 8. */
  stateBytes: number;
  /**
   * What it adds: whether there is a value; a number; a number, date or text; any value, as it is stored; any value,
   * as a key; or a stored value with its rank and its position.
   */
  input: 'presence' | 'amount' | 'comparable' | 'value' | 'member' | 'ranked';
  /** The state is a list, which may take several entries. */
  isList?: boolean;
  /** They also merge stored states, and finish them. */
  mergesInKernels?: boolean;
}
