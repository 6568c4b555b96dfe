import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { inFolder, lines, ROOT } from './support.js';

describe('spillway run', () => {
  const { run, write, read, path } = inFolder();
  const job = (body) =>
    write('job.mjs', `import * as s from 'spillway';\nexport default async ({ input, output, args }) =>\n${body};`);

  it('gives a job outside any project its inputs, output and args', async () => {
    job('[s.readLines(input), s.map((line) => args.before + line), s.writeLines(output)]');
    write('a.txt', 'a\n');
    write('b.txt', 'b\n');
    const { out, err } = await run('run job.mjs -i a.txt -i b.txt -o out.txt --arg before=x= --workers 1 --explain');
    expect([out, read('out.txt')]).to.eql(['', 'x=a\nx=b\n']);
    expect(err).to.match(/readLines → map → writeLines\s+on 1 worker/);
  });

  it('keeps a function that writes to its variables on the calling thread, whatever --workers says', async () => {
    job('[s.readLines(input), s.filter((line) => !args[line] && (args[line] = true)), s.writeLines(output)]');
    write('a.txt', 'a\nb\na\n');
    const { err } = await run('run job.mjs -i a.txt -o out.txt --workers 2 --explain');
    expect(read('out.txt')).to.equal('a\nb\n');
    expect(err).to.include("on the calling thread, because filter's function uses `args`");
    const refused = await run('run job.mjs -i a.txt -o out.txt --workers true');
    expect(refused.err).to.include('cannot run on workers').and.include('`args`');
  });

  it('reads - from a pipe or a file, and writes it to standard output', async () => {
    job("[s.readLines(input), s.sort(), s.writeLines('-')]");
    write('in.txt', 'd\nc\n');
    const fd = fs.openSync(path('in.txt'));
    const args = 'run job.mjs -i - -q';
    const results = await Promise.all([run(args, 'b\na\n'), run(args, '', { stdio: [fd, 'pipe', 'pipe'] })]);
    fs.closeSync(fd);
    expect(results.map(({ out, err }) => out + err)).to.eql(['a\nb\n', 'c\nd\n']);
  });

  it('prints the records or the bytes that a job ends in', async () => {
    job('[[{ n: 1 }, { n: 2n }], s.filter(Boolean), ...(args.csv ? [s.toCsv()] : [])]');
    const results = await Promise.all([run('run job.mjs'), run('run job.mjs --arg csv=1')]);
    expect(results.map(({ out }) => out)).to.eql([lines('{"n":1}', '{"n":2}'), lines('n', 1, 2)]);
  });

  it('applies flags only to stages that set nothing themselves', async () => {
    job("[Array(3000).fill('x'.repeat(1000)), s.sort(args.own ? { memory: '64MB' } : {}), s.drain()]");
    const args = 'run job.mjs --memory 1MB --max-disk 1KB';
    const [limited, own] = await Promise.all([run(args), run(`${args} --arg own=1`)]);
    expect([limited.status, own.status]).to.eql([1, 0]);
    expect(limited.err).to.include('maxDisk (1KB)');
  });

  it("hands over to the job's own copy of the package", async () => {
    const copy = path('node_modules/spillway');
    fs.cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true, filter: (from) => !from.endsWith('types') });
    fs.copyFileSync(join(ROOT, 'package.json'), join(copy, 'package.json'));
    fs.symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction');
    job('[s.readLines(input), s.sort()]');
    const { out, err } = await run('run job.mjs -i - --explain', 'b\na\n');
    expect(out).to.equal('"a"\n"b"\n');
    expect(err).to.include('fused: readLines → sort → toJsonl');
  });

  it('names the line of an exception on a worker', async () => {
    job('[s.readLines(input), s.map((line) => line), s.map((line) => {\nreturn line.a.b; })]');
    const { err } = await run('run job.mjs -i job.mjs --workers 1');
    expect(err).to.match(/^spillway: job\.mjs:4: TypeError: /);
  });

  const failures = {
    'an exception': [
      '[s.readLines(input),\ns.map((line) => line.a.b)]',
      /^job\.mjs:4: TypeError: .* \(in map, at .*:1\)$/,
    ],
    'a syntax error': ['[\n\n)]', /^job\.mjs:5: SyntaxError: Unexpected token/],
    'a wrong option': ['[s.sort({ up: 1 })]', /^job\.mjs:3: sort: unknown option 'up'/],
    'something that is no stream': ['[s.readLines(input), 5]', /must return a list of streams, but item 2 is 5$/],
    'a wait without end': ['new Promise(() => {})', /^The job stopped before its end/],
  };
  for (const [name, [body, expected]] of Object.entries(failures)) {
    it(`reports ${name} in one line`, async () => {
      job(body);
      const { status, err } = await run('run job.mjs -i job.mjs');
      expect(status).to.equal(1);
      expect(err.replace(/^spillway: (.*)\n$/, '$1')).to.match(expected);
    });
  }
});
