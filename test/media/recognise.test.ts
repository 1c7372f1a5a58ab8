import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { mediumOf } from '../../src/media';
import { cueChunks } from '../../src/media/audio/files/chapters';
import { startsIn } from '../../src/media/audio/files/find-sound';
import { id3Length } from '../../src/media/audio/files/id3';
import { MAX_RATE } from '../../src/media/audio/sound-stream';
import { sourceSchema } from '../../src/media/audio/source-info';
import { stillFormatOf } from '../../src/media/image/files/salvage/still-formats';
import { InputError } from '../../src/errors';
import { id3Tag, vorbisComments } from '../../src/web/buyer/assembly/sound-tags';
import { damaged, jsonDamage, takesOrRefuses } from '../support/damage';
import { scratch } from '../support/world';

/** Seven frames, of which a search needs six. */
const frames = (head: string, length: number) => head.padEnd(length, '\0').repeat(7);
const STARTS = [
  '\x89PNG\r\n\x1a\n\0\0\0\rIHDR',
  'junk\xff\xd8\xff\xe0\0\x10JFIF\0',
  '\0\0RIFF\x24\0\0\0WAVEfmt ',
  'ID3\x04\0\0\0\0\0\x02\0\0',
  `junk${frames('\xff\xf3\x14\xc4', 24)}`,
  `junk${frames('\xff\xf1\x50\x80\x02\x1f', 16)}`,
  '\0\xff\xf8\xc9\x18\0\xc2',
  '%PDF-1.7\n1 0 obj',
  '<?xml version="1.0"?><svg >',
  'PK\x03\x04'.padEnd(30, '\0') + 'mimetypeapplication/epub',
  'P6\n2 2\n255\n',
].map((text) => Buffer.from(text, 'latin1'));

describe('a damaged start of a file', () => {
  it('is given a medium or refused in one line, and no sound is sought outside it', async () => {
    const path = join(scratch(), 'file');
    await takesOrRefuses(fc.oneof(...STARTS.map(damaged)), async (bytes) => {
      writeFileSync(path, bytes);
      stillFormatOf(bytes);
      expect(id3Length(bytes)).to.be.within(0, 2 ** 28 + 20);
      for await (const { offset } of startsIn(path)) expect(offset).to.be.within(0, bytes.length - 1);
      await mediumOf(path);
    });
  });
});

describe("a sound's tags and chapters, damaged by its Provider", () => {
  it('are refused, or written in chunks and frames that are as long as they say', () => {
    const source = {
      ...{ format: 'mp3', lossy: true, encoding: 'int16', tags: [['title', 'Dawn']], chunks: [] },
      cover: { type: 'png', bytes: 'AAAA' },
      chapters: [{ start: 14_400_000, end: 1, title: 'One' }],
      id3: Buffer.from('ID3\x04\0\0\0\0\0\x02ab').toString('base64'),
    };
    return takesOrRefuses(jsonDamage, (damage) => {
      const { data } = sourceSchema.safeParse(damage(source));
      if (!data) throw new InputError('refused');
      const tag = id3Tag(data);
      expect(id3Length(tag)).to.equal(tag.length);
      const cues = cueChunks(data.chapters ?? [], MAX_RATE);
      const comments = vorbisComments(data, []);
      let [inCues, inComments] = [0, 'cardmark'.length + 8];
      while (inCues < cues.length) inCues += 8 + 2 * Math.ceil(cues.readUInt32LE(inCues + 4) / 2);
      while (inComments < comments.length) inComments += 4 + comments.readUInt32LE(inComments);
      expect([inCues, inComments]).to.deep.equal([cues.length, comments.length]);
    });
  });
});
