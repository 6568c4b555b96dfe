import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const FENCE = /^( *)```(\w*)[^\n]*\n([^]*?)^\1```$/gm;

/** The paths of the manual's pages, from the root. */
export const pages = [
  'README.md',
  'CHANGELOG.md',
  ...fs.readdirSync(join(root, 'docs'), { recursive: true }).map((name) => join('docs', name)),
].filter((name) => name.endsWith('.md'));

function read(page) {
  return fs.readFileSync(join(root, page), 'utf8').replaceAll('\r\n', '\n');
}

/** A page's js and ts blocks. `output` is the `text` block that directly follows, if there is one. */
export function codeBlocks(page) {
  const text = read(page);
  const fences = [...text.matchAll(FENCE)];
  return fences.flatMap(({ 0: whole, 2: language, 3: code, index }, at) => {
    if (!/^(js|mjs|javascript|ts|typescript)$/.test(language)) return [];
    const next = fences[at + 1];
    const prints = next?.[2] === 'text' && text.slice(index + whole.length, next.index).trim() === '';
    const line = text.slice(0, index).split('\n').length;
    return [{ line, code, typed: language.startsWith('t'), output: prints ? next[3] : undefined }];
  });
}

function prose(page) {
  return read(page).replace(FENCE, '');
}

export function relativeLinks(page) {
  const links = prose(page)
    .replace(/`[^`\n]*`/g, '')
    .matchAll(/\]\(([^)\s]+)\)/g);
  return Array.from(links, (match) => match[1]).filter((link) => !/^[a-z]+:/.test(link));
}

/** The anchors of a page's headings, as GitHub spells them. */
export function anchors(page) {
  return Array.from(prose(page).matchAll(/^#+ (.*)$/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}
