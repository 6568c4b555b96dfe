// Compiles kernels/ from AssemblyScript to WebAssembly. The compiler takes seconds to load, so its result is cached.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const FLAGS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--importMemory', '--noAssert', '--use', 'abort='];
/** That v128 is passed between files is no concern: none reaches JavaScript. */
const QUIET = ['--disableWarning', '112'];
/** What the kernels import from the library. */
const CONSTANTS = ['lib/wasm/codes.ts', 'lib/wasm/layout.ts', 'lib/codec/key-tags.ts', 'lib/codec/value-tags.ts'];

/** Returns the module's bytes. */
export async function compileKernels() {
  const hash = createHash('sha256').update(FLAGS.join(' '));
  hash.update(createRequire(import.meta.url)('assemblyscript/package.json').version);
  const sources = readdirSync('kernels', { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => join('kernels', file));
  for (const file of [...sources.sort(), ...CONSTANTS]) hash.update(readFileSync(file));
  const folder = join('node_modules', '.cache', 'spillway');
  const cached = join(folder, `${hash.digest('hex').slice(0, 16)}.wasm`);

  if (!existsSync(cached)) {
    const { default: compiler } = await import('assemblyscript/asc');
    const fresh = `${cached}.${process.pid}`;
    mkdirSync(folder, { recursive: true });
    const { error } = await compiler.main(['kernels/index.ts', '--outFile', fresh, ...FLAGS, ...QUIET], {
      stderr: process.stderr,
    });
    if (error) throw error;
    renameSync(fresh, cached);
  }
  return readFileSync(cached);
}
