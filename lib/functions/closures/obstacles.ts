/** The way from a stage's function to a value. */
export interface Trail {
  /** The outside names, each used by the value of the one before. */
  names: string[];
  /** The first import on the way, which a worker could import for itself. */
  import?: string;
}

export interface Obstacle {
  trail: Trail;
  /** Follows the trail's last name. With no names, it follows the word "function". */
  problem: string;
}

export const describeWrite = (place: string) => `data that is written in \`${place}\``;
export const describeEscape = (place: string) =>
  `data that is handed to code that cannot be followed${place && `, in \`${place}\``}`;

/** Completes "the function …". Of the obstacles within one import, the first is told. */
export function describeObstacles(obstacles: Obstacle[]): string {
  const told = obstacles.filter(
    ({ trail }, at) => !trail.import || obstacles.findIndex((other) => other.trail.import === trail.import) === at,
  );
  return [...new Set(told.map(describeObstacle))].join(', and ');
}

function describeObstacle({ trail: { names }, problem }: Obstacle): string {
  if (names.length === 0) return problem;
  const way = names.length > 2 ? ' in turn' : '';
  const last = names.length > 1 ? `, which${way} uses \`${names.at(-1)}\`` : '';
  return `uses \`${names[0]}\` from outside itself${last}, ${problem}`;
}
