// Runs on the submitting machine, over the tasks' reports in job order. Each task has one report however often it ran,
// so nothing is counted twice, and an `onError` function hears of each record once.
import { deserialize } from 'node:v8';
import {
  ByteReader,
  checkUnits,
  type FieldReport,
  type KeyTypes,
  keyTypesWarning,
  Monitor,
  type Place,
  placeError,
  readValue,
  type Step,
  unknownFieldError,
  unpackError,
  type Warning,
} from '../lib/api/engine.js';
import type { Phase } from './phases.js';
import type { Failure, Incident, PackedFault, Report, Settlement, Split } from './protocol.js';
import { checkMarks, type Marks } from './tables.js';

function decoded(bytes: Uint8Array): unknown {
  return readValue(new ByteReader(bytes));
}

export function checkFields(phases: Phase[], reports: Iterable<Buffer>): void {
  const seen = phases.map(({ units }) => units.map((): FieldReport[] => []));
  for (const bytes of reports) {
    const { phase, fields } = deserialize(bytes) as Report;
    fields.forEach((field, unit) => field && seen[phase][unit].push(field));
  }
  phases.forEach(({ units }, phase) => {
    units.forEach(({ step }, unit) => {
      const error = unknownFieldError(seen[phase][unit]);
      if (error) throw placeError(error, { stage: step.name });
    });
  });
}

/** Turns places within tasks into places within the job, as far as the reports so far tell. */
class Places {
  /** By offset and file: how many lines come before. */
  private readonly linesBefore = new Map<string, number>();
  private phase = -1;
  private nextTask = 0;
  private taken: number[] = [];

  constructor(private readonly phases: Phase[]) {}

  /** Call before asking for the report's places. */
  addLines({ splits }: Report): void {
    for (const { split, lineCount } of splits) {
      const before = split.first ? 0 : this.linesBefore.get(`${split.start} ${split.file}`);
      if (before !== undefined) this.linesBefore.set(`${split.end} ${split.file}`, before + lineCount);
    }
  }

  knowLines({ start, file }: Split, before: number): void {
    this.linesBefore.set(`${start} ${file}`, before);
  }

  /** Call afterwards. */
  addCounts({ phase, task, counts }: Report): void {
    if (task === 0) [this.phase, this.nextTask, this.taken] = [phase, 0, []];
    if (phase !== this.phase || task !== this.nextTask) return;
    this.nextTask++;
    this.taken = counts.map((count, unit) => count.in + (this.taken[unit] ?? 0));
  }

  of({ phase, task }: Pick<Report, 'phase' | 'task'>, { unit, split, line, index }: Incident): Place {
    const lines = !split || split.first ? 0 : this.linesBefore.get(`${split.start} ${split.file}`);
    const records = task === 0 ? 0 : phase === this.phase && task === this.nextTask ? this.taken[unit] : undefined;
    return {
      stage: this.phases[phase].units[unit].step.name,
      file: split?.file,
      line: lines === undefined || line === undefined ? undefined : lines + line,
      index: records === undefined || index === undefined ? undefined : records + index,
    };
  }

  errorOf(task: Pick<Report, 'phase' | 'task'>, fault: PackedFault, hidesIndex: boolean): Error {
    const place = this.of(task, fault);
    if (fault.key) place.key = [decoded(fault.key)];
    if (fault.key && hidesIndex) place.index = undefined;
    return placeError(unpackError(fault.error), place);
  }
}

/** The error of a task that failed. Its index is known if the tasks before it had finished. */
export function explainFailure(phases: Phase[], reports: Iterable<Buffer>, failure: Failure, linesBefore = 0): unknown {
  if ('error' in failure) return unpackError(failure.error);
  const places = new Places(phases);
  for (const bytes of reports) {
    const report = deserialize(bytes) as Report;
    if (report.phase === failure.phase && report.task < failure.task) places.addCounts(report);
  }
  if (failure.fault.split) places.knowLines(failure.fault.split, linesBefore);
  return places.errorOf(failure, failure.fault, true);
}

export async function settle(
  phases: Phase[],
  steps: Step[],
  reports: Iterable<Buffer>,
  listingWarnings: Warning[][] = [],
): Promise<Settlement> {
  const warnings: Settlement['warnings'] = [];
  const monitor = new Monitor({
    warn: (_, { code, message }) => warnings.push({ code, message }),
    progress: () => undefined,
  });
  listingWarnings.forEach((list, phase) =>
    list.forEach((warning) => monitor.warn(phases[phase].units[0].step, warning)),
  );
  const places = new Places(phases);
  const missedVariables = new Set<string>();
  const keyTypes = phases.map((): KeyTypes[] => []);
  const marks = phases.map((): Marks => []);
  const numberUnits = phases.map((): [string, string][] => []);
  let skipped = 0;
  for (const bytes of reports) {
    const report = deserialize(bytes) as Report;
    const { units } = phases[report.phase];
    places.addLines(report);
    marks[report.phase].push(...report.marks);
    numberUnits[report.phase].push(...(report.numberUnits ?? []));
    for (const name of report.missedVariables) missedVariables.add(name);
    if (report.keyTypes) keyTypes[report.phase].push(report.keyTypes);
    for (const warning of report.warnings) {
      monitor.warn(units[warning.unit].step, { ...warning, ...places.of(report, warning) });
    }
    for (const fault of report.faults) {
      const { step, settings } = units[fault.unit];
      const error = places.errorOf(report, fault, false);
      const { index = 0, file, line } = places.of(report, fault);
      const where = { ...(file !== undefined && { file }), ...(line !== undefined && { line }) };
      if (typeof settings.onError !== 'function') monitor.noteSkip(step, error);
      else await settings.onError({ error, record: decoded(fault.record), index, ...where });
    }
    places.addCounts(report);
    report.counts.forEach((counts, at) => {
      monitor.count(units[at], counts, 0);
      skipped += counts.skipped;
    });
  }
  phases.forEach(({ units }, phase) => {
    try {
      checkMarks(marks[phase]);
      checkUnits(numberUnits[phase]);
    } catch (error) {
      throw placeError(error, { stage: units[0].step.name });
    }
  });
  for (const { units, inputs } of phases) {
    const warning = inputs.length === 2 && keyTypesWarning(keyTypes[inputs[0]], keyTypes[inputs[1]]);
    if (warning) monitor.warn(units[0].step, warning);
  }
  monitor.complete();
  for (const name of missedVariables) {
    warnings.push({
      code: 'SPILLWAY_VARIABLE_MISSING',
      message: `The job read process.env.${name}, which is set here but not on an executor. Pass it with --conf spark.executorEnv.${name}=VALUE`,
    });
  }
  const { recordsIn } = monitor.of(steps[0]);
  const { recordsOut } = monitor.of(steps[steps.length - 1]);
  return { totals: { recordsIn, recordsOut, skipped }, warnings };
}
