/** Builds a Buyer's copy from the base and one version of each block. */
import { writeFile } from 'node:fs/promises';
import { CardmarkError, ProtocolError } from '../../errors';
import { SplineGrid } from '../signal/spline-grid';
import { causeOf, readBytes } from './files/decode';
import { chooseFormat, encodePicture } from './files/encode';
import { addNodes, parseBase } from './mark/assembly/base-format';
import { blockBytes, placeBlocks } from './mark/assembly/block-format';
import { drawLayout, gridSize } from './mark/assembly/node-layout';

export async function assemble(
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

  const raster = await addNodes(
    base,
    new SplineGrid(pixels, size),
    placeBlocks(layout, blocks, size.width * size.height),
  );
  const { file, extension } = await encodePicture({ raster, source }, format).catch((error: unknown) => {
    if (error instanceof CardmarkError) throw error;
    throw new ProtocolError(`the picture's base cannot be written as ${format}: ${causeOf(error)}`, { cause: error });
  });
  await writeFile(`${stem}.${extension}`, file);
  return `${stem}.${extension}`;
}
