import { expect } from 'chai';
import { metadataOf, read as readTable, typedTable, VARIED, write as writeTable } from '../parquet/support.js';
import { inFolder, lines } from './support.js';

describe('Parquet in the command line', () => {
  const { run, write, path } = inFolder();

  async function printed(args) {
    const { out, err, status } = await run([...(Array.isArray(args) ? args : args.split(' ')), '-q']);
    expect(status, err).to.equal(0);
    return out;
  }

  it('converts JSONL and back, and shows the --schema for a record that does not fit', async () => {
    const text = lines('{"id":9007199254740993,"user":{"tags":["é"]}}', '{"id":2,"user":null}');
    write('a.jsonl', text);
    await printed('convert a.jsonl -o a.parquet --compression zstd');
    expect(await printed('convert a.parquet')).to.equal(text);
    expect(await printed('convert a.parquet --columns user.tags,ID --to csv')).to.equal(
      lines('user.tags,id', '"[""é""]",9007199254740993', ',2'),
    );
    write('b.jsonl', lines('{"id":1}', '{"id":"b"}'));
    expect((await run('convert b.jsonl -o b.parquet')).err).to.match(/b.jsonl:2.*--schema '{ "id": "string" }'/s);
    await printed('convert b.jsonl -o b.parquet --schema {"id":"string"}');
    expect(await readTable(path('b.parquet'))).to.eql([{ id: '1' }, { id: 'b' }]);
  });

  it('keeps CSV cells as text, but for the columns of --schema', async () => {
    write('a.csv', lines('code,total,day', '007,"1,234.50",2024-02-29', '8,,2023-01-01'));
    await printed('sort a.csv --by day:date -o a.parquet --schema {"total":"decimal(9,2)","day":"date"}');
    expect(await readTable(path('a.parquet'))).to.eql([
      { code: '8', total: null, day: new Date('2023-01-01') },
      { code: '007', total: 1234.5, day: new Date('2024-02-29') },
    ]);
  });

  it('keeps the types from Parquet to Parquet, and writes maps and bytes as JSON', async () => {
    const { schema, given } = typedTable();
    await writeTable(path('typed.parquet'), [given], { schema });
    await writeTable(path('varied.parquet'), VARIED);
    for (const name of ['typed.parquet', 'varied.parquet']) {
      await printed(`convert ${name} -o copy.parquet`);
      expect(metadataOf(path('copy.parquet')).schema).to.eql(metadataOf(path(name)).schema);
      expect(await readTable(path('copy.parquet'))).to.eql(await readTable(path(name)));
    }
    expect(await printed('convert varied.parquet --columns bytes,map --where row.id===1')).to.equal(
      lines('{"bytes":"AP8=","map":{"1":{"at":["1970-01-01T00:00:00.005Z"]}}}'),
    );
  });

  it('aggregates a folder, and joins it to CSV', async () => {
    const sales = [
      { shop: 1, total: 2.5, at: new Date(0) },
      { shop: 2, total: 1, at: new Date(1) },
    ];
    await writeTable(path('sales/shop={}/part.parquet'), sales, { splitBy: 'shop' });
    write('sales/_metadata', '');
    write('shops.csv', lines('id,name', '2,south'));
    expect(await printed('aggregate sales --sum total --max at --to csv')).to.equal(
      lines('sum_total,max_at', '3.5,1970-01-01T00:00:00.001Z'),
    );
    expect(await printed('aggregate sales --max at --to table')).to.match(/\n1970-01-01T00:00:00.001Z\n$/);
    await printed('join sales --with shops.csv --on shop --right-on id -o joined.parquet');
    expect(await readTable(path('joined.parquet'))).to.eql([{ ...sales[1], id: '2', name: 'south' }]);
  });

  it('refuses what cannot work, by name', async () => {
    write('a.csv', lines('a', '1'));
    await writeTable(path('a.parquet'), [{ a: 1 }]);
    const refusals = {
      'convert a.csv -o a.parquet.gz': '--compression',
      'convert a.csv --compression zstd': '--compression is for Parquet',
      'convert a.csv -o b.parquet --schema {"a":"integer"}': "'integer' is no type",
      'convert a.parquet --where row.b': "'b', which is not a column",
      'convert a.parquet --from csv': '--from parquet',
      'convert --from parquet': 'Save it as a file',
    };
    for (const [args, words] of Object.entries(refusals)) expect((await run(args)).err, args).to.include(words);
  });
});
