/** Takes exact amounts from a stream of chunks, of which each may overwrite the last. */
export class ByteReader {
  readonly #source: AsyncIterator<Uint8Array>;
  #rest: Uint8Array = new Uint8Array(0);

  constructor(source: AsyncIterable<Uint8Array>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  /** Yields the next `length` bytes in pieces, or fewer if the stream ends first. */
  async *pieces(length: number): AsyncGenerator<Uint8Array> {
    for (let left = length; left > 0 && (this.#rest.length > 0 || (await this.#refill()));) {
      const piece = this.#cut(left);
      left -= piece.length;
      yield piece;
    }
  }

  /** The next `length` bytes, or fewer if the stream ends first. Memory follows what arrives, not what is asked. */
  async take(length: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.pieces(length)) pieces.push(Buffer.from(piece));
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  /** Fills `out`, and returns the number of bytes, which is less if the stream ends first. */
  async fill(out: Uint8Array): Promise<number> {
    let filled = 0;
    while (filled < out.length && (this.#rest.length > 0 || (await this.#refill()))) {
      const piece = this.#cut(out.length - filled);
      out.set(piece, filled);
      filled += piece.length;
    }
    return filled;
  }

  async close(): Promise<void> {
    await this.#source.return?.();
  }

  async #refill(): Promise<boolean> {
    for (let next = await this.#source.next(); !next.done; next = await this.#source.next()) {
      this.#rest = next.value;
      if (this.#rest.length > 0) return true;
    }
    return false;
  }

  #cut(most: number): Uint8Array {
    const piece = this.#rest.subarray(0, Math.min(most, this.#rest.length));
    this.#rest = this.#rest.subarray(piece.length);
    return piece;
  }
}
