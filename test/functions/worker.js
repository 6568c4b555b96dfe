import { parentPort, workerData } from 'node:worker_threads';
import { loadShipped } from '../../build/lib/functions/load.js';
import { packError } from '../../build/lib/workers/error-transfer.js';

async function callAll() {
  const outcomes = [];
  for (const { shipped, preloadUrl, args = [] } of workerData) {
    try {
      const value = await (await loadShipped(shipped, preloadUrl))(...args);
      outcomes.push({ value: value?.next ? await collect(value) : value });
    } catch (error) {
      outcomes.push({ error: packError(error) });
    }
  }
  parentPort.postMessage(outcomes);
}

async function collect(iterator) {
  const items = [];
  for await (const item of iterator) items.push(item);
  return items;
}

// Mocha loads every file of the folder.
if (parentPort) callAll();
