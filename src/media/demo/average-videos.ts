/** The simplest collusion, for demonstrations and tests: the average of several copies. */
import { fileUrl } from '../ffmpeg/run';
import { probeVideo } from '../video/files/probe';
import { runVideo } from '../video/files/run-video';

/** Writes the frame-by-frame mean of videos of one size and timing, without their sound, in H.264 as a leaker might. */
export async function averageVideos(paths: readonly string[], outMp4: string): Promise<void> {
  const videos = await Promise.all(paths.map((path) => probeVideo(path, 'leak')));
  const graph = `${videos.map(({ stream }, i) => `[${i}:${stream.index}]`).join('')}mix=${paths.length},format=yuv420p`;
  const output = ['-an', '-sn', '-fps_mode', 'vfr', '-c:v', 'libx264', '-preset', 'veryfast', '-f', 'mp4'];
  const inputs = videos.flatMap(({ input }) => input);
  const args = ['-y', '-progress', 'pipe:1', ...inputs, '-filter_complex', graph, ...output, fileUrl(outMp4)];
  const job = { args, purpose: 'average these videos', needs: { encoder: 'libx264' }, seconds: videos[0].seconds };
  for await (const report of runVideo(job)) void report;
}
