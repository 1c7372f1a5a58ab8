/** Walks the markers of a JPEG (ITU-T T.81, annex B), past stray bytes as decoders do. It decodes no pixel. */

export const END_MARKER = Uint8Array.of(0xff, 0xd9);
const [START, END, SCAN, FIRST_RESTART] = [0xd8, 0xd9, 0xda, 0xd0];
const PROGRESSIVE_FRAMES = [0xc2, 0xca];

export interface JpegLayout {
  /** The marker of the frame header, which names the coding; 0 if there is none. */
  readonly frame: number;
  readonly pixels: number;
  /** Where the first scan starts, and so where the tags end; 0 if there is none. */
  readonly firstScan: number;
  /** Whether the scans that begin would, between them, give every coefficient in full. */
  readonly allScans: boolean;
  /** The restart marker that the last scan would have next. */
  readonly nextRestart: number;
  /** Whether it has an end marker. */
  readonly closed: boolean;
  /** Where the end marker stands, or belongs. */
  readonly end: number;
}

const isFrame = (marker: number): boolean =>
  marker === 0xf7 || (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker));

export function jpegLayout(file: Buffer): JpegLayout {
  let [frame, pixels, components, firstScan, nextRestart] = [0, 0, 0, 0, FIRST_RESTART];
  const finished = new Set<number>();
  const layout = (end: number, closed: boolean): JpegLayout => {
    const allScans = components > 0 && finished.size >= 64 * components;
    return { frame, pixels, firstScan, allScans, nextRestart, closed, end };
  };
  for (let at = file.indexOf(0xff, 2); at >= 0; at = file.indexOf(0xff, at)) {
    const marker = file[at + 1];
    if (marker === END) return layout(at, true);
    if (marker === undefined || marker === START) return layout(at, false);
    if (marker >> 3 === FIRST_RESTART >> 3) nextRestart = FIRST_RESTART + ((marker + 1) % 8);
    // Padding, a stuffed byte and a restart have no length.
    if (marker === 0xff || marker < 0xc0 || marker >> 3 === FIRST_RESTART >> 3) {
      at++;
      continue;
    }
    const end = at + 4 > file.length ? Infinity : at + 2 + file.readUInt16BE(at + 2);
    if (end > file.length) return layout(at, false);
    const body = file.subarray(at + 4, end);
    if (isFrame(marker) && !frame && body.length >= 6) {
      [frame, pixels, components] = [marker, body.readUInt16BE(1) * body.readUInt16BE(3), body[5]];
    } else if (marker === SCAN) {
      [firstScan, nextRestart] = [firstScan || at, FIRST_RESTART];
      const [from, to, precision] = PROGRESSIVE_FRAMES.includes(frame) ? body.subarray(-3) : [0, 63, 0];
      for (let i = 0; i < Math.min(body[0], 4) && (precision & 15) === 0; i++) {
        for (let k = from; k <= Math.min(to, 63); k++) finished.add(64 * body[1 + 2 * i] + k);
      }
    }
    at = end;
  }
  return layout(file.length, false);
}
