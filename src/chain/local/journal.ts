import { type FileHandle, mkdir, open, truncate } from 'node:fs/promises';
import { join } from 'node:path';

import { z } from 'zod';

import { CardmarkError, InputError, UnknownVersionError } from '../../errors';
import { hash, hex } from '../rpc/connection';
import { lockFolder } from './lock';

const FORMAT = 'cardmark-chain';
const VERSION = 1;
const NEWLINE = 0x0a;

const seconds = z.int().nonnegative();
const label = z.object({ format: z.literal(FORMAT), version: z.int() });
const header = label.extend({ genesisTime: seconds });
const entry = z.union([
  z.strictObject({ time: seconds, transaction: hex.optional(), hash }),
  z.strictObject({ clockOffset: seconds }),
]);

/** A block with its one signed transaction, if any; or how far the chain's clock is now ahead of the machine's. */
export type Entry = z.infer<typeof entry>;

/** A chain's past. */
interface History {
  genesisTime: number;
  entries: Entry[];
}

/** A file of JSON lines that holds all it takes to rebuild a chain: a header, then one entry a line. */
export class Journal {
  private constructor(
    readonly path: string,
    private readonly file: FileHandle,
    private readonly unlock: () => void,
    private end: number,
  ) {}

  /** Locks the folder and reads its journal. A new one starts at `now`. */
  static async open(dir: string, now: number): Promise<{ journal: Journal; history: History }> {
    const path = join(dir, 'journal.jsonl');
    let unlock: (() => void) | undefined;
    let file: FileHandle | undefined;
    try {
      await mkdir(dir, { recursive: true });
      unlock = await lockFolder(dir);
      file = await open(path, 'a+');
      const bytes = await file.readFile();
      // A line with no end was being written when the process died, and was never acknowledged.
      const end = bytes.lastIndexOf(NEWLINE) + 1;
      const history = end > 0 ? parse(path, bytes.subarray(0, end - 1)) : { genesisTime: now, entries: [] };
      const journal = new Journal(path, file, unlock, end);
      if (end < bytes.length) await journal.truncate(end);
      if (end === 0) {
        await journal.write({ format: FORMAT, version: VERSION, genesisTime: now });
        await syncFolder(dir);
      }
      return { journal, history };
    } catch (error) {
      await file?.close();
      unlock?.();
      if (error instanceof CardmarkError || !(error instanceof Error)) throw error;
      throw new InputError(`cannot keep a chain in ${dir}: ${error.message}; mend that, or name another folder`, {
        cause: error,
      });
    }
  }

  /** The journal's length in bytes, to `truncate` to later. */
  get size(): number {
    return this.end;
  }

  /** Resolves once the entry is on disk. */
  append(added: Entry): Promise<void> {
    return this.write(added);
  }

  async truncate(size: number): Promise<void> {
    // Windows does not truncate through a handle that was opened for appending.
    await truncate(this.path, size);
    await this.file.sync();
    this.end = size;
  }

  async close(): Promise<void> {
    await this.file.close();
    this.unlock();
  }

  private async write(value: object): Promise<void> {
    const line = Buffer.from(`${JSON.stringify(value)}\n`);
    await this.file.appendFile(line);
    await this.file.datasync();
    this.end += line.length;
  }
}

/** The error for a journal that cannot be replayed. Lines count from 1. */
export function damaged(path: string, line: number): InputError {
  return new InputError(`the chain's journal ${path} is damaged at line ${line}; restore it from a backup`);
}

function parse(path: string, bytes: Buffer): History {
  const lines = bytes.toString().split('\n');
  const read = <T>(shape: z.ZodType<T>, index: number): T => {
    try {
      return shape.parse(JSON.parse(lines[index]));
    } catch {
      throw damaged(path, index + 1);
    }
  };
  const { version } = read(label, 0);
  if (version !== VERSION) throw new UnknownVersionError(`chain's journal ${path}`, version);
  const { genesisTime } = read(header, 0);
  return { genesisTime, entries: lines.slice(1).map((_, index) => read(entry, index + 1)) };
}

/** Makes a new file's name last through a power cut. Windows neither needs nor allows it. */
async function syncFolder(dir: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(dir, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}
