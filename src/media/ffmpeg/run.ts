/**
 * Runs the system's ffmpeg and ffprobe on files that may be hostile: no shell, local files only, and only demuxers
 * that never open a second file. A playlist or a file named like a URL or an option can then do nothing.
 */
import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { InputError, UnavailableError } from '../../errors';
import { MissingToolError } from '../medium';

const SOUND_DEMUXERS = 'wav,flac,mp3,aac,ogg,mov,aiff,caf,matroska,asf';
/** A tool that leaves us waiting this long for its next bytes is stuck. */
const PATIENCE_MS = 120_000;
/** And none may leave us waiting this long in all. */
const TOTAL_PATIENCE_MS = 1_800_000;
const MAX_ALLOCATION = 2 ** 28;

/** The tool ran, and could make nothing of the file. `blame` tells whether that is for want of a codec. */
export class FfmpegError extends InputError {
  /** The end of what the tool said. It may name paths, so it is never shown. */
  declare readonly log: string;
  /** Whether a signal ended it, which may be the file's doing or a fault of this build. */
  readonly crashed: boolean;

  constructor(message: string, options?: ErrorOptions & { log?: string; crashed?: boolean }) {
    super(message, options);
    this.crashed = options?.crashed ?? false;
    Object.defineProperty(this, 'log', { value: options?.log ?? '' });
  }
}

export interface Job {
  readonly tool: 'ffmpeg' | 'ffprobe';
  readonly args: readonly string[];
  /** Completes "cannot …" and "… is needed to …", as in `decode this FLAC file`. */
  readonly purpose: string;
  readonly input?: AsyncIterable<Uint8Array>;
  /** How long the tool may leave us waiting in all. With this, a tool that has `input` is watched too. */
  readonly patienceMs?: number;
  /** Whether the tool writes a file. Some versions exit with 0 when the disk fills as they finish it. */
  readonly writes?: boolean;
}

export function fileUrl(path: string): string {
  return `file:${resolve(path)}`;
}

/** The arguments that open one untrusted file. */
export function inputArgs(path: string, demuxers = SOUND_DEMUXERS): string[] {
  return ['-protocol_whitelist', 'file', '-format_whitelist', demuxers, '-i', fileUrl(path)];
}

/** The last thing that a tool said, without the paths and addresses that it puts first. It is only ever shown. */
function lastWords(log: string): string {
  const line = log.trim().split('\n').at(-1) ?? '';
  const words = (line.split(/: |\] /).at(-1) ?? '').replace(/[^ -~]/g, '').slice(0, 120);
  return words.replace(/\.$/, '').replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
}

/** Yields what the tool prints. Leaving the loop early ends the tool. */
export async function* run({ tool, args, purpose, input, patienceMs, writes }: Job): AsyncGenerator<Buffer> {
  const child = spawn(tool, ['-v', 'error', '-max_alloc', `${MAX_ALLOCATION}`, ...args], { windowsHide: true });
  const ended = new Promise<Error | number | null>((done) => child.on('error', done).on('close', done));
  let log = '';
  child.stderr.on('data', (text: Buffer) => (log = (log + text.toString()).slice(-2000)));

  let inputFailure: Error | undefined;
  async function* feed(): AsyncGenerator<Uint8Array> {
    // The pipe's own failure is thrown in at the `yield`.
    let yielding = false;
    try {
      for await (const piece of input ?? []) {
        yielding = true;
        yield piece;
        yielding = false;
      }
    } catch (error) {
      if (!yielding) inputFailure = error as Error;
    }
  }
  // A broken pipe means that the tool gave up, which its exit status tells better.
  const fed = pipeline(Readable.from(feed(), { highWaterMark: 1 }), child.stdin).catch(() => undefined);

  let stuck = false;
  let timer: NodeJS.Timeout | undefined;
  let [waited, since] = [0, 0];
  const wait = (): void => {
    since = performance.now();
    // An encoder prints nothing, and works on samples that we made.
    if (input && !patienceMs) return;
    const left = (patienceMs ?? TOTAL_PATIENCE_MS) - waited;
    // Finishing a large file, or seeking in one, prints nothing for a while.
    timer = setTimeout(() => (stuck = child.kill('SIGKILL')), Math.min(PATIENCE_MS * (patienceMs ? 10 : 1), left));
  };
  try {
    wait();
    for await (const bytes of child.stdout) {
      clearTimeout(timer);
      waited += performance.now() - since;
      yield bytes as Buffer;
      wait();
    }
    const [status] = await Promise.all([ended, fed]);
    if (status instanceof Error) {
      const otherwise = purpose.includes('video') ? '' : ', or use WAV';
      throw new MissingToolError(`${tool} is needed to ${purpose} but cannot be run: install ffmpeg${otherwise}`);
    }
    if (inputFailure) throw inputFailure;
    // Neither a slow machine nor being ended from outside says anything about the file, and no ruling may rest on them.
    if (stuck) throw new UnavailableError(`${tool} takes too long to ${purpose}: try again on an idle machine`);
    // ffmpeg exits with 255 on a signal that it catches, and a script around it with 128 more than the signal.
    if (status === 255 || status === 137 || status === 143 || /^SIG(KILL|TERM|INT|HUP)$/.test(child.signalCode ?? '')) {
      throw new UnavailableError(`${tool} was stopped before it could ${purpose}`);
    }
    if (status !== 0 || (writes && /Error (writing trailer|closing file)/.test(log))) {
      throw new FfmpegError(`cannot ${purpose}: ${lastWords(log) || `${tool} failed`}`, {
        log,
        crashed: status === null,
      });
    }
  } finally {
    clearTimeout(timer);
    // A child that never started has no pid, and must not be signalled.
    if (child.pid !== undefined) child.kill('SIGKILL');
  }
}

/** All that the tool prints, or `undefined` if that is over `most` bytes. */
export async function collect(job: Job, most: number): Promise<Buffer | undefined> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of run(job)) {
    if ((size += part.length) > most) return undefined;
    parts.push(part);
  }
  return Buffer.concat(parts);
}
