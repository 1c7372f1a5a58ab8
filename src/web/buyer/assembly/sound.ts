/** A recording's copy: in the original's format where a browser can write it, and else in the nearest. */
import { ByteReader } from '../../../crypto/byte-reader';
import { hasHeadroom, MP3_RATES } from '../../../media/audio/files/choose-format';
import { wavChunks } from '../../../media/audio/files/encode';
import { wavBytes } from '../../../media/audio/files/wav-writer';
import { openBase, type BaseHeader, type StoredBase } from '../../../media/audio/mark/assembly/base-format';
import { restoreSamples } from '../../../media/audio/mark/assembly/restore-samples';
import type { Piece } from '../../../media/audio/sound-stream';
import { blobOf, joined } from '../blobs';
import { formatNotes, type Copy, type Parts } from './job';

export type SoundWriter = (header: BaseHeader, pieces: AsyncIterable<Piece>) => AsyncIterable<Uint8Array>;

const HEAD_BYTES = 64;
/** libvorbis has no settings for its best quality beyond this. */
const MOST_VORBIS_RATE = 48_000;

const writeWav: SoundWriter = (header, pieces) => {
  const { encoding, speakers } = header.source;
  return wavBytes({ ...header, encoding, speakers }, pieces, wavChunks(header));
};

const FORMATS = {
  wav: { type: 'audio/wav', load: () => Promise.resolve(writeWav) },
  flac: { type: 'audio/flac', load: async () => (await import('./flac')).writeFlac },
  mp3: { type: 'audio/mpeg', load: async () => (await import('./lossy-sound')).writeMp3 },
  ogg: { type: 'audio/ogg', load: async () => (await import('./lossy-sound')).writeVorbis },
};

function formatFor({ rate, channels, source: { format, lossy } }: BaseHeader): keyof typeof FORMATS {
  if (format === 'wav') return format;
  if (!lossy || channels > 2) return 'flac';
  if ((format === 'ogg' || format === 'opus') && rate <= MOST_VORBIS_RATE) return 'ogg';
  return MP3_RATES.includes(rate) ? 'mp3' : 'flac';
}

function storedBase(read: Parts['base']): StoredBase {
  return {
    head() {
      const reader = new ByteReader(read());
      return reader.take(HEAD_BYTES).finally(() => reader.close());
    },
    async *bytesFrom(start) {
      for await (const piece of read()) {
        yield piece.subarray(start);
        start = Math.max(0, start - piece.length);
      }
    },
  };
}

export async function assemble({ base: read, blocks }: Parts, report: (share: number) => void): Promise<Copy> {
  const base = await openBase(storedBase(read), blocks);
  const { header } = base;
  const format = formatFor(header);
  const headroom = hasHeadroom(format, header.source);
  async function* pieces(): AsyncGenerator<Piece> {
    let done = 0;
    for await (const piece of restoreSamples(base, blocks, headroom)) {
      report((done += piece[0].length) / header.length);
      if (piece[0].length > 0) yield piece;
    }
  }
  const write = await FORMATS[format].load();
  const file = joined([await blobOf(write(header, pieces()))], FORMATS[format].type);
  return { file, extension: format, notes: formatNotes(header.source.format, format) };
}
