// The runtime that is bundled with a job. It stands in for the package too, so the job's stages are ones that it knows.
export * from '../streams/index.js';
export { serve } from './serve.js';
