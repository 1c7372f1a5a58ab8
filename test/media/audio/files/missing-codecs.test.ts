import assert from 'node:assert/strict';
import { mkdir, writeFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { decoding, Unreadable } from '../../../../src/judge/work-audit';
import { audioMedium } from '../../../../src/media/audio';
import { audioAssembler } from '../../../../src/media/audio/assembler';
import { chooseFormat, type Output } from '../../../../src/media/audio/files/choose-format';
import { MissingToolError } from '../../../../src/media/medium';
import { rejects, TINY, World } from '../../../support/world';
import { file, publish, scratch, sell, tune, type Work } from '../support';

interface Build {
  readonly demuxers?: string;
  readonly codecs?: string;
  readonly encoders?: string;
  /** What ffmpeg says of every job, all of which fail. */
  readonly words?: string;
  readonly probes?: boolean;
}

const TRACK = { index: 0, codec_type: 'audio', codec_name: 'vorbis', sample_rate: '44100', channels: 1 };
const REPORT = JSON.stringify({ format: {}, streams: [{ ...TRACK, disposition: { attached_pic: 0 } }] });

/** Puts an ffmpeg with these lists, and nothing else, on the PATH. */
async function install({
  demuxers = 'D ogg',
  codecs = '',
  encoders = '',
  words = '',
  probes = true,
}: Build): Promise<void> {
  const bin = scratch();
  await mkdir(bin);
  const lists = Object.entries({ demuxers, codecs, encoders }).map(([name, rows]) => `*" -${name}") echo " ${rows}";;`);
  const scripts = {
    ffmpeg: `case "$*" in ${lists.join(' ')} *) echo "${words}" >&2; exit 1;; esac`,
    ffprobe: probes ? `echo '${REPORT}'` : 'exit 1',
  };
  for (const [name, text] of Object.entries(scripts))
    await writeFile(join(bin, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  process.env.PATH = bin;
}

describe('an ffmpeg that lacks something', () => {
  const { PATH } = process.env;
  let work: Work;
  let ogg: string;
  before(async function () {
    if (process.platform === 'win32') this.skip();
    [work, ogg] = [await publish(await tune({ seconds: 0.5 }), 16), await file('OggS')];
  });
  afterEach(() => void (process.env.PATH = PATH));

  async function assertJudgeGets(type: typeof MissingToolError | typeof Unreadable): Promise<void> {
    await assert.rejects(
      decoding('leak', () => work.original.read(work.marking, ogg)),
      type,
    );
    await assert.rejects(
      decoding('original', () => audioMedium.open(ogg)),
      type,
    );
  }

  for (const words of [
    'Decoding requested, but no decoder found for: vorbis',
    'Decoder (codec vorbis) not found',
    '',
  ]) {
    it(`is told from a damaged file by its lists, when it says "${words}"`, async () => {
      await install({ codecs: '..AIL. vorbis', words });
      await assertJudgeGets(MissingToolError);
      await install({ codecs: 'DEAIL. vorbis', words });
      await assertJudgeGets(Unreadable);
    });
  }

  it('decides nothing without the demuxer, or if it cannot even give its lists', async () => {
    await install({ demuxers: 'D wav', probes: false });
    await assertJudgeGets(MissingToolError);
    await install({ probes: false });
    await assertJudgeGets(Unreadable);
    await writeFile(join(process.env.PATH ?? '', 'ffmpeg'), '#!/bin/sh\nexit 127\n');
    await assertJudgeGets(MissingToolError);
  });

  it('is found out before a sale, for a format that is asked for', async () => {
    await install({ encoders: 'A....D libmp3lame' });
    await audioAssembler.checkFormat?.('mp3');
    await assert.rejects(async () => audioAssembler.checkFormat?.('ogg'), {
      name: 'MissingToolError',
      message: /no libvorbis encoder to write ogg: install a build that has it, or ask for --format wav/,
    });
    await assert.rejects(sell(work, 1, 'ogg'), MissingToolError);
    assert.equal(extname((await sell(work)).path), '.wav');
  });

  it('leaves the invitation unused when a Buyer asks for what it cannot write', async () => {
    const world = await World.open();
    try {
      const { work: id } = await world.provider.publish(work.path, { ...TINY, judge: world.judge.address });
      const link = await world.invite(id);
      await install({});
      await rejects(world.buy(link, { format: 'ogg' }), MissingToolError, /no libvorbis encoder/);
      assert.equal((await world.provider.sales(id))[0].state, 'invited');
    } finally {
      await world.close();
    }
  });

  it("gives the nearest format and says why, when it cannot write the original's", async () => {
    const source: Output['source'] = { format: 'ogg', lossy: true, encoding: 'int16', tags: [], chunks: [] };
    for (const [encoders, expected] of [
      ['A....D libvorbis\n A....D aac', 'ogg'],
      ['A..X.D vorbis\n A....D aac\n A....D flac', 'm4a'],
      ['A....D flac', 'flac'],
      ['', 'wav'],
    ]) {
      await install({ encoders });
      let notice = '';
      const format = await chooseFormat(
        { rate: 44100, channels: 2, length: 1, source },
        undefined,
        (text) => (notice = text),
      );
      assert.equal(format, expected);
      assert.match(notice, format === 'ogg' ? /^$/ : /cannot write ogg.*install ffmpeg with libvorbis/);
    }
  });
});
