// How the package, and a job's TypeScript modules, load in a project that has it installed.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { useFolder } from '../builder/support.js';

const root = fileURLToPath(new URL('../..', import.meta.url));

describe('loading', () => {
  const inFolder = useFolder();

  async function run(files, ...flags) {
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(dirname(inFolder(name)), { recursive: true });
      fs.writeFileSync(inFolder(name), text);
    }
    fs.mkdirSync(inFolder('node_modules'), { recursive: true });
    fs.symlinkSync(root, inFolder('node_modules', 'spillway'), 'junction');
    const { stdout } = await promisify(execFile)(process.execPath, [...flags, 'app.mjs'], { cwd: inFolder() });
    return JSON.parse(stdout);
  }

  describe('both by import and by require', () => {
    const files = {
      'words.txt': 'b a\na\n',
      'split.cjs': "module.exports = (line) => line.split(' ');",
      'app.mjs': `
        import { createRequire } from 'node:module';
        import * as imported from 'spillway';
        const required = createRequire(import.meta.url)('spillway');
        const results = [];
        for (const [a, b] of [[imported, required], [required, imported]]) {
          const counts = a.readLines('words.txt')
            .pipe(b.flatMap(a.fromModule('split.cjs'), { workers: 1 }))
            .pipe(a.aggregate({ count: b.agg.count(), first: b.agg.first((word) => word + '!') }, { by: (word) => word }))
            .pipe(b.join(a.readLines('words.txt'), { leftOn: 'key', rightOn: (line) => line }));
          results.push(await counts.toArray());
        }
        console.log(JSON.stringify({ isOneCopy: imported.map === required.map, results }));`,
    };
    const joined = [{ key: 'a', left: { key: 'a', count: 2, first: 'a!' }, right: 'a' }];

    it('gives one copy', async () => {
      expect(await run(files)).to.eql({ isOneCopy: true, results: [joined, joined] });
    });

    it('gives two that work together, where no ES module can be required', async () => {
      expect(await run(files, '--no-experimental-require-module')).to.eql({
        isOneCopy: false,
        results: [joined, joined],
      });
    });
  });

  describe('a TypeScript module, without a loader', () => {
    const app = (work) => `
      import { Readable } from 'node:stream';
      import { fromModule, map, MapReduce } from 'spillway';
      const on = (workers, file) => Readable.from([1]).pipe(map(fromModule(file), { workers })).toArray();
      console.log(JSON.stringify(await ${work}));`;

    for (const type of ['module', 'commonjs']) {
      it(`finds its imports as the compiler does, and runs each once, in a package of type ${type}`, async () => {
        const results = await run({
          'package.json': JSON.stringify({ type }),
          'tsconfig.json': JSON.stringify({ compilerOptions: { paths: { '@/*': ['./src/*'] } } }),
          'node_modules/modern/package.json': JSON.stringify({ type: 'module', exports: { import: './main.js' } }),
          'node_modules/modern/main.js': 'export default 10;',
          'node_modules/classic/index.js': "module.exports = Object.fromEntries([['hundred', 100]]);",
          'src/calls.ts': 'export default { count: 0 };',
          'src/calls.json': '{}',
          'src/job.ts': `
            import ten from 'modern';
            import { hundred } from 'classic';
            import calls from './calls.js';
            enum Step { One = 1 }
            export default (n: number) => [n + Step.One + ten + hundred, ++calls.count, import.meta.url.slice(-6)];`,
          'src/other.mts': "import a from '@/calls'; import b from './calls'; export default () => a === b && a.count;",
          'app.mjs': app("[await on(0, 'src/job.ts'), await on(1, 'src/job.ts'), await on(0, 'src/other.mts')]"),
        });
        expect(results).to.eql([[[112, 1, 'job.ts']], [[112, 1, 'job.ts']], [1]]);
      });
    }

    it('serves a caller that cannot wait', async () => {
      const results = await run({
        'job.ts': 'enum Step { One = 1 } export default (n: number, _: unknown, mr: any) => mr.emit(n + Step.One);',
        'app.mjs': app("[...new MapReduce([1], fromModule('job.ts'))]"),
      });
      expect(results).to.eql([[0, 2]]);
    });

    it('says what is wrong with it', async () => {
      const failures = await run({
        'broken.ts': 'enum Step {}\nexport default (',
        'lonely.ts': "import a from './absent'; export default a;",
        'app.mjs': app(
          "Promise.all(['broken.ts', 'lonely.ts'].map((file) => on(0, file).catch((e) => e.code + e.message)))",
        ),
      });
      expect(failures[0]).to.match(/^SPILLWAY_MODULE_FAILED.*broken\.ts failed to load/);
      expect(failures[1]).to.match(/^SPILLWAY_MODULE_FAILED.*\.\/absent/s);
    });
  });
});
