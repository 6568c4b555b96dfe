// What each unit of a job needs of its records, worked out from the job's end back to its sources.
import { ALL, atPath, NOTHING, union, type Wanted } from '../batch/wanted.js';
import type { CsvSettings } from '../formats/csv/options.js';
import { formatOf } from '../formats/formats.js';
import { type Part, recordReads, valueReads } from '../functions/reads.js';
import type { Callable } from '../functions/types.js';
import {
  type Call,
  type Folding,
  isDefaultKey,
  isFilteringJoin,
  isShuffle,
  type KeySpec,
  type Selector,
} from './steps.js';
import type { Unit } from './units.js';

/** Each is unset where the whole record is needed. */
export interface Needs {
  /** What the unit's own functions and named fields read. */
  read?: Wanted;
  /** Of a unit that collects, and of both halves of a relay: what is read after its shuffle. */
  stored?: Wanted;
  /** Of a unit that parses: what is read of its records. */
  given?: Wanted;
}

/** As much of a segment as tells what is needed. */
export interface Chain {
  units: Unit[];
  inputs: Chain[];
  tables: ReadonlyMap<Unit, Chain>;
}

/** Reading a function's text takes longer than a small job does, so each is read only once its answer is asked for. */
export function needsOf(last: Chain, wantedOfOutput = () => ALL): (unit: Unit) => Needs {
  const reads = new Map<Unit, UnitReads>();
  function visit({ units, inputs, tables }: Chain, wantedAtEnd: () => Wanted): void {
    const wanted = units.reduceRight((after, unit, at) => {
      const own = reads.set(unit, new UnitReads(unit, after, usesUp(units.slice(at + 1)))).get(unit)!;
      if (tables.has(unit)) visit(tables.get(unit)!, () => sideOf(unit, after(), 'right'));
      // Its `onError` is shown the record.
      return () => (isReported(unit) && unit.role !== 'merge' ? ALL : own.all.taken());
    }, wantedAtEnd);
    const [first] = units;
    const isJoin = first.role === 'merge' && first.operation.kind === 'join';
    inputs.forEach((input, side) =>
      visit(input, isJoin ? () => sideOf(first, wanted(), side ? 'right' : 'left') : wanted),
    );
  }
  visit(last, wantedOfOutput);
  return (unit) => {
    const { read, stored, given } = reads.get(unit)!.all;
    return { read: read?.fields && read, stored: stored?.fields && stored, given: given?.fields && given };
  };
}

/** `taken` is what the unit needs of its input. */
type Reading = Needs & { taken: () => Wanted };

const UNKNOWN: Reading = { taken: () => ALL };

function isReported({ settings }: Unit): boolean {
  return typeof settings.onError === 'function';
}

/** `wanted` is of the join's output. */
function sideOf({ operation }: Unit, wanted: Wanted, side: 'left' | 'right'): Wanted {
  if (isFilteringJoin(operation)) return side === 'left' ? wanted : NOTHING;
  return wanted.fields ? (wanted.fields.get(side) ?? NOTHING) : ALL;
}

/** Whether records that go through these units are never stored. */
function usesUp(units: Unit[]): boolean {
  const last = units.find(({ operation }) => operation.kind !== 'filter')?.operation;
  return last !== undefined && (last.kind === 'aggregate' ? !last.sortBy : 'fn' in last);
}

class UnitReads {
  private found: Reading | undefined;

  /** `wanted` gives what is needed of the unit's output. */
  constructor(
    private readonly unit: Unit,
    private readonly wanted: () => Wanted,
    private readonly isUsedUp: boolean,
  ) {}

  get all(): Reading {
    return (this.found ??= this.find());
  }

  private find(): Reading {
    const { operation, role } = this.unit;
    if (isShuffle(operation) && operation.codec) return UNKNOWN;
    if (role === 'merge') return this.ofMerge();
    switch (operation.kind) {
      case 'parse':
        return formatOf(operation.format).isColumnar || (operation.format.settings as CsvSettings).ragged
          ? { ...UNKNOWN, given: this.wanted() }
          : UNKNOWN;
      case 'map':
      case 'flatMap':
      case 'drain':
        return usingUp(this.ofCall(operation.fn, 0, false));
      case 'filter': {
        const read = this.ofCall(operation.fn, 0, true);
        return { read, taken: () => union(read, this.wanted()) };
      }
      case 'lookup': {
        const key = this.ofKey(operation.key, true);
        const taken = () => union(key, sideOf(this.unit, this.wanted(), 'left'));
        // In a stored part, a field that is missing would pass for one that is there.
        return { read: isFilteringJoin(operation) ? key : this.isUsedUp ? taken() : undefined, taken };
      }
      case 'aggregate':
        if (operation.sortBy) return this.storing(operation.key, operation.sortBy);
        return usingUp(this.ofFolds(operation.key, operation.foldings));
      case 'stamp':
        return usingUp(this.wanted());
      case 'window': {
        const { stamping, aggregate } = operation;
        const stamped = () => union(this.ofSelector(stamping.time, true), this.ofKey(stamping.key, true));
        return aggregate.codec
          ? UNKNOWN
          : { taken: () => union(stamped(), this.ofFolds(aggregate.sortBy, aggregate.foldings)) };
      }
      case 'reduce':
        return operation.reducer && operation.reducer.kind !== 'function' && !operation.sortBy
          ? usingUp(this.ofFolds(operation.key, [operation.reducer]))
          : this.storing(operation.key, operation.sortBy);
      case 'partition':
        return this.storing(operation.partitioning.key);
      case 'sort':
      case 'relay':
      case 'split':
      case 'group':
      case 'distinct':
      case 'join':
        return operation.key ? this.storing(operation.key, operation.sortBy) : UNKNOWN;
      default:
        return UNKNOWN;
    }
  }

  private ofMerge(): Reading {
    const { operation } = this.unit;
    if (operation.kind === 'reduce' && operation.reducer?.kind === 'function' && !isDefaultKey(operation.key)) {
      return usingUp(this.ofCall(operation.reducer.fn, 1, false, valueReads));
    }
    if (operation.kind === 'aggregate' && operation.sortBy && !isReported(this.unit)) {
      return { taken: () => this.ofFolds(undefined, operation.foldings) };
    }
    if (operation.kind === 'relay') return { stored: this.wanted(), taken: this.wanted };
    const isTagged = operation.kind === 'partition' && operation.partitioning.tagged;
    const keepsRecords = ['sort', 'distinct', 'partition', 'join'].includes(operation.kind) && !isTagged;
    return keepsRecords ? { taken: this.wanted } : UNKNOWN;
  }

  private storing(key: KeySpec<Callable> | undefined, sortBy?: KeySpec<Callable>): Reading {
    const stored = this.wanted();
    const read = union(this.ofKey(key, true), this.ofKey(sortBy, true));
    return { read, stored, taken: () => union(read, stored) };
  }

  private ofFolds(key: KeySpec<Callable> | undefined, foldings: Folding<Callable>[]): Wanted {
    const ofFolding = (folding: Folding<Callable>) => {
      if (folding.kind !== 'builtIn') return folding.kind === 'custom' ? this.ofCall(folding.add, 1, false) : ALL;
      if (folding.name === 'top' || folding.name === 'bottom') return ALL;
      return folding.name === 'count' && folding.selector === null ? NOTHING : this.ofSelector(folding.selector, false);
    };
    return foldings.map(ofFolding).reduce(union, this.ofKey(key, false));
  }

  private ofKey(key: KeySpec<Callable> | undefined, goesOn: boolean): Wanted {
    return (key?.parts ?? []).map(({ by }) => this.ofSelector(by, goesOn)).reduce(union, NOTHING);
  }

  private ofSelector(by: Selector<Callable>, goesOn: boolean): Wanted {
    return by === null ? ALL : typeof by === 'object' ? this.ofCall(by, 0, goesOn) : atPath(by);
  }

  /** A change to the record matters only if that `goesOn` after the call, or may be shown to `onError`. */
  private ofCall({ call }: Call<Callable>, parameter: number, goesOn: boolean, analyse = recordReads): Wanted {
    const { unit } = this;
    // A preloaded name hides the variable that the analysis would follow.
    if (unit.settings.preload !== undefined) return ALL;
    const wantedOf = ({ need, fields, written }: Part): Wanted =>
      need === 'fields'
        ? { fields: new Map(fields.map((field) => [field.name, wantedOf(field)])) }
        : { isWritten: written && (goesOn || isReported(unit)) };
    return wantedOf(analyse(call, parameter).record);
  }
}

/** For a unit whose records go no further. */
function usingUp(read: Wanted): Reading {
  return { read, taken: () => read };
}
