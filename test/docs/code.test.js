// Every js block of the manual must parse, and every ts block must type-check. Beyond that:
// - a block whose first line is `// name.mjs` is saved under that name, for the other blocks of its page;
// - any other block that starts with `import` is a whole program. It is run in a copy of files/, with orders.csv as its
//   standard input, and must print the `text` block that directly follows it, if there is one.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { codeBlocks, pages, root } from './markdown.js';

const FILE_NAME = /^\/\/ ([\w/.-]+\.[cm]?[jt]s)\n/;
const PROGRAM = /^(\s*\/\/.*\n)*\s*import\b/;
const OTHER_HOST = /https?:\/\/(?!127\.0\.0\.1\b|localhost\b)/;

describe("the manual's code", function () {
  this.timeout(180_000);
  const folderOf = (page) => join(project, page);
  let project;

  before(() => {
    project = fs.mkdtempSync(join(tmpdir(), 'spillway-docs-'));
    fs.writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    fs.mkdirSync(join(project, 'node_modules'));
    fs.symlinkSync(root, join(project, 'node_modules/spillway'), 'junction');
    for (const name of ['@types', '@electric-sql', 'stream-chain', 'stream-json', 'through2']) {
      fs.symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name), 'junction');
    }
    for (const page of pages) {
      fs.cpSync(join(root, 'test/docs/files'), folderOf(page), { recursive: true });
      for (const { line, code, typed } of codeBlocks(page)) {
        const name = FILE_NAME.exec(code)?.[1] ?? (typed && `line-${line}.ts`);
        if (!name) continue;
        fs.mkdirSync(dirname(join(folderOf(page), name)), { recursive: true });
        fs.writeFileSync(join(folderOf(page), name), code);
      }
    }
  });

  after(() => fs.rmSync(project, { recursive: true, force: true }));

  function node(args, cwd, input) {
    const run = spawnSync(process.execPath, args, { cwd, input, encoding: 'utf8', timeout: 120_000 });
    expect(run.status, run.stdout + run.stderr).to.equal(0);
    return run.stdout;
  }

  for (const page of pages) {
    for (const { line, code, typed, output } of codeBlocks(page)) {
      const compile = () => transformSync(code, { loader: typed ? 'ts' : 'js' }).code;
      if (FILE_NAME.test(code) || !PROGRAM.test(code)) {
        it(`parses at ${page}:${line}`, () => expect(compile).to.not.throw());
        continue;
      }
      it(`runs at ${page}:${line}`, () => {
        expect(code, 'a program may reach only this machine').to.not.match(OTHER_HOST);
        const folder = folderOf(page);
        fs.writeFileSync(join(folder, 'program.js'), typed ? compile() : code);
        const printed = node(['program.js'], folder, fs.readFileSync(join(folder, 'orders.csv')));
        if (output !== undefined) expect(printed).to.equal(output);
      });
    }
  }

  it('type-checks', () => {
    const compilerOptions = { strict: true, module: 'nodenext', lib: ['es2023'], types: ['node'], skipLibCheck: true };
    fs.writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    node([join(root, 'node_modules/typescript/bin/tsc'), '--noEmit'], project);
  });
});
