/** Runs ffmpeg on a video: with the patience that a long one needs, and telling this machine's faults from the file's. */
import { UnavailableError } from '../../../errors';
import { demand, type Needs } from '../../ffmpeg/abilities';
import { collect, FfmpegError, run, type Job } from '../../ffmpeg/run';
import { MissingToolError } from '../../medium';
import { MAX_SECONDS } from '../source-info';

/** ffmpeg may take this many times as long as the video plays, and half an hour besides. */
const SLOWEST = 60;

export interface VideoJob extends Pick<Job, 'args' | 'purpose' | 'input'> {
  readonly needs: Needs;
  /** How long the video plays, or 0 if that is unknown. */
  readonly seconds: number;
}

/** Throws `MissingToolError` unless ffmpeg has the filters and options in use here, which came with version 5.1. */
export async function demandFilters(purpose: string): Promise<void> {
  const graph = 'color=s=16x16:d=0.1,settb,setpts,select,scale,setsar,setparams,fillborders,split=3[a][b][c];';
  const rest = '[a][b]lut2[d];[c]crop=4:2,geq=lum=T,pad=16:2[e];[d][e]vstack';
  const args = ['-filter_complex', graph + rest, '-fps_mode', 'passthrough', '-f', 'null', '-'];
  await collect({ tool: 'ffmpeg', args, purpose }, 0).catch((error: unknown) => {
    if (!(error instanceof FfmpegError)) throw error;
    throw new MissingToolError(`this ffmpeg lacks what is needed to ${purpose}: install a full build of 5.1 or later`);
  });
}

/** Yields what ffmpeg prints. It throws `FfmpegError` only once nothing is found wanting on this machine. */
export async function* runVideo({ needs, seconds, ...job }: VideoJob): AsyncGenerator<Buffer> {
  const patienceMs = 1000 * (1800 + SLOWEST * Math.min(MAX_SECONDS, seconds || MAX_SECONDS));
  try {
    yield* run({ ...job, tool: 'ffmpeg', patienceMs });
  } catch (error) {
    if (!(error instanceof FfmpegError)) throw error;
    if (error.crashed) throw new UnavailableError(`ffmpeg crashed before it could ${job.purpose}: try a later version`);
    if (/Cannot allocate memory|Resource temporarily unavailable|Too many open files/.test(error.log)) {
      throw new UnavailableError(
        `this machine has too little memory free to ${job.purpose}: try again when it is idle`,
      );
    }
    await demand(needs, job.purpose);
    await demandFilters(job.purpose);
    throw error;
  }
}
