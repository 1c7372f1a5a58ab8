/** A plane is one channel of a picture, as floats by rows. */

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Plane extends Size {
  readonly data: Float32Array;
}

/** A picture as a screen would show it, in sRGB. */
export interface ColourPlanes {
  readonly luma: Plane;
  readonly red: Uint8Array;
  readonly green: Uint8Array;
  readonly blue: Uint8Array;
  /** From 0 to 1. The colours are not multiplied by it. */
  readonly alpha?: Float32Array;
}

export function planeOf({ width, height }: Size, data: Float32Array = new Float32Array(width * height)): Plane {
  return { width, height, data };
}

export function mirrored({ width, height, data }: Plane): Plane {
  const out = data.slice();
  for (let y = 0; y < height; y++) out.subarray(y * width, (y + 1) * width).reverse();
  return { width, height, data: out };
}
