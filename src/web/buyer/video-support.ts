/** Whether this browser can make a copy of a video. It is asked before the link is used. */
import { ScratchFile } from './scratch-files';

const SIZE = { width: 1280, height: 720 };

export async function writesVideo(): Promise<boolean> {
  try {
    const decoding = await VideoDecoder.isConfigSupported({ codec: 'avc1.64001f' });
    const encodings = await Promise.all(
      ['avc1.64001f', 'vp09.00.31.08'].map((codec) => VideoEncoder.isConfigSupported({ codec, ...SIZE })),
    );
    // Some browsers give frames back only as RGB, to which the mark cannot be added.
    const frame = new VideoFrame(new Uint8Array(384), {
      format: 'I420',
      codedWidth: 16,
      codedHeight: 16,
      timestamp: 0,
    });
    const planar = frame.format === 'I420';
    frame.close();
    await (await ScratchFile.create()).remove();
    return planar && !!decoding.supported && encodings.some(({ supported }) => supported);
  } catch {
    return false;
  }
}
