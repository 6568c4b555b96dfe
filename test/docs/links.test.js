import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { anchors, pages, relativeLinks, root } from './markdown.js';

function resolves(page, link) {
  const [path, anchor] = link.split('#');
  const target = path === '' ? page : join(dirname(page), path);
  if (!fs.existsSync(join(root, target))) return false;
  return anchor === undefined || !target.endsWith('.md') || anchors(target).includes(anchor);
}

describe("the manual's links", () => {
  for (const page of pages) {
    const links = relativeLinks(page);
    if (links.length === 0) continue;
    it(`lead somewhere in ${page}`, () => {
      expect(links.filter((link) => !resolves(page, link))).to.deep.equal([]);
    });
  }
});
