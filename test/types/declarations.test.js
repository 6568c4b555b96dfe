// The fixtures are compiled against the built declarations, which are themselves checked: `skipLibCheck` is off.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const project = fileURLToPath(new URL('.', import.meta.url));

describe('the declarations', function () {
  this.timeout(180_000);
  let status, files, errors;

  before(() => {
    const run = spawnSync(process.execPath, [tsc, '--project', project, '--listFiles'], { encoding: 'utf8' });
    const lines = (run.stdout + run.stderr).split(/\r?\n/).filter(Boolean);
    status = run.status;
    files = lines.filter((line) => fs.existsSync(line));
    errors = lines.filter((line) => !files.includes(line));
  });

  it('give the fixtures their exact types, and refuse their mistakes', () => {
    expect(errors.join('\n')).to.equal('');
    expect(status).to.equal(0);
    expect(files.filter((file) => file.includes('/test/types/fixtures/'))).to.not.be.empty;
  });

  it("import nothing but Node's modules, and have no `any`", () => {
    const declarations = files.filter((file) => /\/dist\/types\/(lib|streams)\//.test(file));
    expect(declarations).to.not.be.empty;
    for (const file of declarations) {
      const code = fs.readFileSync(file, 'utf8').replace(/\/\*[^]*?\*\//g, '');
      expect(code, file).to.not.match(/(from |import\()['"](?!\.|node:)/);
      expect(code, file).to.not.match(/\bany\b/);
    }
  });
});
