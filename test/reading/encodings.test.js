import zlib from 'node:zlib';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { linesReading } from '../../build/lib/formats/read-options.js';
import { checkOptions } from '../../build/lib/base/options.js';
import { FILLER } from '../batch/rows.js';
import { chunksOf, formatOf, outcome, readChunks, readPaths, readText, useFolder } from './harness.js';

const lines = formatOf('lines');
const bytes = (text) => Buffer.from(text, 'latin1');

const RUSSIAN = 'Вчера вечером мы долго гуляли по старому городу и говорили о том, что будет после работы.';
const JAPANESE = '昨日の夜、私たちは古い町を長い間歩いて、仕事が終わった後のことについて話しました。';
const EVIDENT = [
  ['windows-1251', RUSSIAN],
  ['windows-1251', '1;Иванов;Москва;100;2;Петров;Казань;200;3;Сидорова;Самара;300;4;Кузнецов;Пермь;5'],
  ['KOI8-R', RUSSIAN],
  ['Shift_JIS', JAPANESE],
  ['EUC-JP', JAPANESE],
  ['GB18030', '昨天晚上我们在老城区走了很长时间，谈论了项目结束以后我们会做什么。'],
  ['EUC-KR', '어제 저녁에 우리는 오래된 도시를 오랫동안 걸으며 이야기했습니다.'],
  [
    'windows-1250',
    'Včera večer jsme se dlouho procházeli starým městem a mluvili o tom, co se stane po skončení práce. Příliš mnoho věcí ještě není hotových.',
  ],
  [
    'windows-1252',
    '1;Müller;Köln;2;José;São Paulo;3;Søren;Århus;4;Zoë;Besançon;5 €;Muñoz;Málaga;Þórður;Reykjavík;Väinö;Jyväskylä',
  ],
  [
    'windows-1252',
    'Hyvää päivää, ääää öööö käyttäjä määrä täällä. Hääyöaie on pitkä sana, ja jäätelöä syödään kesällä.',
  ],
];

describe('encodings', () => {
  const folder = useFolder();

  /** The outcome, which must be the same from a file, a gzip file and streams cut anywhere. */
  async function readEveryWay(content, format) {
    const expected = outcome(await readPaths(folder.write('plain', content), format));
    expect(outcome(await readPaths(folder.write('packed', zlib.gzipSync(content)), format))).to.eql(expected);
    for (const size of [1, 3, 1000]) {
      expect(outcome(await readChunks(chunksOf(content, size), format, { pieceBytes: 64 }))).to.eql(expected);
    }
    return expected;
  }

  it('reads byte-order marks and UTF-16 silently', async () => {
    const records = ['name é', '😀 上 \ufffd', '', 'end'];
    const cases = ['utf8', 'utf16le', 'utf16be', 'utf32le', 'utf32be'].map((name) => [name, true]);
    for (const [name, addBOM] of [...cases, ['utf16le', false], ['utf16be', false]]) {
      const sample = name.startsWith('utf32') ? records.with(1, '😀') : records;
      const result = await readEveryWay(iconv.encode(sample.join('\r\n'), name, { addBOM }), lines);
      expect(result, name).to.deep.include({ records: sample, warnings: [], error: undefined });
      const document = iconv.encode(JSON.stringify(sample), name, { addBOM });
      expect(await readEveryWay(document, formatOf('json')), name).to.deep.include({ records: sample, warnings: [] });
    }
  });

  it('finds unmarked UTF-16 in a file with hardly any ASCII', async () => {
    const file = folder.write('text', Buffer.from(`${JAPANESE}\n${JAPANESE}\n`, 'utf16le'));
    expect((await readPaths(file, lines)).records).to.eql([JAPANESE, JAPANESE]);
  });

  it('does not take a stray zero for UTF-16', async () => {
    for (const records of [['a\0b', 'c'], ['one\0two\0three\0'], ['first', '\0second', 'third']]) {
      expect((await readEveryWay(Buffer.from(records.join('\n')), lines)).records).to.eql(records);
    }
  });

  it('reads only the lines that are not UTF-8 as windows-1252, with one warning', async () => {
    const content = Buffer.concat([
      Buffer.from('plain\r\n"é"\r\n'),
      bytes('caf\xe9 \x80\x92\x81\n\xe7a\n'),
      Buffer.from('ü'),
    ]);
    const expected = 'plain\r\n"é"\r\ncafé €’\x81\nça\nü';
    const { records, warnings } = await readEveryWay(content, lines);
    expect(records).to.eql(expected.split(/\r?\n/));
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.include({ code: 'SPILLWAY_LEGACY_ENCODING', line: 3 });
    expect(warnings[0].message).to.include('windows-1252');
    const whole = await readPaths(folder.write('whole', content), formatOf('files'));
    expect(whole.records[0].text).to.equal(expected);
    expect(outcome(whole).warnings).to.eql(warnings);
  });

  it('keeps the UTF-8 of a line that has a stray byte', async () => {
    const stray = (text) => Buffer.concat([Buffer.from(text), bytes('\x92\n')]);
    const content = Buffer.concat([stray('Zoë'), stray('Да 上 😀'), bytes('\x84Gru\xdf\x93')]);
    expect((await readEveryWay(content, lines)).records).to.eql(['Zoë’', 'Да 上 😀’', '„Gruß“']);
  });

  it('reads windows-1252 in JSONL and JSON, also among rows', async () => {
    const texts = { jsonl: `{"a":"x"${FILLER}}\n{"a":"\xe9"}\n`, json: `[{"a":"x"${FILLER}},{"a":\n"\xe9"}]` };
    for (const [name, text] of Object.entries(texts)) {
      const { records, rows, warnings } = await readChunks([bytes(text)], formatOf(name), { fields: ['a'] });
      expect({ records, rows, line: warnings[0].line }).to.eql({ records: [{ a: 'x' }, { a: 'é' }], rows: 1, line: 2 });
    }
  });

  it('keeps a large file with stray bytes on the range path', async () => {
    const filler = 'plain text\n'.repeat(120_000);
    const file = folder.write('large', bytes(`${filler}fa\xe7ade\n${filler}`));
    const { records, kinds, warnings } = await readPaths(file, lines);
    expect([...kinds]).to.eql(['range']);
    expect(records[120_000]).to.equal('façade');
    expect(warnings.map(({ line }) => line)).to.eql([120_001]);
    expect((await readPaths(file, formatOf('files'))).warnings.map(({ line }) => line)).to.eql([120_001]);
  });

  it('takes another code page only where it is evident', async () => {
    for (const [name, text] of EVIDENT) {
      const { records, warnings } = await readEveryWay(iconv.encode(`title\n${text}\n`, name), lines);
      expect(records, name).to.eql(['title', text]);
      expect(warnings[0].message).to.include(name);
      expect(warnings[0].line).to.equal(2);
    }
  });

  it('obeys a named encoding', async () => {
    for (const [encoding, text] of [
      ['cp1251', 'Да'],
      ['Shift_JIS', '表'],
      ['UTF-16BE', '上'],
      ['latin1', 'Ã©'],
    ]) {
      const result = await readEveryWay(iconv.encode(text, encoding), formatOf('lines', { encoding }));
      expect(result).to.deep.include({ records: [text], warnings: [] });
    }
    const marked = iconv.encode('a', 'utf16be', { addBOM: true });
    expect((await readEveryWay(marked, formatOf('lines', { encoding: 'utf-16' }))).records).to.eql(['a']);
    expect((await readText('\ufeffa', formatOf('lines', { encoding: 'UTF-8' }))).records).to.eql(['a']);
  });

  it('never replaces invalid bytes silently', async () => {
    const content = bytes('ok\nbad \xff\nok\n');
    const strict = await readEveryWay(content, formatOf('lines', { encoding: 'utf8' }));
    expect(strict.records).to.eql(['ok', 'ok']);
    expect(strict.bad[0]).to.include({ code: 'SPILLWAY_BAD_RECORD', line: 2 });
    const { error } = await readPaths(folder.write('whole', content), formatOf('files', { encoding: 'utf8' }));
    expect(error).to.include({ code: 'SPILLWAY_BAD_INPUT', line: 2 });
    for (const [encoding, input] of [
      ['ascii', content],
      ['auto', bytes('\xff\xfea\0\n\0b')],
    ]) {
      const { warnings } = await readEveryWay(input, formatOf('lines', { encoding }));
      expect(warnings[0]).to.include({ code: 'SPILLWAY_INVALID_TEXT', line: 2 });
    }
  });

  it('refuses an unknown encoding at the call', () => {
    for (const encoding of ['klingon', 'base64', '', 8]) {
      expect(() => checkOptions('readLines', { encoding }, linesReading.rules)).to.throw("option 'encoding'");
    }
  });
});
