import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect } from 'chai';
import { build, transform } from 'esbuild';
import { makeProject, root, runNode } from './support.js';

const require = createRequire(import.meta.url);
const quote = JSON.stringify;
const support = path.join(root, 'test/functions/support.js');
const fromModuleFile = path.join(root, 'build/streams/fromModule.js');

const APP = `
import { runAll } from ${quote(support)};
import { fromModule } from ${quote(fromModuleFile)};
import { calls, count, label, Level, Map, rate } from './values.js';
import * as values from './values.js';
import path from 'node:path';
import { createHash } from 'node:crypto';
export const OWN = 4;
runAll({
  inner: (x: number) => { const double = (y: number) => y * 2; function one() { return 1; } return double(x) + one(); },
  imported: (x: number) => x * rate,
  helper: (x: number) => label(x) + values.label(OWN) + Level.High,
  pure: (x: number) => path.extname('a.b') + createHash('md5').update(String(x)).digest('hex')[0],
  assigned: (x: number) => x + calls,
  assigning: (x: number) => x + count(),
  shadowed: (x: number) => new Map().size + x,
  awaits: async (x: number) => (await x) + 1,
  strict: (x: any) => { try { x.field = 1; return 'sloppy'; } catch { return 'strict'; } },
  module: fromModule(process.argv[2]),
}, 5).then((results: unknown) => console.log(JSON.stringify(results)));
`;
const SOURCES = {
  'app.ts': APP,
  'values.ts': `export const rate: number = 3; export class Map { size = 100; } export enum Level { High = 9 }
    const NAMES = new Set([5]); export function label(x: number) { return NAMES.has(x) ? 'five' : 'other'; }
    export let calls = 0; export const count = () => ++calls;`,
  'mapper.ts':
    "import { rate } from './values.js'; enum Step { One = 1 } export default (x: number) => x + rate + Step.One;",
};
const EXPECTED = {
  inner: ['worker', 11],
  imported: ['worker', 15],
  helper: ['worker', 'fiveother9'],
  pure: ['worker', '.be'],
  assigned: ['here', 5],
  assigning: ['here', 6],
  shadowed: ['here', 105],
  awaits: ['worker', 6],
  strict: ['worker', 'strict'],
  module: ['worker', 9],
};

describe('toolchains', () => {
  let project;
  afterEach(() => project?.remove());

  function run(files, type, args, options) {
    project = makeProject({ ...files, 'package.json': quote({ type }) });
    return runNode(args, { cwd: project.folder, ...options });
  }

  async function compileAll(compile) {
    const entries = Object.entries(SOURCES).map(async ([name, text]) => [
      name.replace('.ts', '.js'),
      await compile(text),
    ]);
    return Object.fromEntries(await Promise.all(entries));
  }

  for (const [type, module, target] of [
    ['module', 'esnext', 'es2022'],
    ['commonjs', 'commonjs', 'es2015'],
  ]) {
    it(`tsc, ${module}, ${target}`, async () => {
      const files = await compileAll((text) =>
        require('typescript').transpile(text, { module, target, esModuleInterop: true }),
      );
      expect(await run(files, type, ['app.js', 'mapper.js'])).to.eql(EXPECTED);
    });

    it(`tsx, ${type}`, async () => {
      const files = { ...SOURCES, 'tsconfig.json': quote({ compilerOptions: { strict: true } }) };
      expect(await run(files, type, [require.resolve('tsx/cli'), 'app.ts', 'mapper.ts'])).to.eql(EXPECTED);
    });
  }

  for (const keepNames of [false, true]) {
    it(keepNames ? 'a minifier that keeps names' : 'a minifier', async () => {
      const options = { loader: 'ts', minify: true, keepNames };
      const files = await compileAll(async (text) => (await transform(text, options)).code);
      expect(await run(files, 'module', ['app.js', 'mapper.js'])).to.eql(EXPECTED);
    });
  }

  it("a function that only looks like the minifier's name helper is a helper like any other", async () => {
    const app = `
      const { runAll } = require(${quote(support)});
      const d = (target, field, { value }) => target + value;
      const n = (e,t)=>d(e,"name",{value:t,configurable:!0});
      runAll({ alike: (x) => n(x, 1) }, 5).then((results) => console.log(JSON.stringify(results)));`;
    expect(await run({ 'app.js': app }, 'commonjs', ['app.js'])).to.eql({ alike: ['worker', 6] });
  });

  it("istanbul's counters stay on the calling thread, and V8's coverage keeps its blocks", async () => {
    const app = `
      const { runAll } = require(${quote(support)});
      function cov_1a2b() { const counts = { s: [0] }; cov_1a2b = () => counts; return counts; }
      function branch(x) { if (x) { return 1; } else { return 2; } }
      branch(1);
      runAll({ counted: (x) => (cov_1a2b().s[0]++, x), writes: (x) => { x.field = 1; return x; } }, 5)
        .then((results) => console.log(JSON.stringify(results)));`;
    const env = { ...process.env, NODE_V8_COVERAGE: 'coverage' };
    const results = await run({ 'app.js': app }, 'commonjs', ['app.js'], { env });
    expect(results).to.eql({ counted: ['here', 5], writes: ['worker', 5] });
    const folder = path.join(project.folder, 'coverage');
    const scripts = fs
      .readdirSync(folder)
      .flatMap((name) => JSON.parse(fs.readFileSync(path.join(folder, name))).result);
    const branch = scripts
      .find(({ url }) => url.endsWith('/app.js'))
      .functions.find((fn) => fn.functionName === 'branch');
    expect(branch.isBlockCoverage).to.equal(true);
  });

  for (const format of ['esm', 'cjs']) {
    it(`an application's ${format} bundle is told what to mark external`, async () => {
      const contents = `
        import { examine } from './build/lib/functions/portability.js';
        console.log(JSON.stringify(examine((x) => x, { explicit: false, preload: false })));`;
      const options = { bundle: true, platform: 'node', format, write: false, logLevel: 'silent' };
      const { outputFiles } = await build({ stdin: { contents, resolveDir: root }, ...options });
      const { reason } = await run({ 'app.js': outputFiles[0].text }, format === 'esm' ? 'module' : 'commonjs', [
        'app.js',
      ]);
      expect(reason).to.include("mark 'spillway' as external");
    });
  }

  it('without the inspector, only a function with no outside names is portable', async () => {
    const permission = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission';
    const code = `
      const { examine } = require(${quote(path.join(root, 'build/lib/functions/portability.js'))});
      const [bare, math] = [(x) => x + 1, (x) => Math.abs(x)].map((fn) => examine(fn, { explicit: false, preload: false }));
      console.log(JSON.stringify({ bare: bare.portable, math: math.reason }));`;
    const env = { ...process.env, NODE_V8_COVERAGE: '' };
    const { bare, math } = await runNode([permission, '--allow-fs-read=*', '-e', code], { env });
    expect(bare).to.equal(true);
    expect(math).to.include("Node's inspector");
  });

  describe("Node's flags", () => {
    const code = `import(${quote(new URL('./support.js', import.meta.url))})
      .then(({ runAll }) => runAll({ abs: (x) => Math.abs(x) }, -2))
      .then((results) => console.log(JSON.stringify(results)))`;
    for (const [flags, NODE_OPTIONS = ''] of [
      [['--max-old-space-size=200', '--title=job', '-r', 'node:os', '--no-warnings', '--input-type', 'module', '-e']],
      [['--inspect=127.0.0.1:0', '--expose-gc', '-p']],
      [['-e'], '--input-type=module'],
    ]) {
      it(`a worker starts under ${NODE_OPTIONS} ${flags.join(' ')}`, async () => {
        const env = { ...process.env, NODE_OPTIONS };
        expect(await runNode([...flags, code], { env })).to.eql({ abs: ['worker', 2] });
      });
    }
  });
});
