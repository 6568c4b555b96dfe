// One small job, inline and through fromModule, in a project that has the package installed.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { build } from 'esbuild';
import { useFolder } from '../builder/support.js';

const require = createRequire(import.meta.url);
const root = fileURLToPath(new URL('../..', import.meta.url));

// Each count comes with where its mapper and reducer ran. The inner function is one that compilers decorate.
const WHERE = "(process.getBuiltinModule('worker_threads').isMainThread ? 'main' : 'worker')";
const MAPPER = `function* (text: string) {
  const lower = (word: string) => word.toLowerCase();
  for (const word of text.split(' ')) yield [lower(word), ${WHERE}];
}`;
const REDUCER = `(_word: string, places: Iterable<string>) => [...places, ${WHERE}].join()`;
const APP = `
async function run(workers: number, mapper: Function, reducer: Function) {
  const builder = new MapReduceBuilder().input(['b A', 'a']).map(mapper).reduce(reducer);
  return Object.fromEntries(await (workers ? builder.concurrent(workers) : builder).execute().toArray());
}
const [workers, file] = [Number(process.argv[2]), process.argv[3]];
Promise.all([run(workers, ${MAPPER}, ${REDUCER}), run(workers, fromModule(file, 'mapper'), fromModule(file, 'reducer'))])
  .catch((error) => error.message)
  .then((outcome) => console.log(JSON.stringify(outcome)));`;
const TYPESCRIPT = {
  app: `import { fromModule, MapReduceBuilder } from 'spillway';${APP}`,
  job: `export const mapper = ${MAPPER};\nexport const reducer = ${REDUCER};`,
};

const withoutTypes = (text) => text.replace(/: (string|number|Function|Iterable<string>)/g, '');
const ESM = { 'app.js': withoutTypes(TYPESCRIPT.app), 'job.js': withoutTypes(TYPESCRIPT.job) };
const COMMONJS = {
  'app.js': withoutTypes(`const { fromModule, MapReduceBuilder } = require('spillway');${APP}`),
  'job.js': withoutTypes(`module.exports = { mapper: ${MAPPER}, reducer: ${REDUCER} };`),
};

function ranOn(place) {
  const counts = { a: [place, place, place].join(), b: [place, place].join() };
  return [counts, counts];
}

describe('a builder job on workers', () => {
  const inFolder = useFolder();

  function install(type, files) {
    fs.mkdirSync(inFolder('node_modules'));
    fs.symlinkSync(root, inFolder('node_modules', 'spillway'), 'junction');
    fs.writeFileSync(inFolder('package.json'), JSON.stringify({ type }));
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(inFolder(name), text);
  }

  async function node(...args) {
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: inFolder() });
    return JSON.parse(stdout);
  }

  function bundle(format, options) {
    const [app, outfile] = [inFolder('app.js'), inFolder(format === 'esm' ? 'bundle.mjs' : 'bundle.cjs')];
    return build({
      entryPoints: [app],
      outfile,
      bundle: true,
      platform: 'node',
      format,
      logLevel: 'silent',
      ...options,
    });
  }

  for (const [type, files, module, format, bundled] of [
    ['module', ESM, 'esnext', 'esm', 'bundle.mjs'],
    ['commonjs', COMMONJS, 'commonjs', 'cjs', 'bundle.cjs'],
  ]) {
    describe(`in a package of type ${type}`, () => {
      it('as plain JavaScript', async () => {
        install(type, files);
        expect(await node('app.js', '2', 'job.js')).to.eql(ranOn('worker'));
      });

      it("as tsc's output", async () => {
        const compile = (text) => require('typescript').transpile(text, { module, target: 'es2022' });
        install(type, { 'app.js': compile(TYPESCRIPT.app), 'job.js': compile(TYPESCRIPT.job) });
        expect(await node('app.js', '2', 'job.js')).to.eql(ranOn('worker'));
      });

      it('under tsx, with a .ts module', async () => {
        install(type, { 'app.ts': TYPESCRIPT.app, 'job.ts': TYPESCRIPT.job });
        expect(await node(require.resolve('tsx/cli'), 'app.ts', '2', 'job.ts')).to.eql(ranOn('worker'));
      });

      it('in a minified bundle that leaves the package out', async () => {
        install(type, files);
        await bundle(format, { external: ['spillway'], minify: true });
        expect(await node(bundled, '2', 'job.js')).to.eql(ranOn('worker'));
      });

      it('in a bundle that holds the package, runs on the calling thread or says what to mark external', async () => {
        install(type, files);
        await bundle(format);
        expect(await node(bundled, '0', 'job.js')).to.eql(ranOn('main'));
        expect(await node(bundled, '2', 'job.js')).to.include("mark 'spillway' as external");
      });
    });
  }
});
