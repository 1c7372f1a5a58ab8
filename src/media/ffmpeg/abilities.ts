/**
 * What this machine's ffmpeg can read and write, from its own lists. Builds differ, and the wording of their messages
 * changes between versions, so a failure is blamed on a file only once the lists show that nothing was missing.
 */
import { MissingToolError } from '../medium';
import { collect, FfmpegError } from './run';

const MOST_LIST_BYTES = 1 << 20;

/** Each list's option, and the flags of a row that has the ability. */
const LISTS = {
  demuxer: ['-demuxers', /^D/],
  decoder: ['-codecs', /^D/],
  encoder: ['-encoders', /^[AVS]/],
} as const;
type Ability = keyof typeof LISTS;

/** A decoder goes by the codec's name, as ffprobe gives it. An encoder goes by its own, such as `libvorbis`. */
export type Needs = Partial<Record<Ability, string>>;

/** It is asked anew each time, so that a server need not be restarted once a fuller build is installed. */
export async function listOf(ability: Ability, purpose: string): Promise<Set<string>> {
  const [option, flags] = LISTS[ability];
  const text = await collect({ tool: 'ffmpeg', args: [option], purpose }, MOST_LIST_BYTES).catch((error: unknown) => {
    if (!(error instanceof FfmpegError)) throw error;
    throw new MissingToolError(`ffmpeg is needed to ${purpose} but does not work: install it again`);
  });
  const rows = (text?.toString() ?? '').split('\n').map((row) => row.trim().split(/\s+/));
  return new Set(rows.flatMap(([first, names = '']) => (flags.test(first) ? names.split(',') : [])));
}

/** Throws `MissingToolError` unless ffmpeg has all of these. */
export async function demand(needs: Needs, purpose: string, otherwise = ''): Promise<void> {
  for (const [ability, name] of Object.entries(needs) as [Ability, string][]) {
    if ((await listOf(ability, purpose)).has(name)) continue;
    throw new MissingToolError(
      `this ffmpeg has no ${name} ${ability} to ${purpose}: install a build that has it${otherwise}`,
    );
  }
}

/** Throws the error of a job that failed, or `MissingToolError` if that is because this machine lacks what it needs. */
export async function blame(error: unknown, needs: Needs, purpose: string): Promise<never> {
  if (error instanceof FfmpegError) await demand(needs, purpose);
  throw error;
}
