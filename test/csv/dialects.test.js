import { expect } from 'chai';
import { read, readBothWays, recordsOf } from './read.js';

const clean = [
  { id: '007', name: 'Smith, J' },
  { id: '2', name: 'Zoë' },
];
const rows = '007,"Smith, J"\n2,Zoë\n';

describe('CSV files as people save them', () => {
  const sameAsClean = {
    'mixed line ends and no final one': 'id,name\r\n007,"Smith, J"\r2,Zoë',
    semicolons: 'id;name\n007;Smith, J\n2;Zoë\n',
    tabs: 'id\tname\n007\tSmith, J\n2\tZoë\n',
    'vertical bars': 'id|name\n007|Smith, J\n2|Zoë\n',
    'quotes on everything': '"id";"name"\n"007";"Smith, J"\n"";""\n"2";"Zoë"\n',
    'a sep= line': 'sep=^\r\nid^name\r\n007^Smith, J\r\n2^Zoë\r\n',
    'a quoted sep= line': `"sep=,"\nid,name\n${rows}`,
    'blank and all-empty rows': `\n,\nid,name\n\n${rows}  \n,\n,,,\n`,
    'spaces around header names': ` id ,name \n${rows}`,
    'a space after each delimiter': 'id, name\n007, "Smith, J"\n2, Zoë\n',
    'trailing delimiters everywhere': 'id,name,,\n007,"Smith, J",,\n2,Zoë,,\n',
    'a trailing delimiter in the header': `id,name,\n${rows}`,
    'trailing delimiters in the rows': 'id,name\n007,"Smith, J",\n2,Zoë,\n',
  };
  for (const [what, text] of Object.entries(sameAsClean)) {
    it(`reads ${what}`, async () => {
      expect(await readBothWays(text)).to.deep.include({ records: clean, bad: [], warnings: [], error: undefined });
    });
  }

  const titles = ['Report\n', 'Sales report\n\n', 'Report,\n,\n', '# Exported: 2024-01-31\n# Source: a, b, c\n'];
  for (const title of titles) {
    it(`passes over the title ${JSON.stringify(title)}, with a warning`, async () => {
      const { records, lines, warnings } = await readBothWays(`${title}id,name\n${rows}`);
      const headerLine = title.split('\n').length;
      expect(records).to.deep.equal(clean);
      expect(lines).to.deep.equal([headerLine + 1, headerLine + 2]);
      expect(warnings.map(({ code, line }) => [code, line])).to.deep.equal([['SPILLWAY_TITLE_SKIPPED', headerLine]]);
    });
  }

  it('finds the table under titles that hold delimiters', async () => {
    for (const title of ['Sales, Q1 2024\n', 'Exported:,2024-01-31\nBy:,me\n\n', 'Details,,\n']) {
      expect(await recordsOf(`${title}a,b,c\n1,2,3\n`), title).to.deep.equal([{ a: '1', b: '2', c: '3' }]);
    }
    expect(await recordsOf('Group,,\na,b,c\nx,y,z\n')).to.deep.equal([{ a: 'x', b: 'y', c: 'z' }]);
    expect(await recordsOf('Sales, Q1 2024\na;b\n1,5;x\n')).to.deep.equal([{ a: '1,5', b: 'x' }]);
  });

  it('takes no ordinary header for a title', async () => {
    expect(await recordsOf('full name\nAnn Lee\nBo Wu\n')).to.have.length(2);
    expect(await recordsOf(',a\nx,y\nz,1\n')).to.deep.equal([
      { column1: 'x', a: 'y' },
      { column1: 'z', a: '1' },
    ]);
    expect(await recordsOf('#id,name\nx,y\nz,1\n')).to.have.length(2);
    expect(await recordsOf('country,2020\nPeru,n/a\nChad,1\n')).to.have.length(2);
    expect((await readBothWays('name\nSmith, J\nDoe, A\n')).bad).to.have.length(2);
    expect(await recordsOf('name\nSmith, J\nDoe, A\n', {}, { file: 'a.tsv' })).to.have.length(2);
  });

  it('asks for skipLines where a title cannot be told from a header', async () => {
    const text = 'Report\nname;city\nAnn;Oslo\n';
    const { error } = await readBothWays(text);
    expect(error).to.include({ code: 'SPILLWAY_AMBIGUOUS_INPUT', line: 2 });
    expect(error.message).to.include('skipLines: 1');
    expect(await readBothWays(text, { skipLines: 1 })).to.deep.include({
      records: [{ name: 'Ann', city: 'Oslo' }],
      lines: [3],
    });
  });

  it('tells the delimiter from commas in names and numbers, or asks', async () => {
    expect(await recordsOf('price, eur;n\n1,5;2\n')).to.deep.equal([{ 'price, eur': '1,5', n: '2' }]);
    expect(await recordsOf('1,5;2,5\n', { header: false })).to.deep.equal([['1,5', '2,5']]);
    expect((await readBothWays('a,b;c\n1,2;3\n')).error.message).to.include("option 'delimiter'");
  });

  it('gives every column a field of its own', async () => {
    expect(await recordsOf('a,a,,a_2,\n1,2,3,4,\n5,6,7,8,9\n')).to.deep.equal([
      { a: '1', a_3: '2', column3: '3', a_2: '4' },
      { a: '5', a_3: '6', column3: '7', a_2: '8', column5: '9' },
    ]);
  });

  for (const padding of [0, 200]) {
    it(`treats any header name as data, among ${padding} other columns`, async () => {
      const names = [
        '__proto__',
        'constructor',
        '"}; throw 1; //\\',
        ...Array.from({ length: padding }, (_, i) => `c${i}`),
      ];
      const header = names.map((name) => `"${name.replaceAll('"', '""')}"`).join();
      const { records } = await read(`${header}\n${names.map(() => 'x').join()}\n`);
      expect(Object.entries(records[0])).to.deep.equal(names.map((name) => [name, 'x']));
      expect(Object.getPrototypeOf(records[0])).to.equal(Object.prototype);
    });
  }

  it('gives the files of one reader the fields of the first', async () => {
    const shared = {};
    await read('id,name\n1,a\n', {}, { shared });
    const second = await read('NAME;Id\nb;2\n', {}, { shared });
    expect(JSON.stringify(second.records)).to.equal('[{"id":"2","name":"b"}]');
    expect(second.warnings).to.deep.equal([]);
    const third = await read('age,id\n9,3\n', {}, { shared });
    expect(JSON.stringify(third.records)).to.equal('[{"id":"3","age":"9"}]');
    expect(third.warnings[0].message).to.include("lacks 'name' and adds 'age'");
  });

  it('names cells by option columns', async () => {
    const columns = ['id', 'name'];
    expect(await recordsOf(rows, { columns })).to.deep.equal(clean);
    expect(await recordsOf(`ID,Name\n${rows}`, { columns })).to.deep.equal(clean);
    expect(await recordsOf(`x,y\n${rows}`, { columns, header: true })).to.deep.equal(clean);
  });

  it('follows options quote and trim', async () => {
    expect(await recordsOf('a,b\n"x, y \n', { quote: false })).to.deep.equal([{ a: '"x', b: ' y ' }]);
    expect(await recordsOf("a,b\n 'x, ''y' , z \n", { quote: "'", trim: true })).to.deep.equal([
      { a: "x, 'y", b: 'z' },
    ]);
    expect(await recordsOf('a, b\n1, 2\n', { trim: false })).to.deep.equal([{ a: '1', b: ' 2' }]);
  });

  it('gives no records for an empty file or a header alone', async () => {
    for (const text of ['', '\n\n', 'a,b', 'a,b\r\n']) expect(await recordsOf(text)).to.deep.equal([]);
  });

  it('warns of a row of totals', async () => {
    const { records, warnings } = await readBothWays('item,n\npen,1\nTotal,1\n\n');
    expect(records).to.have.length(2);
    expect(warnings.map(({ code }) => code)).to.deep.equal(['SPILLWAY_TOTALS_ROW']);
  });
});
