/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import { writeFile } from 'node:fs/promises';
import { CardmarkError, ProtocolError } from '../../errors';
import type { Medium, Preview } from '../medium';
import { addNodes, parseBase } from './base';
import { blockBytes, placeBlocks } from './blocks';
import { causeOf, loadPicture, readBytes } from './decode';
import { chooseFormat, encodePicture, FORMATS } from './encode';
import { Grid } from './grid';
import { drawLayout, gridSize } from './layout';
import { turnUpright } from './orientation';
import { OriginalImage } from './original';
import { pipelineOf } from './pipeline';

const PREVIEW_SIDE = 640;

async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  asked?: string,
): Promise<string> {
  const base = parseBase(await readBytes(basePath));
  const { pixels, positions, layoutSeed, source } = base.header;
  const format = chooseFormat(source, pixels.alpha, asked);
  if (blocks.length !== positions) throw new ProtocolError(`the picture has ${positions} blocks, not ${blocks.length}`);
  const size = gridSize(pixels, positions);
  const layout = drawLayout(Buffer.from(layoutSeed, 'hex'), size, positions);
  const odd = blocks.find((block) => block.length !== blockBytes(layout));
  if (odd) throw new ProtocolError(`a block of this picture has ${blockBytes(layout)} bytes, not ${odd.length}`);

  const raster = await addNodes(base, new Grid(pixels, size), placeBlocks(layout, blocks, size.width * size.height));
  const { file, extension } = await encodePicture({ raster, source }, format).catch((error: unknown) => {
    if (error instanceof CardmarkError) throw error;
    throw new ProtocolError(`the picture's base cannot be written as ${format}: ${causeOf(error)}`, { cause: error });
  });
  await writeFile(`${stem}.${extension}`, file);
  return `${stem}.${extension}`;
}

async function preview(path: string): Promise<Preview> {
  const { raster, source } = await loadPicture(path, 'leak');
  const { data, info } = await turnUpright(pipelineOf(raster, source.tags.icc), source.tags.orientation)
    .resize(PREVIEW_SIDE, PREVIEW_SIDE, { fit: 'inside', withoutEnlargement: true })
    .flatten({ background: 'white' })
    .jpeg({ quality: 80 })
    .toBuffer({ resolveWithObject: true });
  return { mime: 'image/jpeg', bytes: data, width: info.width, height: info.height };
}

export const imageMedium: Medium = {
  formats: FORMATS,
  open: async (path) => new OriginalImage(await loadPicture(path, 'work')),
  assemble,
  preview,
};
