// The decoders of zstd and xz are WebAssembly from two packages. The build embeds the modules without the JavaScript
// around them: zstddec's never looks for errors, and xz-decompress's lets only one file be read at a time.
import { readFileSync, writeFileSync } from 'node:fs';

const ZSTD = 'node_modules/zstddec/dist/zstddec-stream.mjs';
const XZ = 'node_modules/xz-decompress/dist/package/xz-decompress.js';

/** In base64, every module starts with these letters. */
function moduleIn(file) {
  return JSON.stringify(/AGFzbQ[\w+/=]{1000,}/.exec(readFileSync(file, 'utf8'))[0]);
}

export function decoders() {
  return { ZSTD_DECODER: moduleIn(ZSTD), XZ_DECODER: moduleIn(XZ) };
}

export function writeNotices() {
  const [xzNotice] = /\/\*![^]*?\*\//.exec(readFileSync(XZ, 'utf8'));
  const zstdNotice = readFileSync('node_modules/zstddec/LICENSE', 'utf8');
  writeFileSync(
    'dist/NOTICES.txt',
    `This package includes the WebAssembly of zstddec.\n\n${zstdNotice}\n\nIt includes that of xz-decompress (MIT).\n\n${xzNotice}\n`,
  );
}
