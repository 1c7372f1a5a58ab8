/** The pictures by which a file is known. What draws pages and what decodes frames are loaded only for such a file. */
import { createRequire } from 'node:module';
import type { FileMedium } from '../../medium-names';
import type { Leak } from '../align/guess';
import { LeakedPicture, loadLeak } from '../image/read/load-leak';
import type { Size } from '../signal/plane';

/** Print is drawn larger than it is indexed, so that it is averaged down as in a screenshot. */
const PAGE_SIDE = 900;
const FRAME_PIXELS = 400_000;
const LEAST_SECONDS_APART = 1;

const load = createRequire(__filename);

function greyPicture({ width, height }: Size, samples: Uint8Array): Leak {
  return new LeakedPicture({ width, height, colour: 'grey', alpha: false, depth: 8, samples }, 1);
}

async function* pagesOf(path: string, most: number): AsyncGenerator<Leak> {
  const { readPdf } = load('../pdf/files/pdf-file') as typeof import('../pdf/files/pdf-file');
  const { Renderer } = load('../pdf/files/render/renderer') as typeof import('../pdf/files/render/renderer');
  const renderer = new Renderer(await readPdf(path));
  const count = await renderer.pageCount();
  for (let i = 0; i < Math.min(count, most); i++) {
    const page = await renderer.page(Math.floor(i * Math.max(1, count / most)), PAGE_SIDE, 1);
    yield greyPicture(page, page.samples);
  }
}

async function* framesOf(path: string, most: number): AsyncGenerator<Leak> {
  const { smallFrames } = load('../video/files/decode') as typeof import('../video/files/decode');
  const { probeVideo } = load('../video/files/probe') as typeof import('../video/files/probe');
  const { seconds } = await probeVideo(path, 'leak');
  let count = 0;
  for await (const frame of smallFrames(path, FRAME_PIXELS, Math.max(LEAST_SECONDS_APART, seconds / most))) {
    yield greyPicture(frame, frame.luma);
    // A file may be longer than it says.
    if (++count === most) return;
  }
}

/** @param most - Pages or frames beyond this many are thinned out evenly. */
export async function* picturesOf(medium: FileMedium, path: string, most: number): AsyncGenerator<Leak> {
  if (medium === 'image') yield await loadLeak(path);
  if (medium === 'pdf') yield* pagesOf(path, most);
  if (medium === 'video') yield* framesOf(path, most);
}
