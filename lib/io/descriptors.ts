/** Whether a thread can read a file that another has opened. Deno gives each thread descriptors of its own. */
export const THREADS_SHARE_FILES = !('deno' in process.versions);
