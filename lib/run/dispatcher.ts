import { fragileOrder } from '../formats/column-order.js';
import type { Account } from '../memory/ledger.js';
import { giveWay } from '../operators/port.js';
import type { TaskEnd, TaskEvent, TaskInput } from '../operators/task.js';
import { columnsTakenBy } from '../plan/flow.js';
import type { Assignment, Input } from './assignments.js';
import { Bell, unlessAborted } from './bell.js';
import { Flight } from './flight.js';
import type { Scope } from './scope.js';
import { pack, type Station } from './station.js';
import type { Stations } from './stations.js';

export interface DispatchRules {
  ordered: boolean;
  /** Until this is false, one task runs at a time. */
  lacksLayout(): boolean;
  layout(): unknown;
  /** A live record cannot go to a worker. Throws, unless the calling thread may take the task. */
  refused(flight: Flight, at: number, error: unknown): void;
  /** Called as soon as a task ends, which may be long before its turn to be delivered. */
  ended(flight: Flight, end: TaskEnd): void;
}

/** Starts a segment's tasks as stations have room, and gives their events back in input order. */
export class Dispatcher {
  /** The input has ended. */
  private exhausted = false;
  private readonly flights: Flight[] = [];
  private readonly changed = new Bell();
  private dispatching: Promise<void> | undefined;
  private inputFailure: { error: unknown } | undefined;
  private sequence = 0;
  private records = 0;

  constructor(
    private readonly stations: Stations,
    private readonly account: Account,
    private readonly scope: Scope,
    private readonly rules: DispatchRules,
  ) {
    scope.signal.addEventListener('abort', () => this.changed.ring());
  }

  start(input: Input): void {
    this.dispatching = this.dispatch(input);
  }

  /** The next event, or nothing after the last. A failure of the input comes after all that was read before it. */
  async next(): Promise<[Flight, TaskEvent] | undefined> {
    for (;;) {
      this.scope.signal.throwIfAborted();
      const flight = this.rules.ordered ? this.flights.at(0) : this.flights.find(({ events }) => events.length > 0);
      const event = flight?.events.shift();
      if (event) return [flight!, event];
      if (this.exhausted && this.flights.length === 0) break;
      const change = this.changed.wait();
      await (this.flights.some(({ onWorker }) => onWorker) ? this.scope.crew.awaiting(change) : change);
    }
    if (this.inputFailure) throw this.inputFailure.error;
    return undefined;
  }

  /** Resolves once every task so far has been delivered. */
  async idle(): Promise<void> {
    for (; this.flights.length > 0; await this.changed.wait()) this.scope.signal.throwIfAborted();
  }

  /** The event has been passed on. */
  acknowledge(flight: Flight, { weight }: TaskEvent): void {
    if (weight === 0) return;
    this.account.release(weight);
    flight.acknowledge(weight);
  }

  land(flight: Flight): void {
    this.flights.splice(this.flights.indexOf(flight), 1);
    this.account.release(heldBy(flight.assignment));
    flight.assignment.release?.();
    this.changed.ring();
  }

  /** Runs the task again, on the calling thread, and at once: tasks behind it may be waiting for it. */
  async retry(flight: Flight, returned: TaskInput): Promise<void> {
    await this.stations.loadLocally();
    this.scope.signal.throwIfAborted();
    const { input } = flight.assignment;
    flight.repeated = { ...flight.delivered };
    this.send(flight, this.stations.local, input.kind === 'records' ? input : returned);
  }

  /** Waits until the input is closed. Call after the abort, once no worker runs a task. */
  async dispose(): Promise<void> {
    for (const { assignment } of this.flights.splice(0)) assignment.release?.();
    await this.dispatching;
  }

  private async dispatch({ assignments }: Input): Promise<void> {
    try {
      for await (const assignment of assignments) {
        await this.launch(assignment);
        // Waiting before the next task is cut, not after, lets its size follow from this one's cost.
        await this.freeStation();
      }
    } catch (error) {
      this.inputFailure = { error };
    }
    this.exhausted = true;
    this.changed.ring();
  }

  private async launch(assignment: Assignment): Promise<void> {
    try {
      let station = await this.freeStation();
      const { input, weight, size } = assignment;
      const task = {
        sequence: this.sequence++,
        input,
        inputBytes: weight,
        firstIndex: this.records,
        layout: this.rules.layout(),
        columnOrder: fragileOrder(this.scope.sources.flatMap((step) => columnsTakenBy(step)?.names ?? [])),
      };
      const flight = new Flight(task, assignment);
      this.records += size;
      let sent = input.kind === 'records' && this.stations.workers.includes(station) ? pack(input, station) : input;
      if (sent.kind === 'refused') {
        this.rules.refused(flight, sent.at, sent.error);
        station = await this.freeStation();
        sent = input;
      }
      this.scope.signal.throwIfAborted();
      this.account.reserve(heldBy(assignment));
      this.flights.push(flight);
      this.send(flight, station, sent);
    } catch (error) {
      assignment.release?.();
      throw error;
    }
  }

  private async freeStation(): Promise<Station> {
    const { signal } = this.scope;
    for (await giveWay(); ; await this.changed.wait()) {
      signal.throwIfAborted();
      if (!this.stations.usesWorkers && !this.stations.loaded) await unlessAborted(this.stations.loadLocally(), signal);
      const window = this.rules.lacksLayout() ? 1 : this.stations.window;
      const station = this.flights.length < window ? this.stations.choose() : undefined;
      if (station) return station;
    }
  }

  private send(flight: Flight, station: Station, input: TaskInput): void {
    station.load++;
    flight.onWorker = this.stations.workers.includes(station);
    flight.acknowledge = station.start({ ...flight.task, input }, (event) => {
      if (this.scope.signal.aborted) return;
      flight.events.push(event);
      flight.outputBytes += event.weight;
      if (event.kind === 'end') {
        station.load--;
        if (input.kind === 'lane') this.records += input.count;
        this.rules.ended(flight, event);
      } else {
        this.account.reserve(event.weight);
      }
      this.changed.ring();
    });
    this.changed.ring();
  }
}

/** A range of the last merge is in its shuffle's account already. */
function heldBy({ input, weight }: Assignment): number {
  return input.kind === 'merge' ? 0 : weight;
}
