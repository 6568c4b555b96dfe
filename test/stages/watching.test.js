import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { agg, filter, map, readLines, reduce } from 'spillway';
import { range, run, temporaryFiles } from './support.js';

describe('watching a stage', () => {
  const pathOf = temporaryFiles();

  it("gives each fused stage's own counts", async () => {
    const stages = [
      readLines(pathOf('numbers.txt', range(100).join('\n'))),
      filter((line) => line.length === 2),
      map((line) => [line[0], 1]),
      reduce(agg.sum()),
    ];
    expect(stages[1].stats).to.deep.equal({ recordsIn: 0, recordsOut: 0, skipped: 0, spilledBytes: 0, workers: 0 });
    await run(...stages);
    const counts = stages.map(({ stats }) => `${stats.recordsIn} to ${stats.recordsOut}`);
    expect(counts).to.deep.equal(['100 to 100', '100 to 90', '90 to 90', '90 to 9']);
  });

  it('gives progress while it runs', async () => {
    const source = new PassThrough({ objectMode: true });
    const stage = map((n) => n);
    const running = run(source, stage);
    const keepAlive = setInterval(() => {}, 1000);
    source.write(1);
    const [progress] = await once(stage, 'progress');
    clearInterval(keepAlive);
    source.end();
    await running;
    expect(progress).to.include({ phase: 'read', totalBytes: undefined });
  });

  it("ends with the whole of a file's bytes", async () => {
    const events = [];
    const reader = readLines(pathOf('words.txt', 'one\ntwo\n')).on('progress', (progress) => events.push(progress));
    await run(
      reader,
      map((word) => word),
    );
    expect(events.at(-1)).to.deep.equal({ phase: 'done', records: 2, bytes: 8, totalBytes: 8 });
  });

  it('gives a warning to the process if nobody listens', async () => {
    const { emitWarning } = process;
    const warnings = [];
    process.emitWarning = (warning) => warnings.push(warning);
    try {
      await run(['{'], map(JSON.parse, { onError: 'skip' }));
    } finally {
      process.emitWarning = emitWarning;
    }
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.include({ code: 'SPILLWAY_SKIPPED', stage: 'map' });
  });
});
