declare module 'libsodium-sumo' {
  /** Emscripten's module: the C functions, each behind an underscore, and their memory. */
  export type RawSodium = { readonly HEAPU8: Uint8Array } & Record<`_${string}`, (...values: number[]) => number>;
  export default function instantiate(options: { getRandomValue(): number }): Promise<RawSodium>;
}
