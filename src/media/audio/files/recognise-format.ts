/** Names a sound's container from its first bytes, so that a file's name never matters. It loads no library. */
/* eslint-disable no-control-regex -- the signatures are binary */
import { AUDIO_BASE } from '../mark/assembly/base-kind';
import { startsFrame } from './frame-sync';

export interface Container {
  /** For people. */
  readonly name: string;
  /** ffmpeg's name. Only demuxers that never open a second file or the network are listed. */
  readonly demuxer: string;
  /** What a file starts with. */
  readonly head?: RegExp;
  /** A signature so long that it can be trusted anywhere in a file. */
  readonly anywhere?: RegExp;
}

/** HEIC, AVIF and JPEG XL pictures, and Canon's raw ones, have the same box. */
const MP4 = 'ftyp(?!avi[fs]|hei[cxms]|hev[cx]|mif1|msf1|jxl |crx )';

export const WAV: Container = { name: 'WAV', demuxer: 'wav', anywhere: /(RIFF|RF64|BW64).{4}WAVE/s };
export const MP3: Container = { name: 'MP3', demuxer: 'mp3' };
export const AAC: Container = { name: 'AAC', demuxer: 'aac' };
export const FLAC: Container = { name: 'FLAC', demuxer: 'flac', head: /^fLaC/, anywhere: /fLaC[\0\x80]\0\0"/ };

export const CONTAINERS: readonly Container[] = [
  WAV,
  FLAC,
  AAC,
  MP3,
  // The tag may also stand before AAC or FLAC, which ffmpeg finds out.
  { ...MP3, head: /^ID3/, anywhere: /ID3[\x02-\x04]\0\0[\0-\x7f]{4}/ },
  { name: 'Ogg', demuxer: 'ogg', head: /^OggS/, anywhere: /OggS\0\x02/ },
  { name: 'MP4', demuxer: 'mov', head: RegExp(`^.{4}${MP4}`, 's'), anywhere: RegExp(`\0\0\0.${MP4}`, 's') },
  { name: 'QuickTime', demuxer: 'mov', head: /^\0.{3}(moov|mdat|wide)/s },
  { name: 'AIFF', demuxer: 'aiff', anywhere: /FORM.{4}AIF[FC]/s },
  { name: 'CAF', demuxer: 'caf', head: /^caff/, anywhere: /caff\0\x01\0\0/ },
  { name: 'Matroska', demuxer: 'matroska', head: /^\x1aE\xdf\xa3/, anywhere: /\x1aE\xdf\xa3.{1,8}B\x86/s },
  { name: 'WMA', demuxer: 'asf', anywhere: /0&\xb2u\x8ef\xcf/ },
  { name: 'AMR', demuxer: 'amr', anywhere: /#!AMR(-WB)?\n/ },
  { name: 'AVI', demuxer: 'avi', anywhere: /RIFF.{4}AVI /s },
  { name: 'FLV', demuxer: 'flv', anywhere: /FLV\x01.\0\0\0\x09/s },
  { name: 'MPEG-TS', demuxer: 'mpegts', anywhere: /(G[^G].{186}){6}|(G[^G].{190}){6}/s },
  { name: 'MPEG-PS', demuxer: 'mpeg', anywhere: /\0\0\x01\xba.{8,17}\0\0\x01/s },
  { name: 'MXF', demuxer: 'mxf', head: /^\x06\x0e\+4\x02\x05/ },
  { name: 'RealMedia', demuxer: 'rm', head: /^\.(RMF|ra\xfd)/ },
  { name: 'Wave64', demuxer: 'w64', head: /^riff\.\x91\xcf\x11/ },
  { name: 'RIFX', demuxer: 'wav', head: /^RIFX.{4}WAVE/s },
  { name: 'AU', demuxer: 'au', head: /^\.snd\0/ },
  { name: 'VOC', demuxer: 'voc', head: /^Creative Voice File/ },
  { name: 'QCP', demuxer: 'qcp', head: /^RIFF.{4}QLCM/s },
  { name: 'DSF', demuxer: 'dsf', head: /^DSD \x1c\0/ },
  { name: 'AC-3', demuxer: 'ac3', head: /^\x0bw.{3}[\0-\x57]/s },
  { name: 'E-AC-3', demuxer: 'eac3', head: /^\x0bw.{3}[\x58-\x87]/s },
  { name: 'DTS', demuxer: 'dts', head: /^\x7f\xfe\x80\x01/ },
  { name: 'TrueHD', demuxer: 'truehd', head: /^.{4}\xf8ro\xba/s },
  { name: 'WavPack', demuxer: 'wv', head: /^wvpk/ },
  { name: "Monkey's Audio", demuxer: 'ape', head: /^MAC .[\x0e\x0f]/s },
  { name: 'TTA', demuxer: 'tta', head: /^TTA1/ },
  { name: 'TAK', demuxer: 'tak', head: /^tBaK/ },
  { name: 'Musepack', demuxer: 'mpc8', head: /^MPCK/ },
  { name: 'Musepack', demuxer: 'mpc', head: /^MP\+[\x07\x17]/ },
];

export const DEMUXERS = [...new Set(CONTAINERS.map(({ demuxer }) => demuxer))].join();

/** Files that are taken for sound and hold none that could be read, each with what to say. */
const SOUNDLESS: readonly (readonly [RegExp, string])[] = [
  [RegExp(`^${AUDIO_BASE.magic}`), 'the base of a work, which holds no sound by itself: give a copy'],
  [/^(\xef\xbb\xbf)?(#EXTM3U|\[playlist\]|ffconcat )/, 'a playlist, which only names other files: give one of those'],
  [/^MThd\0\0\0|^RIFF.{4}RMID/s, 'MIDI, which holds notes and no sound: export it as WAV'],
  [/^Extended Module: |^IMPM|^.{44}SCRM|^.{1080}M\.K\./s, 'a tracker module, which holds notes: export it as WAV'],
  [/^.{4}(W\x90u6|ftypaax)/s, 'an Audible book, which is encrypted: give it as MP3 or M4B'],
];

export function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}

/** Completes "the file is …". */
export function whySoundless(head: Uint8Array): string | undefined {
  const text = textOf(head);
  return SOUNDLESS.find(([signature]) => signature.test(text))?.[1];
}

export function containerOf(head: Uint8Array): Container | undefined {
  const text = textOf(head);
  const signed = CONTAINERS.find((one) => one.head?.test(text) || one.anywhere?.exec(text)?.index === 0);
  return signed ?? (startsFrame(head) ? (head[1] & 6 ? MP3 : AAC) : undefined);
}

export function looksLikeAudio(head: Uint8Array): boolean {
  return containerOf(head) !== undefined || whySoundless(head) !== undefined;
}
