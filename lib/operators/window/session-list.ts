export interface Session {
  start: number;
  end: number;
  /** The horizon when its first record came. */
  opened: number;
}

const FEWEST_WAITING = 1024;

/** The bounds of one key's sessions. It is given the key's records in input order. */
export class SessionList {
  /** In order, and without overlap. */
  private readonly sessions: Session[] = [];
  /** Those that came out of order are put in their places many at a time. */
  private waiting: Session[] = [];

  constructor(private readonly gap: number) {}

  add(start: number, end: number, opened: number): void {
    const { sessions, waiting } = this;
    const last = sessions.at(-1);
    if (!last || start >= last.start) this.append({ start, end, opened });
    else if (waiting.push({ start, end, opened }) > Math.max(FEWEST_WAITING, sessions.length)) this.tidy();
  }

  /** Whether a record would belong to a closed session, with those that end by `horizon` closed. */
  isLate(time: number, horizon: number): boolean {
    const reach = time + this.gap;
    const touched = this.firstEndingAfter(time);
    if (touched && touched.end <= horizon) return true;
    if (reach > horizon) return false;
    // A session that closed a gap before this one opened is forgotten, and the record might belong to that too.
    return !touched || reach <= touched.start || reach <= touched.opened;
  }

  firstEndingAfter(time: number): Session | undefined {
    return this.sessions.at(this.countEndingBy(time));
  }

  lastEndingBy(time: number): Session | undefined {
    const count = this.countEndingBy(time);
    return count > 0 ? this.sessions[count - 1] : undefined;
  }

  private countEndingBy(time: number): number {
    this.tidy();
    const { sessions } = this;
    let low = 0;
    for (let high = sessions.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (sessions[middle].end <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private append(session: Session): void {
    const last = this.sessions.at(-1);
    if (!last || session.start >= last.end) return void this.sessions.push(session);
    last.end = Math.max(last.end, session.end);
    last.opened = Math.min(last.opened, session.opened);
  }

  private tidy(): void {
    const { sessions, waiting } = this;
    if (waiting.length === 0) return;
    this.waiting = [];
    const least = waiting.reduce((least, { start }) => Math.min(least, start), Infinity);
    const later = sessions.splice(sessions.findLastIndex(({ start }) => start < least) + 1);
    for (const session of later.concat(waiting).sort((a, b) => a.start - b.start)) this.append(session);
  }
}
