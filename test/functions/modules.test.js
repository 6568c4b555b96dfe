import path from 'node:path';
import vm from 'node:vm';
import { expect } from 'chai';
import { loadLocal } from '../../build/lib/functions/local.js';
import { isModuleRef } from '../../build/lib/functions/module-ref.js';
import { examine } from '../../build/lib/functions/portability.js';
import { fromModule } from '../../build/streams/fromModule.js';
import { AUTO, callOnWorker, makeProject } from './support.js';

const script = (text, values = {}) => vm.compileFunction(text, Object.keys(values))(...Object.values(values));

const ship = (fn, preload) => examine(fn, { explicit: true, preload }).shipped;

describe('modules', () => {
  let project;
  before(() => {
    project = makeProject({
      'esm.mjs':
        'export default (x) => x + 1; export const twice = (x) => x * 2, rate = 3, counter = { init: () => 0 };',
      'plain.cjs': 'module.exports = (x) => x + 2; Object.assign(module.exports, { hidden: (x) => x + 3 });',
      'compiled.cjs': 'Object.defineProperty(exports, "__esModule", { value: true }); exports.default = (x) => x + 4;',
      'odd #name%.mjs': 'export default (x) => x + 5;',
      'node_modules/adder/index.js': 'module.exports = (x) => x + 6;',
      'throws.mjs': 'throw Object.assign(new RangeError("no licence"), { code: "E_LICENCE" });',
      'helpers.mjs':
        'export const rate = 3, twice = (x) => x * 2, escape = () => "ours"; globalThis.setByPreload ??= 5;',
      'polyfill.cjs':
        'Object.defineProperty(Array.prototype, "second", { value() { return this[1]; }, configurable: true });',
    });
  });
  after(() => {
    project.remove();
    delete globalThis.setByPreload;
  });

  function inProject(body) {
    const before = process.cwd();
    process.chdir(project.folder);
    try {
      return body();
    } finally {
      process.chdir(before);
    }
  }

  async function callHere(fn, preloadUrl) {
    try {
      return { value: (await loadLocal(fn, preloadUrl))(1) };
    } catch (error) {
      return { error };
    }
  }

  /** The outcome of each `fn(1)` on a worker, having checked that the calling thread's is the same. */
  async function onBothThreads(functions, preload) {
    const preloadUrl = preload && project.url(preload);
    const outcomes = await callOnWorker(
      functions.map((fn) => ({ shipped: ship(fn, Boolean(preload)), args: [1], preloadUrl })),
    );
    for (const [at, fn] of functions.entries()) {
      const { value, error } = await callHere(fn, preloadUrl);
      expect([value, error?.message]).to.eql([outcomes[at].value, outcomes[at].error?.message]);
    }
    return outcomes.map(({ value, error }) => error ?? value);
  }

  describe('fromModule', () => {
    it('finds an export by path, URL or package name, in ESM and CommonJS', async () => {
      const refs = inProject(() => [
        fromModule('esm.mjs'),
        fromModule(new URL(project.url('esm.mjs')), 'twice'),
        fromModule('./plain.cjs'),
        fromModule(project.url('plain.cjs'), 'hidden'),
        fromModule(path.resolve('compiled.cjs')),
        fromModule('odd #name%.mjs'),
        fromModule('adder'),
        fromModule('util', 'inspect'),
      ]);
      expect(await onBothThreads(refs)).to.eql([2, 2, 3, 4, 5, 6, 7, '1']);
      expect(refs.every((ref) => isModuleRef(ref) && Object.isFrozen(ref))).to.equal(true);
      expect(isModuleRef({ url: refs[0].url, exportName: 'default' })).to.equal(false);
    });

    it('takes an aggregator', async () => {
      expect((await loadLocal(fromModule(project.url('esm.mjs'), 'counter'))).init()).to.equal(0);
    });

    it('refuses a wrong location at the call', () => {
      expect(() => fromModule('./missing.js')).to.throw(path.resolve('missing.js'));
      expect(() => fromModule('missing')).to.throw("no package 'missing'");
      expect(() => fromModule(project.folder)).to.throw('there is no module');
      expect(() => fromModule(() => 1)).to.throw('a path or a URL');
      expect(() => fromModule('https://example.invalid/x.js')).to.throw('a file or an installed package');
      expect(() => fromModule(project.url('esm.mjs'), 1)).to.throw('the name of the export');
    });

    it('names a module that throws or lacks the export', async () => {
      const errors = await onBothThreads([
        fromModule(project.url('throws.mjs')),
        fromModule(project.url('esm.mjs'), 'thrice'),
        fromModule(project.url('esm.mjs'), 'rate'),
      ]);
      for (const error of errors) expect(error.code).to.equal('SPILLWAY_MODULE_FAILED');
      expect(errors[0].message).to.match(/throws\.mjs failed to load: no licence/);
      expect(errors[0].cause).to.be.instanceOf(RangeError).with.property('code', 'E_LICENCE');
      expect(errors[1].message).to.match(/no export 'thrice'.*twice/);
      expect(errors[2].message).to.include('must be a function or an aggregator');
    });
  });

  describe('preload', () => {
    it('puts its exports in scope, before globals', async () => {
      const { twice } = await import(project.url('helpers.mjs'));
      const functions = [
        script('return (x) => twice(x) * rate'),
        script('return (x) => escape(x)'),
        script('return (x) => twice(x) + rate', { twice }),
        script('return (x) => x + setByPreload'),
        script('const own = [5]; return (x) => twice(x) + own[0]'),
        script('return function down(x) { return x ? down(x - 1) : rate }'),
      ];
      expect(await onBothThreads(functions, 'helpers.mjs')).to.eql([6, 'ours', 5, 6, 7, 3]);
      expect(await onBothThreads([script('return (x) => hidden(x)')], 'plain.cjs')).to.eql([4]);
    });

    it('refuses a name that it lacks, or that has another value where the function is written', async () => {
      const functions = [
        script('return (x) => thrice(x)'),
        script('const rate = 10; return (x) => x * rate'),
        script('const twice = (x) => -x; return (x) => twice(x)'),
      ];
      const errors = await onBothThreads(functions, 'helpers.mjs');
      for (const error of errors) expect(error.code).to.equal('SPILLWAY_NOT_PORTABLE');
      expect(errors[0].message).to.match(/`thrice`.*does not export.*`context`.*`preload`.*`fromModule/);
      expect(errors[1].message).to.match(/`rate`.*Rename/);
      expect(errors[2].message).to.match(/`twice`.*Rename/);
    });

    it("does not let a worker's global stand in for a variable", async () => {
      const shipped = ship(script('const crypto = new WeakMap(); return () => crypto'), true);
      const [{ error }] = await callOnWorker([{ shipped, preloadUrl: project.url('helpers.mjs') }]);
      expect(error.message).to.match(/`crypto`.*does not export/);
    });

    it('leaves a closure on the calling thread, with its variables live', async () => {
      const fn = script('let calls = 0; return () => ++calls');
      expect(examine(fn, { ...AUTO, preload: true }).reason).to.include('`calls`');
      expect(await loadLocal(fn, project.url('helpers.mjs'))).to.equal(fn);
      expect(await loadLocal(fn, undefined)).to.equal(fn);
    });

    it('refuses a function that needs both a closure and an export that it cannot see', async () => {
      const { error } = await callHere(script('let n; n = 1; return (x) => twice(x) + n'), project.url('helpers.mjs'));
      expect(error.message).to.match(/`twice`.*`n`.*Import `twice`/);
    });

    it('carries a polyfill only if it installs it', async () => {
      await import(project.url('polyfill.cjs'));
      try {
        const shipped = ship((x) => [0, x].second(), true);
        const calls = ['helpers.mjs', 'polyfill.cjs'].map((name) => ({
          shipped,
          args: [9],
          preloadUrl: project.url(name),
        }));
        const [without, installed] = await callOnWorker(calls);
        expect(without.error.message).to.include('`Array.prototype.second`');
        expect(installed).to.eql({ value: 9 });
      } finally {
        delete Array.prototype.second;
      }
    });
  });
});
