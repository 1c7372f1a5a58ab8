/** Names a sound's container from its first bytes, so that a file's name never matters. It loads no library. */
import { AUDIO_BASE } from '../mark/assembly/base-kind';

/** `id3` is a tag, which may stand before MP3, AAC or FLAC. `base` is cardmark's own: a work with its blocks taken out. */
export type Container = 'wav' | 'flac' | 'ogg' | 'mp4' | 'mpeg' | 'id3' | 'aiff' | 'caf' | 'matroska' | 'asf' | 'base';

const SIGNATURES: readonly (readonly [Container, RegExp])[] = [
  ['wav', /^(RIFF|RF64|BW64).{4}WAVE/s],
  ['flac', /^fLaC/],
  ['ogg', /^OggS/],
  ['id3', /^ID3/],
  ['aiff', /^FORM.{4}AIF[FC]/s],
  ['caf', /^caff/],
  // eslint-disable-next-line no-control-regex -- the signature is binary
  ['matroska', /^\x1a\x45\xdf\xa3/],
  ['asf', /^\x30\x26\xb2\x75\x8e\x66\xcf/],
  // HEIC and AVIF pictures open with the same box.
  ['mp4', /^.{4}ftyp(?!avi[fs]|hei[cxms]|hev[cx]|mif1|msf1)/s],
  ['base', new RegExp(`^${AUDIO_BASE.magic}`)],
];

/** Whether these bytes open an MPEG audio frame or an ADTS (AAC) one. */
function startsFrame([sync, kind, rates]: Uint8Array): boolean {
  if (sync !== 0xff || kind < 0xe0 || rates === undefined) return false;
  const layer = (kind >> 1) & 3;
  if (layer === 0) return kind >= 0xf0;
  // Layer I is left out: nobody uses it, and a UTF-16 text starts the same way.
  return layer !== 3 && ((kind >> 3) & 3) !== 1 && rates >> 4 !== 15 && ((rates >> 2) & 3) !== 3;
}

export function containerOf(head: Uint8Array): Container | undefined {
  const text = String.fromCharCode(...head.subarray(0, 16));
  return SIGNATURES.find(([, signature]) => signature.test(text))?.[0] ?? (startsFrame(head) ? 'mpeg' : undefined);
}

export function looksLikeAudio(head: Uint8Array): boolean {
  return containerOf(head) !== undefined;
}
