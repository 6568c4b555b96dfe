// The application's own module, which the job and its peer share.
import { differenceInMinutes } from 'date-fns/differenceInMinutes';
import { z } from 'zod';

export const Hit = z.object({
  user: z.string(),
  time: z.iso.datetime(),
  request: z.object({ method: z.enum(['GET', 'POST']), path: z.string().startsWith('/'), status: z.int() }),
  ms: z.number().nonnegative(),
});

const IDLE_MINUTES = 30;

/** `visits` are one user's. */
export function* sessionsOf(user, visits) {
  let session;
  for (const { at, failed } of [...visits].sort((a, b) => a.at - b.at)) {
    if (session && differenceInMinutes(at, session.end) >= IDLE_MINUTES) {
      yield session;
      session = undefined;
    }
    session ??= { user, start: at, end: at, hits: 0, errors: 0 };
    session.end = at;
    session.hits++;
    if (failed) session.errors++;
  }
  if (session) yield session;
}
