/** Set by a cluster's task, whose bundle carries modules in place of files that its machine does not have. */
export const carried: {
  /** The URL for a location. `find` looks for it in the file system. */
  locate?: (location: string, find: () => string) => string;
  /** Loads each carried module, by its URL. */
  modules?: Record<string, (() => Promise<unknown>) | undefined>;
} = {};
