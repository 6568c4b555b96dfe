import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

describe('the types of the builder and the emitter style', () => {
  it('flow from the input to the results', () => {
    const ts = createRequire(import.meta.url)('typescript');
    const program = ts.createProgram([fileURLToPath(new URL('types.ts', import.meta.url))], {
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2022,
      lib: ['lib.es2023.d.ts'],
      types: ['node'],
      strict: true,
      skipLibCheck: true,
      noEmit: true,
    });
    const report = ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost({}));
    expect(report, report).to.equal('');
  });
});
